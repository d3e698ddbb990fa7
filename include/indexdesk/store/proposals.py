"""Proposals, and the decisions on them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from operator import attrgetter

import sqlalchemy as sa

from indexdesk.core.values import Json
from indexdesk.store.journal import Entry, from_micros
from indexdesk.store.results import Result, find_results
from indexdesk.store.tables import decisions, journal, proposals, proposed_values, results

HELD, RESTATEMENT, OVERRIDE, EXCLUSION = "held", "restatement", "override", "exclusion"
PENDING, APPROVED, REJECTED, VOID = "pending", "approved", "rejected", "void"
REFUSED = "refused"
"""By the methodology's correction policy."""
IS_PENDING = decisions.c.outcome.is_(None)


@dataclass(frozen=True)
class StoredDecision:
    outcome: str
    decider: str
    os_user: str
    reason: str
    decided_at: datetime


@dataclass(frozen=True)
class StoredProposal:
    id: int
    kind: str
    index_name: str
    proposer: str
    os_user: str
    reason: str
    content: Json
    proposed_at: datetime
    decision: StoredDecision | None

    @property
    def status(self) -> str:
        return self.decision.outcome if self.decision else PENDING


@dataclass(frozen=True)
class ProposedValue:
    proposal: int
    series: str
    date: date
    index_name: str
    result: int
    fingerprint: str
    replaces: int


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


def find_proposals(
    connection: sa.Connection, *conditions: sa.ColumnElement[bool], limit: int | None = None
) -> list[StoredProposal]:
    """Oldest first; with `limit`, the latest ones. Conditions may name `proposals` and `decisions`."""
    made, decided = journal.alias("made"), journal.alias("decided")
    query = (
        sa.select(
            *(
                proposals.c[name]
                for name in ("entry", "kind", "index_name", "proposer", "os_user", "reason", "content")
            ),
            made.c.recorded_at,
            *(decisions.c[name] for name in ("outcome", "decider", "os_user", "reason")),
            decided.c.recorded_at,
        )
        .select_from(proposals)
        .join(made, made.c.entry == proposals.c.entry)
        .outerjoin(decisions, decisions.c.proposal == proposals.c.entry)
        .outerjoin(decided, decided.c.entry == decisions.c.entry)
        .where(*conditions)
        .order_by(proposals.c.entry.desc())
        .limit(limit)
    )
    found = []
    for number, kind, index, proposer, user, reason, content, at, *decided_on in connection.execute(query):
        outcome, decider, its_user, why, decided_at = decided_on
        decision = StoredDecision(outcome, decider, its_user, why, from_micros(decided_at)) if outcome else None
        found.append(StoredProposal(number, kind, index, proposer, user, reason, content, from_micros(at), decision))
    return found[::-1]


def find_proposed_values(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[ProposedValue]:
    names = ("entry", "series", "date", "index_name", "result", "fingerprint", "replaces")
    query = sa.select(*(proposed_values.c[name] for name in names)).where(*conditions)
    order = (proposed_values.c.entry, proposed_values.c.series, proposed_values.c.date)
    return [ProposedValue(*row) for row in connection.execute(query.order_by(*order))]


def proposed_results(connection: sa.Connection, proposal: int) -> list[tuple[ProposedValue, Result]]:
    """Brief results, in order of series and date."""
    its_own = sa.tuple_(results.c.entry, results.c.series, results.c.date).in_(
        sa.select(proposed_values.c.result, proposed_values.c.series, proposed_values.c.date).where(
            proposed_values.c.entry == proposal
        )
    )
    found = {(result.series, result.date): result for result in find_results(connection, its_own, brief=True)}
    values = find_proposed_values(connection, proposed_values.c.entry == proposal)
    return [(value, found[value.series, value.date]) for value in sorted(values, key=attrgetter("series", "date"))]


def is_decided(connection: sa.Connection, proposal: int) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(decisions.c.proposal == proposal))))
