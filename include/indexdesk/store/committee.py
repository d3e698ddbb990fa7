"""Committee decisions and methodology reviews. Each is the terms of an approved proposal."""

from collections.abc import Collection
from datetime import date, datetime

import sqlalchemy as sa

from indexdesk.core.committee import CommitteeDecision
from indexdesk.store import journal
from indexdesk.store.proposals import APPROVED
from indexdesk.store.tables import decisions, proposals, revisions

COMMITTEE, METHODOLOGY_REVIEW = "committee", "methodology_review"
DECIDES_FOR_A_COMMITTEE = (decisions.c.outcome == APPROVED) & decisions.c.proposal.in_(
    sa.select(proposals.c.entry).where(proposals.c.kind == COMMITTEE)
)


def committee_decisions(connection: sa.Connection, indices: Collection[str], snapshot: int) -> list[CommitteeDecision]:
    """In order of approval."""
    query = (
        sa.select(proposals.c.index_name, proposals.c.content)
        .join(decisions, decisions.c.proposal == proposals.c.entry)
        .where(proposals.c.kind == COMMITTEE, proposals.c.index_name.in_(indices))
        .where(decisions.c.outcome == APPROVED, decisions.c.entry <= snapshot)
    )
    found = ((index, content["terms"]) for index, content in connection.execute(query.order_by(decisions.c.entry)))
    return [
        CommitteeDecision(index, date.fromisoformat(terms["first"]), terms["action"], terms.get("subject", ""))
        for index, terms in found
    ]


def first_published_at(connection: sa.Connection, index: str) -> datetime | None:
    entry = connection.scalar(sa.select(sa.func.min(revisions.c.entry)).where(revisions.c.index_name == index))
    return journal.recorded_at(connection, entry) if entry else None
