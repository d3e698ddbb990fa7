"""Restatements: asked for by a person, or come upon by a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from indexdesk.calculation.inputs import Ledger
from indexdesk.calculation.ranges import ALL
from indexdesk.calculation.reach import Reach
from indexdesk.calculation.recalculation import Key, as_proposed
from indexdesk.corrections.drafting import Draft
from indexdesk.corrections.flags import check_again, flagged
from indexdesk.corrections.policies import barred_by, declined, differences_in
from indexdesk.corrections.proposal_view import Proposal, proposal
from indexdesk.corrections.proposing import record
from indexdesk.corrections.subject import Subject
from indexdesk.desk.home import Desk
from indexdesk.desk.people import person, stated
from indexdesk.indices import catalogue, index_named
from indexdesk.quality.judge import Verdict
from indexdesk.store.proposals import PENDING, REFUSED, REJECTED, RESTATEMENT, proposals_in
from indexdesk.store.results import Result, Status
from indexdesk.store.runs import Run


class Restatement(Subject):
    kind = RESTATEMENT
    public_cause = "The values were recalculated."

    found: bool = False
    leaving: tuple[str, ...] = ()

    @property
    def found_by_a_run(self) -> bool:
        return self.found

    @property
    def leaves_alone(self) -> Sequence[str]:
        return (REJECTED, REFUSED) if self.found else self.leaving

    def describe(self, confidential: bool) -> str:
        return f"restate {self.index} from {self.first}"

    def starts(self, reach: Reach) -> dict[str, date]:
        return reach.around(catalogue() if self.index == ALL else [self.index], self.first)


TERMS = Restatement


def restate(desk: Desk, index: str, first: date, reason: str, proposer: str = "") -> Proposal | None:
    """Recalculate from business date `first` to the present, and propose the differences. None if there are none.

    The proposal's status is `pending`, or `refused` if a correction policy forbids it. `index` may be `all`:
    the differences that a refusal does not concern then wait as a further proposal.
    """
    reason, proposer = stated(reason), person(proposer)
    subject = Restatement(index=ALL if index == ALL else index_named(index).name, first=first)
    without = subject.model_copy(update={"leaving": (REFUSED,)})
    draft = Draft(desk, subject, proposer)
    # An error that a policy left in place earlier must not bar every later correction.
    if draft.refusal() and (rest := Draft(desk, without, proposer, draft.work.known)).changes:
        draft = rest
    made: list[Proposal] = []
    while draft.changes and len(made) <= len(catalogue()):
        made.append(last := proposal(desk, record(desk, draft, proposer, reason)))
        if not (refusal := draft.refusal()) or barred_by(refusal.index).issuperset(last.indices):
            break
        draft = Draft(desk, without, proposer, draft.work.known)
    check_again(desk)
    return made[0] if made else None


@dataclass
class Differences:
    """What has become of the differences that a run found."""

    proposals: list[int] = field(default_factory=list)
    settled: set[Key] = field(default_factory=set)
    """It was decided earlier that these stay as published."""
    refusals: list[str] = field(default_factory=list)


def propose_differences(desk: Desk, run: Run, results: Sequence[Result], known: Sequence[Verdict] = ()) -> Differences:
    found = Differences()
    if not (differing := [result for result in results if result.status is Status.DIFFERS]):
        return found
    with desk.store.read() as connection:
        left_alone = declined(connection, run.index_name)
        waiting = {
            difference: earlier.id
            for earlier in proposals_in(connection, PENDING, kind=RESTATEMENT, changing={"index_name": run.index_name})
            for difference in differences_in(connection, earlier)
        }
    ledger, fresh = Ledger(desk.store, run.snapshot), []
    for result in differing:
        standing = ledger.standing(result.series, result.date)
        difference = result.series, result.date, standing.revision if standing else 0, as_proposed(result)
        if difference in waiting:
            found.proposals.append(waiting[difference])
        elif difference in left_alone:
            found.settled.add((result.series, result.date))
        else:
            fresh.append(result)
    if fresh:
        # From the first difference that is still open: the new proposal then takes in those that wait.
        first = min(result.business_date for result in differing if (result.series, result.date) not in found.settled)
        if index_named(run.index_name).chained:  # Restating from the middle would carry an earlier error on.
            first = min([first, *(date.fromisoformat(flag.business_date) for flag in flagged(desk, run.index_name))])
        draft = Draft(desk, Restatement(index=run.index_name, first=first, found=True), run.actor, known)
        if draft.changes:
            reason = f"a run of {run.index_name} found different results"
            if changed := ", ".join(draft.changed_parameters(run.index_name)):
                reason += f" after a change of {changed}"
            made = proposal(desk, record(desk, draft, run.actor, reason))
            if made.status == REFUSED:
                found.refusals.append(
                    f"Proposal {made.id} is refused by the correction policy of {made.decision_reason}"
                )
            else:
                found.proposals = [made.id]
    found.proposals = sorted(set(found.proposals))
    return found
