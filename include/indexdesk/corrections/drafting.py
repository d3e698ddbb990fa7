"""Works out all that a restatement, an override or an exclusion would change. Writes nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

from indexdesk.calculation.evaluation import Calculation, evaluate
from indexdesk.calculation.parameter_history import ParameterHistory
from indexdesk.calculation.reach import Reach
from indexdesk.calculation.recalculation import NO_VALUE, Change, Key, as_proposed
from indexdesk.core.index import Correction, case_by_case
from indexdesk.core.values import IMPORTED, JUDGEMENT, AwaitedRun, Json
from indexdesk.core.windows import berlin_day
from indexdesk.corrections.policies import Refusal, declined
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue, index_named
from indexdesk.quality.judge import Verdict
from indexdesk.store.proposals import (
    REJECTED,
    Difference,
    holds_of,
)
from indexdesk.store.results import fingerprint_of
from indexdesk.store.revisions import Revision, snapshots_seen
from indexdesk.store.runs import Run

if TYPE_CHECKING:
    from indexdesk.corrections.subject import Subject


class Draft:
    def __init__(self, desk: Desk, subject: Subject, actor: str, known: Sequence[Verdict] = ()) -> None:
        self.desk, self.subject, self.reach = desk, subject, Reach(desk)
        self._actor = actor
        self.work = subject.recalculation(desk.store, known)
        self._needed: set[AwaitedRun] = set()
        starts = subject.starts(self.reach)
        while True:
            self._carry_through(dict(starts))
            # Before a value is withdrawn, calculate any fallback that nobody has needed until now.
            if not (needs := self.work.awaited - self._needed):
                break
            self._needed |= needs
            for need in needs:
                self.reach.days(need.index).add(need.business_date)
                starts[need.index] = min(need.business_date, starts.get(need.index, date.max))
            self.work = subject.recalculation(desk.store, self.work.known)

    @property
    def changes(self) -> list[Change]:
        return [change for changes in self.work.changes.values() for change in changes]

    @property
    def differences(self) -> set[Difference]:
        return {(*change.key, change.replaces, change.result.fingerprint) for change in self.changes}

    def seen_by_runs(self) -> list[Difference]:
        """Where a run, which builds on the old values, would come to a third result."""
        seen = []
        for name, changes in self.work.changes.items():
            ordinary = self._ordinary(self.work.runs[name]) if changes else {}
            for change in changes:
                fingerprint = ordinary.get(change.key, change.result.fingerprint)
                if change.standing and fingerprint != change.result.fingerprint:
                    seen.append((*change.key, change.replaces, fingerprint))
        return seen

    def refusal(self) -> Refusal | None:
        """Why a methodology's correction policy forbids it."""
        for name, every in self.work.changes.items():
            index, run = index_named(name), self.work.runs[name]
            changes = [change for change in every if self.subject.is_under_policy(change, self.reach)]
            corrected = [(change.standing, change.value) for change in changes if change.standing]
            if corrected and index.correction_policy is not case_by_case:
                today, new_data = berlin_day(self.desk.now()), self._rests_on_new_data(run, changes)
                correction = Correction(corrected, today, new_data, self.changed_parameters(name))
                if reason := index.correction_policy(correction, self.desk.parameters(index)):
                    return Refusal(name, reason)
        return None

    def changed_parameters(self, index: str) -> list[str]:
        """Those with which any of its changed values was not published."""
        return sorted({name for then in self._published_with(index).values() for name in then})

    def _published_with(self, name: str) -> dict[Key, Json]:
        index, run = index_named(name), self.work.runs.get(name)
        with self.desk.store.read() as connection:
            history = ParameterHistory(connection)
            return {
                change.key: history.replaced(index, was.result, was.business_date, run.parameters_on(was.business_date))
                for change in self.work.changes.get(name, ())
                if run and isinstance(was := change.standing, Revision) and was.basis != IMPORTED
            }

    def _carry_through(self, starts: dict[str, date]) -> None:
        for name, index in catalogue().items():
            firsts = [starts.get(name)]
            for upstream in index.upstream:
                if changes := self.work.changes.get(upstream):
                    changed = min(change.value.business_date for change in changes)
                    firsts.append(self.reach.first_reading(name, upstream, changed))
            first = min(filter(None, firsts), default=None)
            if first and (run := self.reach.run(name, first, self._actor)) and self.work.add(run, self._accepting(run)):
                for companion in index.companions:
                    starts[companion] = min(first, starts.get(companion, date.max))

    def _ordinary(self, run: Run) -> dict[Key, str]:
        evaluation = evaluate(self.desk.store, run, self.work.known)
        self.work.known += evaluation.verdicts
        return {(result.series, result.date): as_proposed(result) for result in evaluation.results}

    def _accepting(self, run: Run) -> Callable[[Change], bool]:
        subject, index = self.subject, index_named(run.index_name)
        ordinary = self._ordinary(run) if subject.is_judgement else None
        with self.desk.store.read() as connection:
            holds = holds_of(connection, index.name, run.snapshot, date.min)
            left_alone = declined(connection, index.name, subject.leaves_alone)

        def accept(change: Change) -> bool:
            fingerprint, day = change.result.fingerprint, change.value.business_date
            if change.key in self.work.overriding or (
                not change.standing and AwaitedRun(index.name, day) in self._needed
            ):
                return True
            # Judgement carries through to what it changes, and to no difference that has another cause.
            if ordinary is not None and ordinary.get(change.key, NO_VALUE) == fingerprint:
                return False
            if (*change.key, change.replaces, fingerprint) in left_alone:
                return False
            if change.standing:
                return True
            if (hold := holds.get(change.key)) and hold.fingerprint == fingerprint:
                return hold.outcome == REJECTED and not subject.found_by_a_run
            return index.chained or day in self.reach.days(index.name) or self._replaces_a_closed_day(run, day)

        return accept

    @staticmethod
    def _replaces_a_closed_day(run: Run, day: date) -> bool:
        return not run.requested[0] <= day <= run.requested[-1] and day in run.days

    def _rests_on_new_data(self, run: Run, changes: Sequence[Change]) -> bool:
        """Whether today's code, on the data and parameters known at publication, misses any of the new results."""
        with self.desk.store.read() as connection:
            seen = snapshots_seen(connection, run.index_name, run.snapshot)
        known_at = {(series, day): snapshot for series, day, _, snapshot in seen}
        by_snapshot: dict[int, list[Change]] = {}
        for change in changes:
            if change.standing and change.value.basis != JUDGEMENT:
                by_snapshot.setdefault(known_at[change.key], []).append(change)
        ledger, published_with = self.work.ledger(run.snapshot), self._published_with(run.index_name)
        for snapshot, group in by_snapshot.items():
            dates = [change.value.business_date for change in group]
            days = [day for day in run.days if min(dates) <= day <= max(dates)]
            was = {name: cell for change in group for name, cell in published_with.get(change.key, {}).items()}
            versions = [{**each, "settings": {**each["settings"], **was}} for each in run.parameter_versions]
            as_then = replace(
                run, days=days, snapshot=snapshot, parameters={**run.parameters, **was}, parameter_versions=versions
            )
            then = Calculation(self.desk.store, as_then, self.work.known, ledger=ledger)
            given = {(value.series, value.date): fingerprint_of(value) for value in then if value.determined}
            if any(given.get(change.key, NO_VALUE) != change.result.fingerprint for change in group):
                return True
        return False
