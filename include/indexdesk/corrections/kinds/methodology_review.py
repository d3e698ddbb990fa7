"""The record that a methodology was reviewed, and with what outcome. It changes no value."""

from datetime import date
from typing import Literal, get_args

from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.windows import berlin_day
from indexdesk.corrections.proposal_view import Proposal, proposal
from indexdesk.corrections.terms import Recheck, Terms
from indexdesk.desk.home import Desk, os_user
from indexdesk.desk.people import person, stated
from indexdesk.indices import index_named
from indexdesk.store.committee import METHODOLOGY_REVIEW
from indexdesk.store.proposals import APPROVED, PENDING, StoredProposal, add_proposal, proposals_in

Outcome = Literal["unchanged", "change", "cease"]
OUTCOMES = dict(zip(get_args(Outcome), ("no change", "a change is needed", "it should cease"), strict=True))


class MethodologyReview(Terms):
    kind = METHODOLOGY_REVIEW

    held_on: date
    outcome: Outcome

    def describe(self, confidential: bool) -> str:
        return f"record the methodology review of {self.index} on {self.held_on}: {OUTCOMES[self.outcome]}"

    def recheck(self, desk: Desk, proposal: StoredProposal) -> Recheck:
        return Recheck(desk.snapshot(), ())


TERMS = MethodologyReview


def propose_review(desk: Desk, index: str, held_on: date, outcome: str, reason: str, proposer: str = "") -> Proposal:
    """`reason` is what the review found, or where its minutes are."""
    reason, proposer, index = stated(reason), person(proposer), index_named(index).name
    if outcome not in OUTCOMES:
        raise UsageError(f"{outcome!r} is no outcome. Choose one of {', '.join(OUTCOMES)}.")
    if held_on > berlin_day(desk.now()):
        raise UsageError(f"{held_on} is in the future. Record a review after it has been held.")
    terms = MethodologyReview.model_validate({"index": index, "held_on": held_on, "outcome": outcome})
    with desk.store.write("proposal") as entry:
        for earlier in proposals_in(entry.connection, PENDING, APPROVED, kind=terms.kind, indices=[index]):
            if terms.of(earlier) == terms:
                raise DeskError(f"Proposal {earlier.id} records this review already.")
        add_proposal(entry, terms.kind, index, proposer, os_user(), reason, {"terms": terms.stored()}, ())
    return proposal(desk, entry.number)
