"""A proposal as its reviewer sees it. All fields are plain: `dataclasses.asdict` gives JSON."""

from dataclasses import dataclass, field
from decimal import Decimal

from indexdesk.calculation.parameter_history import ParameterHistory
from indexdesk.core.exact import written
from indexdesk.core.values import IMPORTED, WITHDRAWN, Json
from indexdesk.corrections.terms import terms_of
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices import catalogue
from indexdesk.store.database import Connection
from indexdesk.store.journal import digest_of
from indexdesk.store.proposals import (
    DECIDED,
    HELD,
    PENDING,
    REFUSED,
    ProposedValue,
    StoredProposal,
    proposals_in,
    proposed_results,
    rejected_before,
    stored_proposal,
    values_by_index,
)
from indexdesk.store.results import Result
from indexdesk.store.revisions import Revision, replaced_by

WITHHELD = "(confidential)"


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
    """The name of a module in `corrections.kinds`."""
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
    remarks: list[str] = field(default_factory=list)
    """What else the reviewer should know."""
    trial: list[Json] = field(default_factory=list)
    """What a change of parameters would have done to published values, as `whatif` lists it."""


def reads_confidential(index: str) -> bool:
    declared = catalogue().get(index)
    return declared is None or any(FEEDS[feed].confidential for feed in declared.feeds)


def pending(desk: Desk, *, confidential: bool = True) -> list[Summary]:
    """The review queue, oldest first."""
    with desk.store.read() as connection:
        return [summary(connection, found, confidential) for found in proposals_in(connection, PENDING)]


def decided(desk: Desk, *, limit: int | None = 50, confidential: bool = True) -> list[Summary]:
    """The latest proposals that wait no longer, newest first."""
    with desk.store.read() as connection:
        found = proposals_in(connection, *DECIDED, limit=limit)
        return [summary(connection, each, confidential) for each in reversed(found)]


def proposal(desk: Desk, id: int, *, confidential: bool = True) -> Proposal:
    """With `confidential` false, free text that could name a contributor is withheld."""
    with desk.store.read() as connection:
        stored = stored_proposal(connection, id)
        values = proposed_results(connection, id)
        old = {(found.series, found.date): found for found in replaced_by(connection, id)}
        head, rejected = summary(connection, stored, confidential), rejected_before(connection, id)
        history, lines, remarks = ParameterHistory(connection), [], dict.fromkeys(stored.content.get("remarks", ()))
        for value, result in values:
            was, day = old.get(key := (value.series, value.date)), result.business_date
            lines.append(_line(value, result, was, rejected.get(key)))
            index = catalogue().get(result.index_name)
            if was and index and IMPORTED not in (was.basis, result.basis):
                changed = history.in_words(index, was.result, day, history.of(value.result, day))
                remarks |= {f"{index.name} is now calculated with {changed}.": None} if changed else {}
    digest = digest_of([id, stored.content, [vars(value) for value, _ in values]])
    return Proposal(
        **vars(head), changes=lines, digest=digest, remarks=list(remarks), trial=stored.content.get("trial", [])
    )


def summary(connection: Connection, stored: StoredProposal, confidential: bool = True) -> Summary:
    counts = values_by_index(connection, stored.id)
    indices, decision = sorted(counts), stored.decision
    secret = not confidential and any(map(reads_confidential, (stored.index_name, *indices)))
    why = decision.reason if decision else None
    return Summary(
        stored.id,
        stored.kind,
        stored.index_name,
        terms_of(stored).describe(confidential),
        WITHHELD if secret and stored.kind != HELD else stored.reason,
        stored.proposer,
        stored.os_user,
        stored.proposed_at.isoformat(),
        stored.status,
        decision.decider if decision else None,
        decision.os_user if decision else None,
        decision.decided_at.isoformat() if decision else None,
        WITHHELD if secret and why and stored.status != REFUSED else why,
        sum(counts.values()),
        indices,
    )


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
