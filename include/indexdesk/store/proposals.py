"""Proposals, and the decisions on them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from operator import attrgetter
from typing import Any

import sqlalchemy as sa

from indexdesk.core.errors import UsageError
from indexdesk.core.values import Json
from indexdesk.store.journal import Entry, from_micros
from indexdesk.store.results import Result, find_results
from indexdesk.store.tables import decisions, journal, matching, proposals, proposed_values, results

HELD, RESTATEMENT, OVERRIDE, EXCLUSION = "held", "restatement", "override", "exclusion"
PENDING, APPROVED, REJECTED, VOID = "pending", "approved", "rejected", "void"
REFUSED = "refused"
"""By the methodology's correction policy."""
DECIDED = (APPROVED, REJECTED, VOID, REFUSED)
IS_PENDING = decisions.c.outcome.is_(None)
Difference = tuple[str, date, int, str]
"""A series, a date, the revision that would be replaced, and the fingerprint of what would replace it."""


@dataclass(frozen=True)
class StoredDecision:
    outcome: str
    decider: str
    os_user: str
    reason: str
    decided_at: datetime
    policy_of: str = ""
    """The index whose correction policy refused it."""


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

    @property
    def difference(self) -> Difference:
        return self.series, self.date, self.replaces, self.fingerprint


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


def add_decision(
    entry: Entry, proposal: int, outcome: str, decider: str, os_user: str, reason: str, policy_of: str | None = None
) -> None:
    """Adds nothing to a proposal that is decided."""
    if not is_decided(entry.connection, proposal):
        row = {"proposal": proposal, "outcome": outcome, "decider": decider, "os_user": os_user, "reason": reason}
        entry.add(decisions, [{**row, "policy_of": policy_of}])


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
            *(decisions.c[name] for name in ("outcome", "decider", "os_user", "reason", "policy_of")),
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
        outcome, decider, its_user, why, policy_of, decided_at = decided_on
        if outcome == REFUSED and not policy_of:  # Format 0001 has it only at the start of the reason.
            policy_of = why.partition(":")[0]
        decision = outcome and StoredDecision(outcome, decider, its_user, why, from_micros(decided_at), policy_of or "")
        found.append(StoredProposal(number, kind, index, proposer, user, reason, content, from_micros(at), decision))
    return found[::-1]


def stored_proposal(connection: sa.Connection, number: int) -> StoredProposal:
    if not (0 < number < 2**31 and (found := find_proposals(connection, proposals.c.entry == number))):
        raise UsageError(f"There is no proposal {number}. See `indexdesk pending`.")
    return found[0]


def proposals_in(
    connection: sa.Connection,
    *statuses: str,
    kind: str | None = None,
    indices: Iterable[str] | None = None,
    changing: Mapping[str, Any] | None = None,
    limit: int | None = None,
) -> list[StoredProposal]:
    """Without `statuses`, in any. `changing` gives the `index_name`, `series` or `date` of one of their values."""
    chosen = matching(proposals, kind=kind, index_name=None if indices is None else list(indices))
    if statuses:
        chosen.append(sa.func.coalesce(decisions.c.outcome, PENDING).in_(statuses))
    if changing:
        values = sa.select(proposed_values.c.entry).where(*matching(proposed_values, **changing))
        chosen.append(proposals.c.entry.in_(values))
    return find_proposals(connection, *chosen, limit=limit)


def holds_in_play(connection: sa.Connection, index: str, day: date, snapshot: int) -> list[StoredProposal]:
    """Those with a value of that business date that wait, or that someone has decided since the snapshot."""
    its_results = sa.select(*results.c["date", "series", "entry"]).filter_by(index_name=index, business_date=day)
    is_one = sa.tuple_(*proposed_values.c["date", "series", "result"]).in_(its_results)
    of_the_day = sa.select(proposed_values.c.entry).filter_by(index_name=index).where(is_one)
    in_play = IS_PENDING | ((decisions.c.entry > snapshot) & (decisions.c.outcome != VOID))
    held = matching(proposals, kind=HELD, index_name=index)
    return find_proposals(connection, *held, proposals.c.entry.in_(of_the_day), in_play)


def pending_by_time(connection: sa.Connection) -> dict[datetime, int]:
    """Timetables ask this, also of a store that is not migrated yet."""
    query = sa.select(*journal.c["recorded_at", "entry"]).join(proposals, proposals.c.entry == journal.c.entry)
    waiting = query.where(proposals.c.entry.not_in(sa.select(decisions.c.proposal)))
    return {from_micros(at): number for at, number in connection.execute(waiting)}


def values_by_index(connection: sa.Connection, proposal: int) -> dict[str, int]:
    query = sa.select(proposed_values.c.index_name, sa.func.count()).where(proposed_values.c.entry == proposal)
    return dict(connection.execute(query.group_by(proposed_values.c.index_name)).all())


def rejected_before(connection: sa.Connection, proposal: int) -> dict[tuple[str, date], int]:
    """By value, the last proposal for the same revision that was rejected. A wider correction can bring one back."""
    earlier = proposed_values.alias("earlier")
    same_revision = (proposed_values.c[name] == earlier.c[name] for name in ("series", "date", "replaces"))
    query = (
        sa.select(*earlier.c["series", "date", "entry"])
        .join(decisions, decisions.c.proposal == earlier.c.entry)
        .join(proposed_values, sa.and_(*same_revision))
        .where(proposed_values.c.entry == proposal, decisions.c.outcome == REJECTED, decisions.c.entry < proposal)
    )
    return {(series, day): entry for series, day, entry in connection.execute(query.order_by(earlier.c.entry))}


def values_of(connection: sa.Connection, proposal: int) -> list[ProposedValue]:
    """In order of series and date."""
    query = sa.select(*proposed_values.c["entry", "series", "date", "index_name", "result", "fingerprint", "replaces"])
    rows = connection.execute(query.where(proposed_values.c.entry == proposal))
    return sorted((ProposedValue(*row) for row in rows), key=attrgetter("series", "date"))


def proposed_results(connection: sa.Connection, proposal: int) -> list[tuple[ProposedValue, Result]]:
    """Brief results, in order of series and date."""
    its_own = sa.tuple_(results.c.entry, results.c.series, results.c.date).in_(
        sa.select(proposed_values.c.result, proposed_values.c.series, proposed_values.c.date).where(
            proposed_values.c.entry == proposal
        )
    )
    found = {(result.series, result.date): result for result in find_results(connection, its_own, brief=True)}
    return [(value, found[value.series, value.date]) for value in values_of(connection, proposal)]


def is_decided(connection: sa.Connection, proposal: int) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(decisions.c.proposal == proposal))))
