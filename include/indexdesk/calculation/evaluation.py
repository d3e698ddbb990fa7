"""Runs an index's two functions on one snapshot, and settles what becomes of each value. Writes nothing."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from itertools import groupby
from typing import Any

from indexdesk.calculation.chains import unbroken
from indexdesk.calculation.checks.checker import Checker
from indexdesk.calculation.delivery_doubts import DeliveryDoubts, delivery_rules
from indexdesk.calculation.inputs import Ledger, StoredFeeds
from indexdesk.calculation.windows import in_windows
from indexdesk.core.committee import CommitteeDecision
from indexdesk.core.exact import plain
from indexdesk.core.findings import CHAIN_STOPS, HELD_WITH, Finding, is_impossible
from indexdesk.core.index import AnyIndex
from indexdesk.core.inputs import Inputs
from indexdesk.core.values import JUDGEMENT, REPORT, WITHDRAWN, Awaited, Json, Published, Value, owner_of
from indexdesk.core.versions import Since
from indexdesk.core.windows import DAY
from indexdesk.indices import as_declared, catalogue
from indexdesk.quality.judge import SuiteJudge, Verdict
from indexdesk.store.calendars import calendars_at
from indexdesk.store.committee import committee_decisions
from indexdesk.store.database import Store
from indexdesk.store.proposals import REJECTED, Hold, holds_of
from indexdesk.store.results import Result, Status, fingerprint_of, result_of
from indexdesk.store.runs import Run

DATED_BACK = 62 * DAY
"""No value is dated more than a month before a business date that gives it."""
_LARGE_MOVE = "large move: {value} is more than {limit_pct}% from {previous} on {day}"
BySeries = Mapping[str, Value]


@dataclass(frozen=True)
class Evaluation:
    results: Sequence[Result]
    verdicts: Sequence[Verdict]
    awaited: Sequence[Awaited]
    """What the values that are not yet published lack."""
    passed_over_too_much: bool = False
    """The run left out the days after a chain's stop, and the chain may now go on through them."""


def committees_of(index: AnyIndex) -> list[str]:
    return [index.name, *(name for name, other in catalogue().items() if index.name in other.companions)]


class Calculation:
    """One run's values, yielded lazily: whoever iterates decides what `ledger` shows of each before the next."""

    def __init__(
        self,
        store: Store,
        run: Run,
        known: Sequence[Verdict] = (),
        *,
        ledger: Ledger | None = None,
        excluding: Mapping[str, Sequence[dict[str, Any]]] | None = None,
        deciding: Sequence[CommitteeDecision] = (),
        checked: bool = True,
    ) -> None:
        self.index: AnyIndex = as_declared(run.index_name, run.declaration)
        self.ledger = ledger or Ledger(store, run.snapshot)
        self.verdicts: list[Verdict] = []
        self._store, self._run, self._known, self._checked = store, run, known, checked
        self._take(run.parameters)
        with store.read() as connection:
            calendars = calendars_at(connection, run.snapshot, run.version)
            self._decisions = [*committee_decisions(connection, committees_of(self.index), run.snapshot), *deciding]
        self._calendars = replace(calendars, closed_days=run.closed_days)
        self._feeds = StoredFeeds(store, run.snapshot, self.index.feeds, excluding, run.version)
        self.parts = unbroken(self.index, self.index.schedule.calendar(self._calendars), run.days)

    def _take(self, parameters: Json) -> None:
        self.parameters = self.index.parameters.model_validate(parameters)
        """Those of the business dates that are being calculated."""
        index, given = self.index, self.parameters  # A cycle through `self` would keep its rows until a collection.
        self._series = cache(lambda name: index.series_named(name, given))

    def __iter__(self) -> Iterator[Value]:
        """A stretch for each window and version of the parameters. A range gives the same as day by day."""
        given: set[tuple[str, date]] = set()
        last: dict[str, Value] = {}
        for part in self.parts:
            stopped = {name: value for name, value in last.items() if getattr(value.cause, "code", "") == CHAIN_STOPS}
            for number, window in enumerate(self._windows(part)):
                for value in self._window(window, stopped, dict(last) if number else {}):
                    imported = self.ledger.is_imported_history(value, chained=self.index.chained)
                    if (value.series, value.date) not in given and not imported:
                        given.add((value.series, value.date))
                        last[value.series] = value
                        yield value

    def _windows(self, days: Sequence[date]) -> Sequence[Sequence[date]]:
        """A run is one already. A restatement, a what-if or a check of old values may be of any length."""
        if self._run.version < Since.WINDOWS:
            return [days]
        with self._store.read() as connection:
            return in_windows(connection, self.index, days)

    def _window(self, days: Sequence[date], stopped: BySeries, earlier: BySeries) -> Iterator[Value]:
        for parameters, alike in groupby(days, self._run.parameters_on):
            self._take(parameters)
            yield from self._stretch(list(alike), stopped, earlier)

    def _stretch(self, days: Sequence[date], stopped: BySeries, earlier: BySeries) -> Iterator[Value]:
        version = self._run.version
        inputs = Inputs(
            days, self.parameters, self._calendars, self._feeds, self.ledger, version, self._decisions, stopped, earlier
        )
        judge = SuiteJudge([*self.index.rules(self.parameters), *delivery_rules(self.parameters)], self._known)
        with_doubts, seen = DeliveryDoubts(self._feeds, self.index.business_days(self._calendars), judge), set()
        self._feeds.readings.clear()
        with_checks = Checker(
            self._feeds, self.ledger, self.index.feeds, self.parameters, self._known, self._run.on_schedule
        )
        for value in self.index.calculate(inputs, self.index.shape(inputs, judge)):
            series = self._series(value.series)
            if (value.series, value.date) in seen or owner_of(value.series) != self.index.name:
                raise RuntimeError(f"{self.index.name} gave {value.series} {value.date} twice, or does not own it.")
            if value.value is not None and (not series or value.value.as_tuple().exponent != -series.decimals):
                raise RuntimeError(f"{value.series} {value.date} is {value.value}, which no declared series allows.")
            seen.add((value.series, value.date))
            yield with_doubts(with_checks(value) if self._checked else value)
        self.verdicts += [*judge.verdicts, *with_checks.judge.verdicts]

    def unit(self, series: str) -> str:
        declared = self._series(series)
        return declared.unit if declared else ""

    def adopt(self, value: Value, fingerprint: str) -> None:
        """Let later values build on this one, as the next revision."""
        standing = self.ledger.standing(value.series, value.date)
        self.ledger.put(value.as_revision(standing.revision + 1 if standing else 1), fingerprint, value.inputs)

    def with_large_move(self, value: Value) -> Value:
        previous = None if value.value is None else self.ledger.latest(value.series, value.date)
        if value.value is None or previous is None or previous.value is None:
            return value
        move, limit = abs(value.value - previous.value), self.parameters.large_move_pct
        # No price falls by 100%, so such a limit is measured on the smaller of the two.
        base = abs(previous.value) if limit < 100 else min(abs(previous.value), abs(value.value))
        if move <= self.parameters.large_move_floor or move * 100 <= limit * base:
            return value
        figures = {"value": f"{value.value:f}", "limit_pct": plain(limit), "previous": f"{previous.value:f}"}
        alert = Finding("large_move", _LARGE_MOVE, day=previous.date, **figures)
        return replace(value, alerts=(*value.alerts, alert))


