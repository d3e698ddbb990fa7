"""Which indices a proposal touches, and so who sees and decides it."""

import sqlalchemy as sa

from indexdesk.corrections.proposal_view import Summary, stored_proposal, summary
from indexdesk.indices import catalogue
from indexdesk.store.proposals import EXCLUSION, StoredProposal, find_proposals
from indexdesk.store.tables import proposed_values
from indexdesk.web.access import Visitor, readers


def touched(connection: sa.Connection, stored: StoredProposal) -> set[str]:
    """An exclusion binds every reader of its feed, also one whose values it does not change yet."""
    query = sa.select(proposed_values.c.index_name).where(proposed_values.c.entry == stored.id).distinct()
    named = readers(stored.content["terms"]["feed"]) if stored.kind == EXCLUSION else [stored.index_name]
    return {*connection.scalars(query), *(name for name in named if name in catalogue())} or set(catalogue())


def seen_by(connection: sa.Connection, who: Visitor, number: int) -> Summary:
    stored = stored_proposal(connection, number)
    return summary(connection, stored, who.edits(touched(connection, stored)))


def visible(
    connection: sa.Connection, who: Visitor, condition: sa.ColumnElement[bool], limit: int | None = None
) -> list[Summary]:
    """Oldest first."""
    return [
        summary(connection, stored, who.edits(indices))
        for stored in find_proposals(connection, condition, limit=limit)
        if (indices := touched(connection, stored)).intersection(who.readable)
    ]
