"""Where a chain starts, on its base date or after its imported history, and where a run takes it up."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from indexdesk.core.calendars import Calendar
from indexdesk.core.index import AnyIndex
from indexdesk.core.windows import DAY, berlin_day
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import first_covered

_CLOSED_DAYS = 7 * DAY
"""A base date may be a holiday, so that its inputs start a little later."""
_LONG_STOP = 31 * DAY


def main_feed(index: AnyIndex) -> str:
    """The market data without which it has no value."""
    return next((name for name in index.feeds if not FEEDS[name].reference), index.feeds[0])


def inputs_reach_back(connection: Connection, index: AnyIndex, day: date) -> bool:
    first = first_covered(connection, main_feed(index))
    return first is not None and berlin_day(first) <= day + _CLOSED_DAYS


def chain_names(index: AnyIndex, parameters: Any) -> list[str]:
    return [series.name for series in index.series(parameters) if not series.name.endswith("*")]


def first_day(
    connection: Connection, index: AnyIndex, parameters: Any, calendar: Calendar, imported: Mapping[str, date]
) -> date:
    """The first business date that the desk calculates itself. `imported` gives where each series' import ends."""
    if not index.chained:
        return date.min
    names, base_date = chain_names(index, parameters), parameters.base_date
    ends = [imported[name] for name in names if name in imported]
    if not ends or (len(ends) < len(names) and inputs_reach_back(connection, index, base_date)):
        return base_date
    return calendar.after(min(ends))


def days_to_catch_up(
    calendar: Calendar, resumes: Sequence[date], first: date, last: date, tried: date | None
) -> list[date]:
    """From where each series resumes. After a stop that runs have `tried`, two days show whether it still holds."""
    first = min(first, max(min(resumes), calendar.after(tried) if tried else date.min))
    days: list[date] = []
    for start in sorted({first, *(day for day in resumes if day < first)}):
        end = last if start == first else min(last, calendar.after(calendar.on_or_after(start)))
        days += calendar.days(start if not days or start - days[-1] > _LONG_STOP else days[-1] + DAY, end)
    return days


def unbroken(index: AnyIndex, calendar: Calendar, days: Sequence[date]) -> list[list[date]]:
    """A run's days, split where it passes over those after a chain's stop."""
    parts: list[list[date]] = []
    for day in days:
        before = parts[-1][-1] if parts else None
        if not before or (index.chained and day - before > _LONG_STOP and calendar.after(before) < day):
            parts.append([])
        parts[-1].append(day)
    return parts