def evaluate(
    store: Store, run: Run, known: Sequence[Verdict] = (), *, held: Collection[tuple[str, date]] | None = None
) -> Evaluation:
    """An ordinary run: what is published stands, and later values build on it.

    A replay gives what its run `held`, and so does not depend on today's checks.
    """
    calculation = Calculation(store, run, known, checked=held is None)
    with store.read() as connection:
        holds = holds_of(connection, run.index_name, run.snapshot, run.days[0] - DATED_BACK) if run.days else {}
    on_schedule = set(run.on_schedule)
    results: list[Result] = []
    awaited: dict[Awaited, None] = {}
    for value in calculation:
        fingerprint = fingerprint_of(value)
        standing = calculation.ledger.standing(value.series, value.date)
        if standing:
            status = _compared(value, fingerprint, standing, calculation.ledger)
        elif held is not None and value.determined:
            status = Status.HELD if (value.series, value.date) in held else Status.NEW
        else:
            value = calculation.with_large_move(value)
            awaited |= dict.fromkeys(value.awaited)
            status = _first_status(
                value, fingerprint, holds.get((value.series, value.date)), on_schedule, calculation.parameters.sign_off
            )
        if status is Status.NEW:
            calculation.adopt(value, fingerprint)
        results.append(result_of(run.index_name, value, calculation.unit(value.series), status, fingerprint))
    return Evaluation(results, calculation.verdicts, list(awaited), _goes_on(calculation.parts, results))


def _goes_on(parts: Sequence[Sequence[date]], results: Sequence[Result]) -> bool:
    """Unless nothing is new before the last break, and all that is missing at a break is a chain that stops."""
    ends = [part[-1] for part in parts[:-1]]
    return any(
        each.status is Status.NEW
        or (
            each.status is Status.NOT_DETERMINED
            and each.business_date in ends
            and getattr(each.cause, "code", "") != CHAIN_STOPS
        )
        for each in results
        if ends and each.business_date <= ends[-1]
    )


def _compared(value: Value, fingerprint: str, standing: Published, ledger: Ledger) -> Status:
    if standing.basis == JUDGEMENT or ledger.fingerprint(standing) == fingerprint:
        return Status.UNCHANGED
    return Status.NOT_DETERMINED if standing.basis == WITHDRAWN and not value.determined else Status.DIFFERS


def _first_status(value: Value, fingerprint: str, hold: Hold | None, on_schedule: set[date], sign_off: bool) -> Status:
    if not value.determined:
        return Status.NOT_DETERMINED
    if hold:
        return Status.REJECTED if hold.outcome == REJECTED and hold.fingerprint == fingerprint else Status.HELD
    if sign_off and (value.value is not None or value.basis == REPORT):
        return Status.HELD
    live = value.business_date in on_schedule
    holding = (live or is_impossible(alert) or getattr(alert, "code", "") == HELD_WITH for alert in value.alerts)
    return Status.HELD if any(holding) else Status.NEW
