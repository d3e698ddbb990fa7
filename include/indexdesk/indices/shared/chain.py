"""A level that continues from the last published one, and never across a gap."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import Any, NamedTuple

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.exact import CHAIN, rounded
from indexdesk.core.findings import CHAIN_STOPS, Finding, about
from indexdesk.core.index import Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import (
    DISRUPTED,
    IMPORTED,
    Awaited,
    AwaitedRun,
    Json,
    Published,
    Value,
    not_determined,
    owner_of,
)
from indexdesk.core.windows import DAY

_TRUSTED_DECIMALS = 18
"""Far beyond any published digit, and short of where levels, index shares and divisors are cut off."""


def posted(level: Decimal, decimals: int) -> Decimal:
    """Round to publish. The last digits go first: 100 / 3 x 3.00015 is a tie, though carried as 100.00499..."""
    return rounded(rounded(level, _TRUSTED_DECIMALS), decimals)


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

    @property
    def carried(self) -> list[str]:
        return list(self.published.note.get("carried", ()))


class Lacking(Exception):
    """Raised by a step that cannot give a value. The cause is shown to everyone."""

    def __init__(self, cause: str, section: str, *awaited: Awaited) -> None:
        super().__init__(cause)
        self.cause, self.section, self.awaited = cause, section, awaited

    def value(self, series: str, day: date) -> Value:
        return not_determined(series, day, day, self.section, self.cause, awaited=self.awaited)


def resumed(link: Link, resume: Callable[[Link], Json]) -> Link:
    """An imported close with its whole state."""
    try:
        with localcontext(CHAIN):
            return link._replace(state={**resume(link), **link.state})
    except Lacking as fault:
        cause = about(f"the imported level of {link.day} cannot be continued", fault.cause)
        raise Lacking(cause, fault.section, *fault.awaited) from None


def stepped(step: Callable[[Link, date], Value], link: Link, days: Iterable[date]) -> Link:
    """Works through days that are not published, to find how a basket has drifted."""
    for day in days:
        if (value := step(link, day)).basis != DISRUPTED:
            link = Link(day, value.state, value.as_revision(0))
    return link


def imported_close(inputs: Inputs[Any], series: str) -> Published | None:
    """The close that the run continues from, if that is an imported one."""
    close = inputs.history.latest(series, inputs.first)
    return close if close and close.basis == IMPORTED else None


def given_weights(state: Json) -> dict[str, Decimal]:
    """From an imported close's constituents file, scaled to add up to 1. Empty without one."""
    weights = numbers({row["component"]: row["weight"] for row in state.get("constituents", ())})
    return {name: CHAIN.divide(weight, sum(weights.values())) for name, weight in weights.items()}


def unknown_drift(feed: str, since: date, section: str) -> Lacking:
    wording = "its weights have drifted since {day}: deliver {feed} from that day, or import it with its constituents"
    return Lacking(Finding("unknown_drift", wording, feed=feed, day=since), section)


def reads_from(inputs: Inputs[Any], series: Iterable[str]) -> date:
    """The first day of data that a run needs: that of the last close."""
    closes = (inputs.history.latest(name, inputs.first) for name in series if name not in inputs.stopped)
    return min((close.date for close in closes if close), default=inputs.first)


def since_last_day(schedule: Schedule) -> Callable[[date, Calendars], tuple[date, date]]:
    """A `span`: a row dated on a closed day first counts on the next business date."""
    return lambda day, calendars: (schedule.calendar(calendars).before(day) + DAY, day)


class Chain:
    """One series. `step` gives a day's value from the last close, or from None on the base date.

    An imported close has only its `level`. `resume` gives the rest of its state, from the inputs.
    """

    def __init__(
        self,
        inputs: Inputs[Any],
        series: Series,
        calendar: Calendar,
        section: str,
        step: Callable[[Link | None, date], Value],
        resume: Callable[[Link], Json] = lambda _: {},
    ) -> None:
        self._history, self._series, self._calendar = inputs.history, series.name, calendar
        self._section, self._step, self._resume = section, step, resume
        self._start = calendar.on_or_after(inputs.parameters.base_date)
        self._before = {day: before for before, day in pairwise(inputs.days)}
        self._faults: dict[date, Lacking] = {}
        if (last := inputs.earlier.get(series.name)) and not last.determined:
            self._faults[last.date] = Lacking(last.cause, last.section, *last.awaited)
        self._stopped = inputs.stopped.get(series.name)

    def value(self, day: date) -> Value:
        if self._stopped:
            return replace(self._stopped, date=day, business_date=day)
        try:
            with localcontext(CHAIN):
                return self._step(self._link(day), day)
        except Lacking as fault:
            self._faults[day] = fault
            return fault.value(self._series, day)

    def _link(self, day: date) -> Link | None:
        if day <= self._start:
            return None
        while True:
            day = self._before.get(day) or self._calendar.before(day)
            if not (found := self._history.recorded(self._series, day)):
                raise self._gap(day)
            if found.basis == IMPORTED:
                return resumed(Link(day, found.state, found), self._resume)
            if found.basis != DISRUPTED:
                return Link(day, found.state, found)

    def _gap(self, day: date) -> Lacking:
        """Names the day on which the chain stopped, however far back."""
        fault = self._faults.get(day)
        if not fault:
            cause = Finding(CHAIN_STOPS, "the chain stops at {day}, which has no published value", day=day)
            return Lacking(cause, self._section, AwaitedRun(owner_of(self._series), day))
        if getattr(fault.cause, "code", "") == CHAIN_STOPS:
            return fault.with_traceback(None)
        cause = Finding(CHAIN_STOPS, "the chain stops at {day}: {cause}", day=day, cause=fault.cause)
        return Lacking(cause, fault.section, *fault.awaited)
