"""Where a chain starts: on its base date, or after its imported history."""

from collections.abc import Mapping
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
