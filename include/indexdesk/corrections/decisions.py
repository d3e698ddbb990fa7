"""Four eyes: records the decision on a proposal."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from indexdesk.calculation.planning import Request
from indexdesk.calculation.reach import dependants
from indexdesk.core.errors import DeskError
from indexdesk.corrections.flags import check_again
from indexdesk.corrections.proposal_view import proposal
from indexdesk.corrections.proposing import make_void
from indexdesk.corrections.terms import terms_of
from indexdesk.desk.home import Desk, os_user
from indexdesk.desk.people import person, same_person, stated
from indexdesk.indices import index_named
from indexdesk.store.conflicts import approval_is_overtaken
from indexdesk.store.outbox import add_debt
from indexdesk.store.proposals import (
    APPROVED,
    HELD,
    REFUSED,
    REJECTED,
    VOID,
    StoredProposal,
    add_decision,
    is_decided,
    proposed_results,
    stored_proposal,
)
from indexdesk.store.revisions import add_revisions
from indexdesk.store.timelines import CESSATION, PARAMETER_CHANGE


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


def reject(desk: Desk, id: int, decider: str, reason: str) -> Decision:
    """What is published stands. A proposer can only take their own correction back, which settles nothing."""
    decider, reason = person(decider), stated(reason)
    with desk.store.write("decision") as entry:
        stored = stored_proposal(entry.connection, id)
        if not stored.decision:
            if stored.kind == HELD and same_person(decider, stored.proposer):
                raise DeskError(
                    f"The run of {stored.proposer} raised proposal {id}, so a second person must decide it."
                )
            if same_person(decider, stored.proposer):
                add_decision(entry, id, VOID, decider, os_user(), f"taken back by its proposer: {reason}")
            else:
                add_decision(entry, id, REJECTED, decider, os_user(), reason)
    check_again(desk)
    return decision_on(desk, id, [])


def try_approval(desk: Desk, stored: StoredProposal, decider: str, public_reason: str = "") -> int | Request | None:
    """Recalculate and decide, unless the record moves on meanwhile. Gives what takes the place of a void proposal."""
    terms = terms_of(stored)
    found = terms.recheck(desk, stored)
    if not found.holds:
        make_void(desk, stored.id, decider, "the result has changed since it was proposed")
        return found.successor() if callable(found.successor) else found.successor
    if found.refusal:
        with desk.store.write("decision") as entry:
            found.refusal.record(entry, stored.id)
    else:
        _publish(desk, stored, decider, found.snapshot, found.indices, public_reason)
    return None


def _publish(
    desk: Desk, stored: StoredProposal, decider: str, snapshot: int, indices: Sequence[str], public_reason: str
) -> None:
    """The decision and all revisions in one transaction."""
    feeds = {"calendar_overrides", *(feed for name in indices for feed in index_named(name).feeds)}
    related = {other for name in indices for other in (name, *index_named(name).upstream, *dependants(name))}
    with desk.store.write("approval") as entry:
        if is_decided(entry.connection, stored.id) or approval_is_overtaken(entry.connection, related, feeds, snapshot):
            return
        values = proposed_results(entry.connection, stored.id)
        add_decision(entry, stored.id, APPROVED, decider, os_user(), public_reason)
        add_revisions(entry, ((value.result, result, value.replaces + 1) for value, result in values), stored.id)
        add_debt(entry, stored.index_name, proposal=stored.id)
        terms_of(stored).apply(entry, stored.id)


def decision_on(desk: Desk, id: int, waiting: list[int]) -> Decision:
    seen = proposal(desk, id)
    if seen.status == APPROVED and seen.kind in (PARAMETER_CHANGE, CESSATION):
        return Decision(id, APPROVED, f"Proposal {id} is approved by {seen.decider}: {seen.subject}.", 0, waiting)
    if seen.status == APPROVED:
        count = f"{seen.values:,} value is" if seen.values == 1 else f"{seen.values:,} values are"
        return Decision(
            id, APPROVED, f"Proposal {id} is approved by {seen.decider}: {count} published.", seen.values, waiting
        )
    words = {REJECTED: f"rejected by {seen.decider}:", VOID: "void:", REFUSED: "refused by the correction policy of"}
    message = f"Proposal {id} is {words[seen.status]} {(seen.decision_reason or '').rstrip('.')}."
    return Decision(id, seen.status, message, 0, waiting)
