"""A decision that the methodology leaves to the index's committee."""

from collections.abc import Sequence
from datetime import date

from indexdesk.calculation.reach import Reach
from indexdesk.calculation.recalculation import Recalculation
from indexdesk.core.committee import CommitteeDecision, standing_decisions
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.corrections.drafting import Draft
from indexdesk.corrections.proposal_view import Proposal, proposal
from indexdesk.corrections.proposing import record
from indexdesk.corrections.subject import Subject
from indexdesk.desk.home import Desk
from indexdesk.desk.people import person, stated
from indexdesk.indices import catalogue, index_named
from indexdesk.quality.judge import Verdict
from indexdesk.store.committee import COMMITTEE, committee_decisions
from indexdesk.store.database import Store


class Committee(Subject):
    kind = COMMITTEE
    public_cause = "A decision of the index's committee was applied."
    is_judgement = True

    action: str
    subject: str = ""

    @property
    def decision(self) -> CommitteeDecision:
        return CommitteeDecision(self.index, self.first, self.action, self.subject)

    def describe(self, confidential: bool) -> str:
        mandate = next(each for each in index_named(self.index).mandates if each.action == self.action)
        return f"{mandate.wording.format(subject=self.subject)} {self.index} from {self.first} ({mandate.section})"

    def starts(self, reach: Reach) -> dict[str, date]:
        return dict.fromkeys((self.index, *index_named(self.index).companions), self.first)

    def recalculation(self, store: Store, known: Sequence[Verdict] = ()) -> Recalculation:
        return Recalculation(store, known=known, deciding=[self.decision])

    def in_force(self, desk: Desk) -> bool:
        with desk.store.read() as connection:
            approved = committee_decisions(connection, [self.index], desk.snapshot())
        return self.decision in standing_decisions(approved, self.index)


TERMS = Committee


def propose_decision(
    desk: Desk, index: str, action: str, subject: str, effective: date, reason: str, proposer: str = ""
) -> Proposal:
    """Propose it from a business date on, with the changes to any values that are published already."""
    reason, proposer, declared, subject = stated(reason), person(proposer), index_named(index), subject.strip().upper()
    if not (mandates := {each.action: each for each in declared.mandates}):
        others = ", ".join(sorted(name for name, other in catalogue().items() if other.mandates))
        raise UsageError(f"{index} takes no committee decisions. These do: {others}.")
    if action not in mandates:
        raise UsageError(f"{action!r} is no decision for {index}. Choose {' or '.join(mandates)}.")
    if subject not in ((subjects := mandates[action].subjects) or [""]):
        raise UsageError(f"{action} takes {'one of ' + ', '.join(subjects) if subjects else 'no subject'}.")
    if not (calendar := declared.schedule.calendar(desk.calendars())).is_open(effective):
        raise UsageError(f"{effective} is not a business date of {index}. The next is {calendar.after(effective)}.")
    terms = Committee(index=index, first=effective, action=action, subject=subject)
    if terms.in_force(desk):
        raise DeskError(f"The decision to {terms.describe(True)} is in force already.")
    return proposal(desk, record(desk, Draft(desk, terms, proposer), proposer, reason))
