"""Terms that recalculate published values."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from datetime import date
from functools import partial

from indexdesk.calculation.reach import Reach
from indexdesk.calculation.recalculation import Change, Key, Recalculation
from indexdesk.corrections.drafting import Draft
from indexdesk.corrections.proposing import record
from indexdesk.corrections.terms import Recheck, Terms
from indexdesk.desk.home import Desk
from indexdesk.quality.judge import Verdict
from indexdesk.store.database import Store
from indexdesk.store.proposals import (
    StoredProposal,
    values_of,
)
from indexdesk.store.results import Result
from indexdesk.store.runs import Run


class Subject(Terms):
    """Terms under which published values are calculated again, from a business date on."""

    first: date

    @abstractmethod
    def starts(self, reach: Reach) -> dict[str, date]:
        """By index. What depends on those follows by itself."""

    def recalculation(self, store: Store, known: Sequence[Verdict] = ()) -> Recalculation:
        return Recalculation(store, known=known)

    @property
    def found_by_a_run(self) -> bool:
        return False

    @property
    def leaves_alone(self) -> Sequence[str]:
        """Differences whose restatement ended in one of these ways are not proposed again."""
        return ()

    def is_under_policy(self, change: Change, reach: Reach) -> bool:
        """Whether the methodology's correction policy has a say in it."""
        return True

    def replay(self, store: Store, runs: Sequence[Run], proposed: Collection[Key]) -> dict[Key, Result]:
        work = self.recalculation(store)
        return {each.key: each.result for run in runs for each in work.add(run, lambda each: each.key in proposed)}

    def in_force(self, desk: Desk) -> bool | None:
        """None for terms that do nothing but publish values."""
        return None

    def recheck(self, desk: Desk, proposal: StoredProposal) -> Recheck:
        draft, in_force = Draft(desk, self, proposal.proposer), self.in_force(desk)
        with desk.store.read() as connection:
            proposed = {value.difference for value in values_of(connection, proposal.id)}
        if draft.differences == proposed and not in_force:
            return Recheck(draft.reach.snapshot, list(draft.work.runs), refusal=draft.refusal())
        again = partial(record, desk, draft, proposal.proposer, proposal.reason, proposal.content.get("remarks", ()))
        return Recheck(0, (), holds=False, successor=again if draft.changes or in_force is False else None)
