"""A level that continues from the last published one, and never across a gap."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from itertools import pairwise
from typing import Any, NamedTuple

from indexdesk.core.calendars import Calendar
from indexdesk.core.exact import CHAIN
from indexdesk.core.index import Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.values import DISRUPTED, JUDGEMENT, Awaited, AwaitedRun, Json, Published, Value, not_determined

_TRUSTED = Context(prec=CHAIN.prec - 8, rounding=ROUND_HALF_UP)


def posted(level: Decimal, decimals: int) -> Decimal:
    """Round to publish. The last digits go first: 100 / 3 x 3.00015 is a tie, though carried as 100.00499..."""
    return _TRUSTED.quantize(_TRUSTED.plus(level), Decimal(1).scaleb(-decimals))


def numbers(texts: Json) -> dict[str, Decimal]:
    """From a state. Sorted, so that a sum does not depend on how the store orders keys."""
    return {name: Decimal(texts[name]) for name in sorted(texts)}


def texts(figures: dict[str, Decimal]) -> dict[str, str]:
    """For a state."""
    return {name: str(figure) for name, figure in figures.items()}


class Link(NamedTuple):
    """The close that a day continues from. Its state holds the unrounded `level`."""

    day: date
    state: Json
    published: Published

    @property
    def level(self) -> Decimal:
        return Decimal(self.state["level"])


class Lacking(Exception):
    """Raised by a step that cannot give a value. The cause is shown to everyone."""

    def __init__(self, cause: str, section: str, *awaited: Awaited) -> None:
        super().__init__(cause)
        self.cause, self.section, self.awaited = cause, section, awaited

    def value(self, series: str, day: date) -> Value:
        return not_determined(series, day, day, self.section, self.cause, awaited=self.awaited)


def reads_from(inputs: Inputs[Any], series: Iterable[str]) -> date:
    """The first day of data that a run needs: that of the last close which was calculated, not overridden."""
    days = [inputs.first]
    for name in series:
        found = inputs.history.latest(name, inputs.first)
        while found:
            days.append(found.date)
            found = inputs.history.latest(name, found.date) if found.basis == JUDGEMENT else None
    return min(days)


class Chain:
    """One series. `step` gives a day's value from the last close, or from None on the base date.

    An overridden level is continued from. `restarts` says that a state, but for its level, follows from the day's
    inputs alone.
    """

    def __init__(
        self,
        inputs: Inputs[Any],
        series: Series,
        calendar: Calendar,
        section: str,
        step: Callable[[Link | None, date], Value],
        *,
        restarts: bool = False,
    ) -> None:
        self._history, self._series, self._calendar = inputs.history, series.name, calendar
        self._section, self._step, self._restarts = section, step, restarts
        self._start = calendar.on_or_after(inputs.parameters.base_date)
        self._before = {day: before for before, day in pairwise(inputs.days)}
        self._faults: dict[date, Lacking] = {}

    def value(self, day: date) -> Value:
        try:
            with localcontext(CHAIN):
                return self._step(self._link(day), day)
        except Lacking as fault:
            self._faults[day] = fault
            return fault.value(self._series, day)

    def _link(self, day: date) -> Link | None:
        while day > self._start:
            day = self._before.get(day) or self._calendar.before(day)
            found = self._history.recorded(self._series, day)
            if found is None:
                raise self._gap(day)
            if found.basis == JUDGEMENT:
                # Without that day's prices the override stands alone, or the market's move would count twice.
                if state := found.state or self._state_on(day):
                    return Link(day, {**state, "level": str(found.value)}, found)
            elif found.basis != DISRUPTED:
                return Link(day, found.state, found)
            if day == self._start:
                raise Lacking(f"the inputs of the base date, {day}, are incomplete", self._section)
        return None

    def _state_on(self, day: date) -> Json:
        link = None if self._restarts else self._link(day)
        try:
            return self._step(link, day).state
        except Lacking:
            return {}

    def _gap(self, day: date) -> Lacking:
        """Names the day on which the chain stopped, however far back."""
        fault = self._faults.get(day)
        if isinstance(fault, _Gap):
            return _Gap(fault.cause, fault.section, *fault.awaited)
        if fault:
            return _Gap(f"the chain stops at {day}: {fault.cause}", fault.section, *fault.awaited)
        cause = f"the chain stops at {day}, which has no published value"
        return _Gap(cause, self._section, AwaitedRun(self._series.partition(".")[0], day))


class _Gap(Lacking):
    """An earlier day has no value."""
