"""A proposal as its reviewer sees it. All fields are plain: `dataclasses.asdict` gives JSON."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import sqlalchemy as sa

from indexdesk.core.errors import UsageError
from indexdesk.core.exact import written
from indexdesk.core.values import WITHDRAWN
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices import catalogue
from indexdesk.store.journal import digest_of
from indexdesk.store.proposals import (
    EXCLUSION,
    HELD,
    IS_PENDING,
    OVERRIDE,
    REFUSED,
    REJECTED,
    ProposedValue,
    StoredProposal,
    find_proposals,
    proposed_results,
)
from indexdesk.store.results import Result
from indexdesk.store.revisions import Revision, find_revisions
from indexdesk.store.tables import decisions, proposals, proposed_values, revisions

WITHHELD = "(confidential)"
_SAME_REVISION = ("series", "date", "replaces")


@dataclass(frozen=True)
class Line:
    """One value of a proposal."""

    series: str
    date: str
    business_date: str
    old: str | None
    new: str | None
    difference: str | None
    unit: str
    old_basis: str | None
    basis: str
    revision: int
    """The number that it gets."""
    remark: str


@dataclass(frozen=True)
class Summary:
    id: int
    kind: str
    """`held`, `restatement`, `override` or `exclusion`."""
    index: str
    """`all` for a restatement of every index; empty for an exclusion from a feed that none reads."""
    subject: str
    reason: str
    proposer: str
    os_user: str
    proposed_at: str
    status: str
    """`pending`, `approved`, `rejected`, `void`, or `refused` by a correction policy."""
    decider: str | None
    decider_os_user: str | None
    decided_at: str | None
    decision_reason: str | None
    values: int
    indices: list[str]
    """Those whose values it changes."""


@dataclass(frozen=True)
class Proposal(Summary):
    changes: list[Line]
    digest: str
    """Of what is shown here. Pass it to `approve`."""


def reads_confidential(index: str) -> bool:
    declared = catalogue().get(index)
    return declared is None or any(FEEDS[feed].confidential for feed in declared.feeds)


def stored_proposal(connection: sa.Connection, number: int) -> StoredProposal:
    if not (0 < number < 2**31 and (found := find_proposals(connection, proposals.c.entry == number))):
        raise UsageError(f"There is no proposal {number}. See `indexdesk pending`.")
    return found[0]


def pending(desk: Desk, *, confidential: bool = True) -> list[Summary]:
    """The review queue, oldest first."""
    with desk.store.read() as connection:
        return [summary(connection, found, confidential) for found in find_proposals(connection, IS_PENDING)]


def decided(desk: Desk, *, limit: int | None = 50, confidential: bool = True) -> list[Summary]:
    """The latest proposals that wait no longer, newest first."""
    with desk.store.read() as connection:
        found = find_proposals(connection, ~IS_PENDING, limit=limit)
        return [summary(connection, each, confidential) for each in reversed(found)]


def proposal(desk: Desk, id: int, *, confidential: bool = True) -> Proposal:
    """With `confidential` false, free text that could name a contributor is withheld."""
    with desk.store.read() as connection:
        stored = stored_proposal(connection, id)
        values = proposed_results(connection, id)
        replaced = sa.tuple_(revisions.c.series, revisions.c.date, revisions.c.revision).in_(
            sa.select(proposed_values.c.series, proposed_values.c.date, proposed_values.c.replaces).where(
                proposed_values.c.entry == id
            )
        )
        old = {(found.series, found.date): found for found in find_revisions(connection, replaced)}
        head, rejected = summary(connection, stored, confidential), _rejected_before(connection, id)
    lines = [
        _line(value, result, old.get((value.series, value.date)), rejected.get((value.series, value.date)))
        for value, result in values
    ]
    digest = digest_of([id, stored.content, [vars(value) for value, _ in values]])
    return Proposal(**vars(head), changes=lines, digest=digest)


def _rejected_before(connection: sa.Connection, number: int) -> dict[tuple[str, date], int]:
    """By value, the last proposal for the same revision that was rejected. A wider correction can bring one back."""
    earlier = proposed_values.alias("earlier")
    query = (
        sa.select(earlier.c.series, earlier.c.date, earlier.c.entry)
        .join(decisions, decisions.c.proposal == earlier.c.entry)
        .join(proposed_values, sa.and_(*(proposed_values.c[name] == earlier.c[name] for name in _SAME_REVISION)))
        .where(proposed_values.c.entry == number, decisions.c.outcome == REJECTED, decisions.c.entry < number)
        .order_by(earlier.c.entry)
    )
    return {(series, day): entry for series, day, entry in connection.execute(query)}


def summary(connection: sa.Connection, stored: StoredProposal, confidential: bool = True) -> Summary:
    counts = connection.execute(
        sa.select(proposed_values.c.index_name, sa.func.count())
        .where(proposed_values.c.entry == stored.id)
        .group_by(proposed_values.c.index_name)
    ).all()
    indices, decision = sorted(name for name, _ in counts), stored.decision
    secret = not confidential and any(map(reads_confidential, (stored.index_name, *indices)))
    why = decision.reason if decision else None
    return Summary(
        stored.id,
        stored.kind,
        stored.index_name,
        _subject(stored, confidential),
        WITHHELD if secret and stored.kind != HELD else stored.reason,
        stored.proposer,
        stored.os_user,
        stored.proposed_at.isoformat(),
        stored.status,
        decision.decider if decision else None,
        decision.os_user if decision else None,
        decision.decided_at.isoformat() if decision else None,
        WITHHELD if secret and why and stored.status != REFUSED else why,
        sum(count for _, count in counts),
        indices,
    )


def _subject(stored: StoredProposal, confidential: bool) -> str:
    if stored.kind == HELD:
        return f"publish {stored.index_name} for business date {stored.content['business_date']}"
    terms = stored.content["terms"]
    if stored.kind == OVERRIDE:
        return f"set {terms['series']} {terms['date']} to {terms['value']}"
    if stored.kind == EXCLUSION:
        named = terms["named"] if confidential or not FEEDS[terms["feed"]].confidential else "a row"
        return f"exclude {named} from {terms['feed']}"
    return f"restate {stored.index_name} from {terms['first']}"


def _line(value: ProposedValue, new: Result, old: Revision | None, rejected_in: int | None) -> Line:
    before = None if old is None else old.value
    difference = None if before is None or new.value is None else Decimal(new.value) - before
    remarks = list(new.flags.get("alerts", ()))
    if rejected_in:
        remarks.append(f"proposal {rejected_in} for this value was rejected")
    if new.basis == WITHDRAWN:
        remarks.append(f"withdrawn: {new.cause}")
    elif (
        old and old.fingerprint != new.fingerprint and (difference == 0 or (before is None and old.basis == new.basis))
    ):
        remarks.append("only its report or the unrounded state that it carries changes")
    return Line(
        new.series,
        str(new.date),
        str(new.business_date),
        written(before),
        new.value,
        None if difference is None else f"{difference:+f}",
        new.unit,
        old.basis if old else None,
        new.basis,
        value.replaces + 1,
        "; ".join(remarks),
    )
