"""Finds the business dates whose inputs have changed since they were calculated, without calculating."""

from __future__ import annotations

from collections import defaultdict
from datetime import date

from indexdesk.core.index import AnyIndex
from indexdesk.core.lazy import pd
from indexdesk.core.windows import DAY, berlin_day
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.feeds.trades import CANCELLATION_REACH
from indexdesk.store.calendars import calendars_at
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import Delivery, with_rows
from indexdesk.store.revisions import snapshots_seen
from indexdesk.store.rows import current_rows, delivered_rows

CALENDARS = "calendar_overrides"
# A business date reads at most its own quarter ahead.
_READS_AHEAD = 100 * DAY
# How long a last price is taken to be carried, and how far ahead a calendar shapes a contract.
_MARGIN = 31 * DAY
_MOST_KEYS = 5_000


def deliveries_since(connection: Connection, index: AnyIndex, since: int, snapshot: int) -> list[Delivery]:
    return with_rows(connection, [*index.feeds, CALENDARS], since, snapshot)


def touched_days(connection: Connection, index: AnyIndex, since: int, snapshot: int) -> dict[date, set[int]]:
    """Business dates with a published value, and the deliveries after entry `since` that it has not seen."""
    calendars, touched = calendars_at(connection, snapshot), defaultdict(set)
    by_feed = defaultdict(list)
    for delivery in deliveries_since(connection, index, since, snapshot):
        by_feed[delivery.feed].append(delivery)
    for name, arrived in by_feed.items():
        feed, ahead = FEEDS[name], _MARGIN if name == CALENDARS else 0 * DAY
        earliest = min(berlin_day(each.covers.start if each.covers else each.arrived_at) for each in arrived)
        if feed.of_trades:
            earliest -= CANCELLATION_REACH
        if not feed.key_fixes_day:  # A correction may have moved a row from any earlier day.
            earliest = date.min + _READS_AHEAD
        seen_up_to = _calculated_at(connection, index.name, earliest - _READS_AHEAD, snapshot)
        spans = {day: index.span(day, calendars) for day, seen in seen_up_to.items() if seen < arrived[0].id}
        if index.base_span and spans and (base_date := min(seen_up_to)) in spans:
            spans[base_date] = index.base_span(base_date, calendars)
        spans = {day: (first, last + ahead) for day, (first, last) in spans.items() if last + ahead >= earliest}
        if not spans:
            continue
        changed = _changed_days(connection, feed, since, snapshot, earliest, max(last for _, last in spans.values()))
        for day, (first, last) in spans.items():
            for number, days in changed.items():
                start = date.min if feed.reference else first - _MARGIN
                if number > seen_up_to[day] and any(start <= each <= last for each in days):
                    touched[day].add(number)
    return dict(touched)


def _calculated_at(connection: Connection, index: str, first: date, snapshot: int) -> dict[date, int]:
    seen = sorted(snapshots_seen(connection, index, snapshot, first), key=lambda value: -value[-1])
    return {business_date: entry for _, _, business_date, entry in seen}


def _keys_delivered(connection: Connection, feed: Feed, deliveries: tuple[int, int]) -> tuple[str, set[str]] | None:
    """A column of the key and its cells in these deliveries, if a query can name them all."""
    column = feed.column(feed.key[0])
    cells = set(delivered_rows(connection, feed, deliveries)[column.name])
    return (column.name, cells) if column.kind is Kind.TEXT and len(cells) <= _MOST_KEYS else None


def _changed_days(
    connection: Connection, feed: Feed, since: int, snapshot: int, first: date, last: date
) -> dict[int, set[date]]:
    """By delivery. A file that repeats the whole history changes only the days that are new or different."""
    only = None
    if not feed.key_fixes_day:
        last, only = date.max, _keys_delivered(connection, feed, (since + 1, snapshot))
    before, after = (current_rows(connection, feed, entry, first, last, only=only) for entry in (since, snapshot))
    cells = ["day", *(column.name for column in feed.columns)]
    new = pd.concat([before, after[after["delivery"] > since]]).drop_duplicates(cells)
    new = new[new["delivery"] > since]
    pairs = [new[["delivery", "day"]]]
    if not feed.key_fixes_day:
        pairs.append(new[["delivery", *feed.key]].merge(before[["day", *feed.key]])[["delivery", "day"]])
    changed = defaultdict(set)
    for delivery, day in pd.concat(pairs).drop_duplicates().itertuples(index=False):
        changed[int(delivery)].add(day)
    return changed
