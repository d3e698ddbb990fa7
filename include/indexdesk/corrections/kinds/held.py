"""Values that a run calculated, and that wait for a second person."""

from collections.abc import Sequence
from datetime import date

from indexdesk.calculation.evaluation import evaluate
from indexdesk.calculation.planning import APPROVAL, Request, plan
from indexdesk.calculation.reach import Reach, dependants
from indexdesk.core.windows import DAY
from indexdesk.corrections.terms import Recheck, Terms
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue
from indexdesk.store.proposals import HELD, StoredProposal, values_of
from indexdesk.store.results import Status

# Outside a chain, nothing waits longer for a value than a monthly mean does.
_LONGEST_WAIT = 62 * DAY


class Held(Terms):
    kind = HELD

    business_date: date

    def describe(self, confidential: bool) -> str:
        return f"publish {self.index} for business date {self.business_date}"

    def recheck(self, desk: Desk, proposal: StoredProposal) -> Recheck:
        request = Request(self.index, [self.business_date], APPROVAL, proposal.proposer)
        run = plan(desk, request)
        held = (result for result in evaluate(desk.store, run).results if result.status is Status.HELD)
        with desk.store.read() as connection:
            proposed = {value.difference for value in values_of(connection, proposal.id)}
        holds = proposed <= {(result.series, result.date, 0, result.fingerprint) for result in held}
        return Recheck(run.snapshot, [self.index], holds, successor=request)

    def days_to_run(self, desk: Desk, changed: Sequence[str]) -> dict[str, set[date]]:
        """Those that were waiting for it."""
        reach, index, day = Reach(desk), catalogue()[self.index], self.business_date
        firsts = dict.fromkeys((index.name, *index.companions), day)
        for name in dependants(index.name):
            read = (upstream for upstream in catalogue()[name].upstream if upstream in firsts)
            reading = [reach.first_reading(name, upstream, firsts[upstream]) for upstream in read]
            if first := min(filter(None, reading), default=None):
                firsts[name] = first
        return {
            name: {
                later
                for later in reach.since(name, first)
                if index.chained or catalogue()[name].chained or later <= day + _LONGEST_WAIT
            }
            for name, first in firsts.items()
        }


TERMS = Held
