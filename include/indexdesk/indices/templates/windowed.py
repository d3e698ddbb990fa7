"""What `vwap` and `panel` share: a window of wall time, a series for each value of a column, and fallbacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from indexdesk.core.calendars import Calendars
from indexdesk.core.errors import UsageError
from indexdesk.core.exact import exact
from indexdesk.core.findings import Finding
from indexdesk.core.index import AnyIndex, Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import np, pd
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import AwaitedRun, Json, Lookup, Value, owner_of
from indexdesk.core.windows import DAY, Window, berlin_day, instant
from indexdesk.feeds.schema import Column
from indexdesk.indices import index_named
from indexdesk.indices.shared import causes
from indexdesk.indices.shared.ladder import Attempt, climb, uncovered, upstream_value
from indexdesk.indices.shared.pools import WallTime
from indexdesk.indices.templates.declaration import SECTION, Filtered, Heading, index_from, parts_needed

CARRY = "carry_forward"
_DaysBefore = Annotated[int, Field(ge=0, le=31)]


class WindowHeading(Heading):
    series_by: str = ""


class WindowParameters(Filtered):
    window: tuple[WallTime, WallTime] = Field(
        description="When it opens and closes. An end that is not after the start is on the next day."
    )
    days_before: tuple[_DaysBefore, _DaysBefore] = Field(
        default=(0, 0), description="How many days before the business date the window opens, and closes."
    )
    series: tuple[Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")], ...] = Field(
        default=(), description="The cells of the column `series_by` that each have a series."
    )
    fallback: tuple[str, ...] = Field(
        default=(), description="Tried in order: `carry_forward`, or another index's series, for the same date."
    )
    stale_after_days: int = Field(default=5, ge=0, description="A value carried for more business dates is a doubt.")

    SERIES_BY: ClassVar[str | None] = None
    UPSTREAM: ClassVar[Sequence[str]] = ()

    @model_validator(mode="after")
    def _fits_its_file(self) -> Self:
        if self.days_before[0] < self.days_before[1]:
            raise ValueError("days_before: the window closes before it opens")
        if len(set(self.series)) < len(self.series):
            raise ValueError("series: a name is there twice")
        if self.SERIES_BY is None:
            return self
        if bool(self.SERIES_BY) != bool(self.series):
            raise ValueError("series_by names a column, and series lists its cells: give both or neither")
        if strange := [step for step in self.fallback if step != CARRY and owner_of(step) not in self.UPSTREAM]:
            raise ValueError(
                f"fallback: {strange[0]} is not {CARRY}, or of an index that the declaration falls back on"
            )
        return self

    @property
    def closes_after(self) -> timedelta:
        """From the business date to the day on which the window closes."""
        overnight = self.days_before[0] == self.days_before[1] and self.window[1] <= self.window[0]
        return DAY * (overnight - self.days_before[1])


@dataclass(frozen=True)
class Windowed:
    name: str
    head: WindowHeading
    model: type[Any]

    def __post_init__(self) -> None:
        upstream = {owner_of(step) for step in self.default.fallback if step != CARRY}
        self.model.SERIES_BY, self.model.UPSTREAM = self.head.series_by, sorted(upstream)
        if bool(self.head.series_by) != bool(self.default.series):
            raise UsageError("series_by names a column, and series lists its cells: give both or neither")

    @property
    def default(self) -> Any:
        """The file's parameters."""
        return self.model.model_construct()

    @property
    def columns(self) -> tuple[Column, ...]:
        by = self.head.series_by
        return (Column(by, choices=self.default.series, open_choices=True),) if by else ()

    @property
    def schedule(self) -> Schedule:
        given = self.default
        closes, after = given.window[1], given.closes_after.days
        clock = self.head.run_at or closes
        return self.head.schedule(clock, max(0, after + (clock < closes)))

    def series(self, given: WindowParameters) -> dict[str, Series]:
        """By the cell of `series_by`, which is empty if there is one series."""
        return {cell: given.series_of(f"{self.name}.{cell}".rstrip(".")) for cell in given.series or [""]}

    def window(self, given: WindowParameters, day: date) -> Window:
        (opens, closes), zone = given.window, self.head.zone
        return Window(
            instant(day - DAY * given.days_before[0], opens, zone), instant(day + given.closes_after, closes, zone)
        )

    def _whole_days(self, given: WindowParameters, day: date) -> Window:
        first, after = day - DAY * given.days_before[0], day + given.closes_after + DAY
        return Window(instant(first, zone=self.head.zone), instant(after, zone=self.head.zone))

    def _span(self, given: WindowParameters, day: date) -> tuple[date, date]:
        days = self._whole_days(given, day)
        return berlin_day(days.start), berlin_day(days.end - timedelta.resolution)

    def rows(self, inputs: Inputs[Any], time: str) -> pd.DataFrame:
        """With `business_date` and `of_series`. Those of the window's whole days come too, for a rule to exclude."""
        given, by = inputs.parameters, self.head.series_by
        rows = inputs.feeds.rows(self.head.feed, self._span(given, inputs.first)[0], self._span(given, inputs.last)[1])
        rows = rows[rows[by].isin(given.series)] if by else rows
        rows = rows.assign(of_series=rows[by] if by else "").sort_values(time, kind="stable")
        reaches = (self._whole_days(given, day) for day in inputs.days)
        found = [np.arange(*rows[time].searchsorted([reach.start, reach.end])) for reach in reaches]
        days = np.repeat(np.array(inputs.days, dtype=object), [len(each) for each in found])
        return rows.take(np.concatenate(found)).assign(business_date=days).reset_index(drop=True)

    def _parts(self, given: WindowParameters, cell: str) -> Sequence[str]:
        return parts_needed(self.head.feed, given.filters, **{self.head.series_by: cell})

    def lookups(self, given: WindowParameters, day: date, cell: str, *, enough: bool) -> list[Lookup]:
        return [Lookup(self.head.feed, self.window(given, day), part, enough) for part in self._parts(given, cell)]

    def values(self, inputs: Inputs[Any], basis: str, first_step: Callable[[date, str], Attempt]) -> Iterator[Value]:
        given = inputs.parameters

        def covered(day: date, cell: str) -> Attempt:
            window = self.window(given, day)
            lacks = (
                uncovered(inputs.feeds, self.head.feed, window, basis, SECTION, it) for it in self._parts(given, cell)
            )
            return next(filter(None, lacks), None) or first_step(day, cell)

        calendar = self.schedule.calendar(inputs.calendars)
        for day in inputs.days:
            for cell, series in self.series(given).items():
                fallbacks = (
                    partial(self._carried, inputs, series.name, day, calendar.before)
                    if step == CARRY
                    else partial(_from_other, inputs, step.replace("*", cell), day)
                    for step in given.fallback
                )
                yield climb(series, day, day, partial(covered, day, cell), *fallbacks)

    def _carried(self, inputs: Inputs[Any], series: str, day: date, before: Callable[..., date]) -> Attempt:
        """Only from the business date before: a value further back would depend on the order of the runs."""
        attempt, eve = partial(Attempt, basis="carried_forward", section=SECTION), before(day)
        if not (last := inputs.history.get(series, eve)) or last.value is None:
            return attempt(why_not=causes.no_value(series, eve), awaited=[AwaitedRun(self.name, eve)], final=True)
        since, limit = str(last.note.get("carried_from", eve)), inputs.parameters.stale_after_days
        stale = Finding(
            "stale", "stale: the value is from {day}, over {limit} business dates ago", day=since, limit=limit
        )
        return attempt(
            price=exact(last.value),
            steps=[f"Carries {last.value:f} forward from {eve}."],
            note={"carried_from": since},
            based_on=[last],
            alerts=[stale] if since < str(before(day, limit)) else [],
        )

    def index(self, settings: Json, summary: str, **fields: Any) -> AnyIndex:
        given = self.default
        others = [step.replace("*", cell) for step in given.fallback if step != CARRY for cell in self.series(given)]
        return index_from(
            self.name,
            settings,
            self.head,
            summary,
            schedule=self.schedule,
            parameters=self.model,
            series=lambda given: tuple(self.series(given).values()),
            span=lambda day, _: self._span(given, day),
            upstream={
                name: partial(_needed, [it for it in others if owner_of(it) == name]) for name in self.model.UPSTREAM
            },
            **fields,
        )


def _needed(names: Iterable[str], day: date, calendars: Calendars) -> list[date]:
    """The business dates on which other series get their value for a day."""
    found: set[date] = set()
    for series in names:
        index = index_named(owner_of(series))
        calendar = index.schedule.calendar(calendars)
        with suppress(ValueError):  # The series has no value for such a day.
            found.update(
                filter(calendar.is_open, [index.determined_on(series, day, calendar) if index.determined_on else day])
            )
    return sorted(found)


def _from_other(inputs: Inputs[Any], series: str, day: date) -> Attempt:
    """A value that is due and missing is waited for, and not passed over."""
    if not (days := _needed([series], day, inputs.calendars)):
        return Attempt(basis="series_fallback", section=SECTION, why_not=causes.no_value(series, day))
    return replace(upstream_value(inputs.history, series, day, days[0], "series_fallback", SECTION), final=True)
