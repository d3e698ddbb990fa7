"""Recalculates published values so that later ones build on the new results. Writes nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from indexdesk.calculation.evaluation import Calculation
from indexdesk.calculation.inputs import Ledger
from indexdesk.core.committee import CommitteeDecision
from indexdesk.core.values import (
    IMPORTED,
    JUDGEMENT,
    NOT_DETERMINED,
    REPORT,
    WITHDRAWN,
    AwaitedRun,
    Published,
    Value,
)
from indexdesk.quality.judge import Verdict
from indexdesk.store import revisions
from indexdesk.store.database import Store
from indexdesk.store.results import Result, Status, fingerprint_of, result_of
from indexdesk.store.runs import Run

Key = tuple[str, date]
"""A series and a date."""

NO_VALUE = fingerprint_of(
    Value(series="", date=date.min, business_date=date.min, value=None, basis=WITHDRAWN, section="")
)
"""The fingerprint of every withdrawal."""


def as_proposed(result: Result) -> str:
    """The fingerprint that a run's result would have in a proposal."""
    return NO_VALUE if result.basis == NOT_DETERMINED else result.fingerprint


@dataclass(frozen=True)
class Change:
    standing: Published | None
    value: Value
    result: Result

    @property
    def key(self) -> Key:
        return self.value.series, self.value.date

    @property
    def replaces(self) -> int:
        return self.standing.revision if self.standing else 0


class Recalculation:
    """Several indices on one snapshot. Add each after those that it reads."""

    def __init__(
        self,
        store: Store,
        *,
        overriding: Mapping[Key, Decimal] | None = None,
        excluding: Mapping[str, Sequence[dict[str, Any]]] | None = None,
        known: Sequence[Verdict] = (),
        deciding: Sequence[CommitteeDecision] = (),
        importing: Callable[[Run], Sequence[Value]] = lambda _: (),
    ) -> None:
        self.deciding, self.importing = deciding, importing
        self.store, self.overriding, self.excluding = store, overriding or {}, excluding
        self.known = list(known)
        self.runs: dict[str, Run] = {}
        self.verdicts: dict[str, Sequence[Verdict]] = {}
        self.changes: dict[str, list[Change]] = {}
        self.awaited: set[AwaitedRun] = set()
        """Without these, a published value is withdrawn."""

    def add(self, run: Run, accept: Callable[[Change], bool]) -> list[Change]:
        """What differs from the published, as far as `accept` takes it. Any other value stands."""
        imported = self._imported(run)
        changes, given, calculation = self._calculate(run, accept, imported)
        if gone := [change for change in self._no_longer_given(run, calculation, given) if accept(change)]:
            # Again, so that nothing builds on a value that is going to be withdrawn.
            changes, _, calculation = self._calculate(run, accept, [*imported, *gone])
        self.runs[run.index_name] = run
        self.verdicts[run.index_name] = calculation.verdicts
        self.changes[run.index_name] = changes
        return changes

    def ledger(self, snapshot: int, *more: Change) -> Ledger:
        """The record as it would be with the changes so far."""
        ledger = Ledger(self.store, snapshot)
        for change in (*(change for changes in self.changes.values() for change in changes), *more):
            ledger.put(change.value.as_revision(change.replaces + 1), change.result.fingerprint)
        return ledger

    def _imported(self, run: Run) -> list[Change]:
        """Large moves are marked, since a slip in the file is one."""
        if not (values := self.importing(run)):
            return []
        calculation, changes = Calculation(self.store, run, ledger=self.ledger(run.snapshot)), []
        for value in values:
            standing = calculation.ledger.standing(value.series, value.date)
            again = standing is not None and standing.basis == IMPORTED
            if standing and again:  # A corrected level keeps the constituents that it came with.
                value = replace(value, state={**standing.state, **value.state})
            fingerprint = fingerprint_of(value)
            if not (standing and again and calculation.ledger.fingerprint(standing) == fingerprint):
                changes.append(_change(calculation, standing, calculation.with_large_move(value), fingerprint))
                calculation.adopt(value, fingerprint)
        return changes

    def _calculate(
        self, run: Run, accept: Callable[[Change], bool], gone: Sequence[Change]
    ) -> tuple[list[Change], set[Key], Calculation]:
        ledger = self.ledger(run.snapshot, *gone)
        calculation = Calculation(
            self.store, run, self.known, ledger=ledger, excluding=self.excluding, deciding=self.deciding
        )
        changes, given = list(gone), {change.key for change in gone}
        for value in calculation:
            if (key := (value.series, value.date)) in given:
                continue
            given.add(key)
            standing = ledger.standing(*key)
            if key in self.overriding:
                value = _overridden(value, self.overriding[key])
            elif standing and standing.basis == JUDGEMENT:
                if standing.value is None or not (standing.state and value.state):
                    continue
                # The judged value stands, but later values must not go on from inputs that have been corrected since.
                value = _overridden(value, standing.value)
            elif not value.determined:
                if not standing:
                    continue
                value = replace(value, basis=WITHDRAWN, state={}, report=None)
            fingerprint = fingerprint_of(value)
            if standing and ledger.fingerprint(standing) == fingerprint and key not in self.overriding:
                continue
            change = _change(calculation, standing, calculation.with_large_move(value), fingerprint)
            if accept(change):
                calculation.adopt(value, fingerprint)
                changes.append(change)
                if value.basis == WITHDRAWN:
                    self.awaited |= {need for need in value.awaited if isinstance(need, AwaitedRun)}
        self.known += calculation.verdicts
        return changes, given, calculation

    def _no_longer_given(self, run: Run, calculation: Calculation, given: set[Key]) -> list[Change]:
        """Such as a week that has lost a day, a chain past its break, or a day that the calendar has since closed."""
        if not (days := [*run.days, *run.requested]):
            return []
        with self.store.read() as connection:
            published = revisions.standing(
                connection, run.index_name, business_dates=(min(days), max(days)), snapshot=run.snapshot
            )
        return [
            _change(calculation, standing, _withdrawal(standing, calculation.index.section), NO_VALUE)
            for standing in published
            if (standing.series, standing.date) not in given
            and standing.basis not in (WITHDRAWN, JUDGEMENT)
            and not calculation.ledger.is_imported_history(standing, chained=calculation.index.chained)
            # A series that the desk has stopped calculating keeps its history.
            and (standing.basis == REPORT or calculation.index.series_named(standing.series, calculation.parameters))
        ]


def _change(calculation: Calculation, standing: Published | None, value: Value, fingerprint: str) -> Change:
    unit = calculation.unit(value.series)
    return Change(standing, value, result_of(calculation.index.name, value, unit, Status.DIFFERS, fingerprint))


def _withdrawal(standing: Published, section: str) -> Value:
    return Value(
        series=standing.series,
        date=standing.date,
        business_date=standing.business_date,
        value=None,
        basis=WITHDRAWN,
        section=section,
        cause="the methodology no longer gives a value for this date",
    )


def _overridden(value: Value, judged: Decimal) -> Value:
    """The calculation's steps stay, to show what judgement replaced."""
    return replace(
        value,
        value=judged,
        basis=JUDGEMENT,
        cause="",
        steps=[*value.steps, f"Set by expert judgement: {judged:f}."],
        note={},
        awaited=(),
        alerts=(),
        report=None,
    )
