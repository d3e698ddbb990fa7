"""Which indices a proposal touches, and so who sees and decides it."""

from indexdesk.corrections.proposal_view import Summary, summary
from indexdesk.corrections.terms import terms_of
from indexdesk.indices import catalogue
from indexdesk.store.database import Connection
from indexdesk.store.proposals import (
    StoredProposal,
    proposals_in,
    stored_proposal,
    values_by_index,
)
from indexdesk.web.access import Visitor


def touched(connection: Connection, stored: StoredProposal) -> set[str]:
    named = (name for name in terms_of(stored).binds() if name in catalogue())
    return {*values_by_index(connection, stored.id), *named} or set(catalogue())


def seen_by(connection: Connection, who: Visitor, number: int) -> Summary:
    stored = stored_proposal(connection, number)
    return summary(connection, stored, who.edits(touched(connection, stored)))


def visible(connection: Connection, who: Visitor, *statuses: str, limit: int | None = None) -> list[Summary]:
    """Oldest first."""
    return [
        summary(connection, stored, who.edits(indices))
        for stored in proposals_in(connection, *statuses, limit=limit)
        if (indices := touched(connection, stored)).intersection(who.readable)
    ]
