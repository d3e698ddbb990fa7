"""Proposals, and the decisions on them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import sqlalchemy as sa

from indexdesk.core.values import Json
from indexdesk.store.journal import Entry
from indexdesk.store.results import Result
from indexdesk.store.tables import decisions, proposals, proposed_values

HELD = "held"
APPROVED, REJECTED, VOID = "approved", "rejected", "void"


@dataclass(frozen=True)
class Hold:
    """The latest proposal that held a value."""

    proposal: int
    fingerprint: str
    outcome: str | None


def add_proposal(
    entry: Entry,
    kind: str,
    index: str,
    proposer: str,
    os_user: str,
    reason: str,
    content: Json,
    values: Iterable[tuple[int, Result, int]],
) -> None:
    """The entry's number is the proposal's id.

    Each of `values` is the entry that holds a result, the result, and the revision that it would replace (or 0).
    """
    entry.add(
        proposals,
        [
            {
                "kind": kind,
                "index_name": index,
                "proposer": proposer,
                "os_user": os_user,
                "reason": reason,
                "content": content,
            }
        ],
    )
    copied = ("series", "date", "index_name", "fingerprint")
    entry.add(
        proposed_values,
        (
            {**{name: getattr(result, name) for name in copied}, "result": calculation, "replaces": replaces}
            for calculation, result, replaces in values
        ),
    )


def add_decision(entry: Entry, proposal: int, outcome: str, decider: str, os_user: str, reason: str) -> None:
    entry.add(
        decisions,
        [{"proposal": proposal, "outcome": outcome, "decider": decider, "os_user": os_user, "reason": reason}],
    )


def holds_of(connection: sa.Connection, index: str, snapshot: int, since: date) -> dict[tuple[str, date], Hold]:
    query = (
        sa.select(proposed_values, decisions.c.outcome)
        .join(proposals, proposals.c.entry == proposed_values.c.entry)
        .outerjoin(decisions, sa.and_(decisions.c.proposal == proposals.c.entry, decisions.c.entry <= snapshot))
        .where(
            proposals.c.kind == HELD,
            proposals.c.entry <= snapshot,
            proposed_values.c.index_name == index,
            proposed_values.c.date >= since,
        )
        .order_by(proposals.c.entry)
    )
    return {(row.series, row.date): Hold(row.entry, row.fingerprint, row.outcome) for row in connection.execute(query)}
