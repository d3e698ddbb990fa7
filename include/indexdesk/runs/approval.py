"""Four eyes: the review queue, and the decisions on it."""

from dataclasses import dataclass, field
from datetime import date

import sqlalchemy as sa

from indexdesk.calculation.evaluation import evaluate
from indexdesk.calculation.planning import APPROVAL, Request, plan
from indexdesk.calculation.reach import dependants
from indexdesk.core.errors import DeskError, PassingFault
from indexdesk.corrections.drafting import Draft, Subject
from indexdesk.corrections.flags import check_again
from indexdesk.corrections.proposal_view import Line, Proposal, Summary, decided, pending, proposal, stored_proposal
from indexdesk.corrections.proposing import POLICY, make_void, record
from indexdesk.desk.home import Desk, os_user
from indexdesk.desk.people import person, same_person, stated
from indexdesk.distribution.notices import write_approved
from indexdesk.indices import index_named
from indexdesk.runs.following import follow
from indexdesk.runs.steps import run_steps
from indexdesk.store.proposals import (
    APPROVED,
    EXCLUSION,
    HELD,
    REFUSED,
    REJECTED,
    VOID,
    StoredProposal,
    add_decision,
    is_decided,
    proposed_results,
)
from indexdesk.store.results import Status
from indexdesk.store.revisions import add_revisions
from indexdesk.store.rows import excluded_keys
from indexdesk.store.tables import deliveries, exclusions, revisions

__all__ = ["Decision", "Line", "Proposal", "Summary", "approve", "decided", "pending", "proposal", "reject"]
_ATTEMPTS = 10
_CHANGED = "the result has changed since it was proposed"


@dataclass(frozen=True)
class Decision:
    proposal: int
    outcome: str
    """`approved`, `rejected`, `void` or `refused`: what is on the record, which may not be what was asked for."""
    message: str
    published: int = 0
    """How many revisions the proposal has published."""
    proposals: list[int] = field(default_factory=list)
    """Those that wait as a consequence: a void one's successor, or values that followed and are held."""

    def __str__(self) -> str:
        return self.message


def approve(desk: Desk, id: int, decider: str = "", shown: str | None = None) -> Decision:
    """Recalculate, and publish the proposal if it still holds. `shown` is the digest that the decider saw.

    Raises `DeskError`, and records nothing, for the proposer or another digest. Calling it again repairs the outbox.
    """
    decider, seen = person(decider), proposal(desk, id)
    if same_person(decider, seen.proposer):
        raise DeskError(f"{seen.proposer} made proposal {id}, so a second person must approve it.")
    if shown is not None and shown != seen.digest:
        raise DeskError(f"Proposal {id} is not what was shown. Look at it again.")
    successors: list[int] = []
    for _ in range(_ATTEMPTS):
        with desk.store.read() as connection:
            stored = stored_proposal(connection, id)
        if stored.decision:
            break
        successors = _try_held(desk, stored, decider) if stored.kind == HELD else _try_change(desk, stored, decider)
    else:
        raise PassingFault(f"What proposal {id} builds on keeps changing. Approve it again.")
    if stored.status == APPROVED:
        approved = proposal(desk, id)
        write_approved(desk, approved)
        successors = follow(desk, stored, approved)
    check_again(desk)
    return _decision(desk, id, successors)


def reject(desk: Desk, id: int, decider: str, reason: str) -> Decision:
    """What is published stands. A proposer can only take their own correction back, which settles nothing."""
    decider, reason = person(decider), stated(reason)
    with desk.store.write("decision") as entry:
        stored = stored_proposal(entry.connection, id)
        if not stored.decision:
            if stored.kind != HELD and same_person(decider, stored.proposer):
                add_decision(entry, id, VOID, decider, os_user(), f"taken back by its proposer: {reason}")
            else:
                add_decision(entry, id, REJECTED, decider, os_user(), reason)
    check_again(desk)
    return _decision(desk, id, [])


def _try_held(desk: Desk, stored: StoredProposal, decider: str) -> list[int]:
    day = date.fromisoformat(stored.content["business_date"])
    request = Request(stored.index_name, [day], APPROVAL, stored.proposer)
    run = plan(desk, request)
    still_held = {
        (result.series, result.date, result.fingerprint)
        for result in evaluate(desk.store, run).results
        if result.status is Status.HELD
    }
    with desk.store.read() as connection:
        values = proposed_results(connection, stored.id)
    if all((value.series, value.date, value.fingerprint) in still_held for value, _ in values):
        _publish(desk, stored, decider, run.snapshot, [stored.index_name])
        return []
    make_void(desk, stored.id, decider, _CHANGED)
    return list(run_steps(desk, request).proposals)


def _try_change(desk: Desk, stored: StoredProposal, decider: str) -> list[int]:
    draft = Draft(desk, Subject.of(stored), stored.proposer)
    terms = draft.subject.terms
    with desk.store.read() as connection:
        values = proposed_results(connection, stored.id)
        done = stored.kind == EXCLUSION and terms["key"] in excluded_keys(
            connection, terms["feed"], draft.reach.snapshot
        )
    if done or draft.differences != {(v.series, v.date, v.replaces, v.fingerprint) for v, _ in values}:
        make_void(desk, stored.id, decider, _CHANGED)
        if draft.changes or (stored.kind == EXCLUSION and not done):
            successor = proposal(desk, record(desk, draft, stored.proposer, stored.reason))
            return [] if successor.decider else [successor.id]
    elif refusal := draft.refusal():
        with desk.store.write("decision") as entry:
            if not is_decided(entry.connection, stored.id):
                add_decision(entry, stored.id, REFUSED, POLICY, os_user(), refusal)
    else:
        _publish(desk, stored, decider, draft.reach.snapshot, list(draft.work.runs))
    return []


def _publish(desk: Desk, stored: StoredProposal, decider: str, snapshot: int, indices: list[str]) -> None:
    """The decision and all revisions in one transaction, unless the record has moved on since the recalculation."""
    feeds = {"calendar_overrides", *(feed for name in indices for feed in index_named(name).feeds)}
    related = {other for name in indices for other in (name, *index_named(name).upstream, *dependants(name))}
    moved_on = sa.or_(
        sa.exists().where(revisions.c.entry > snapshot, revisions.c.index_name.in_(related)),
        sa.exists().where(deliveries.c.entry > snapshot, deliveries.c.feed.in_(feeds)),
        sa.exists().where(exclusions.c.entry > snapshot),
    )
    with desk.store.write("approval") as entry:
        if is_decided(entry.connection, stored.id) or entry.connection.scalar(sa.select(moved_on)):
            return
        values = proposed_results(entry.connection, stored.id)
        add_decision(entry, stored.id, APPROVED, decider, os_user(), "")
        add_revisions(entry, ((value.result, result, value.replaces + 1) for value, result in values), stored.id)
        if stored.kind == EXCLUSION:
            terms = stored.content["terms"]
            entry.add(exclusions, [{"feed": terms["feed"], "key": terms["key"], "proposal": stored.id}])


def _decision(desk: Desk, id: int, waiting: list[int]) -> Decision:
    seen = proposal(desk, id)
    if seen.status == APPROVED:
        count = f"{seen.values:,} value is" if seen.values == 1 else f"{seen.values:,} values are"
        return Decision(
            id, APPROVED, f"Proposal {id} is approved by {seen.decider}: {count} published.", seen.values, waiting
        )
    words = {REJECTED: f"rejected by {seen.decider}:", VOID: "void:", REFUSED: "refused by the correction policy of"}
    message = f"Proposal {id} is {words[seen.status]} {(seen.decision_reason or '').rstrip('.')}."
    return Decision(id, seen.status, message, 0, waiting)
