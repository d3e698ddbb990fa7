"""The record at one snapshot, as an index sees it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from indexdesk.core.lazy import pd
from indexdesk.core.values import WITHDRAWN, Published, owner_of
from indexdesk.core.windows import DAY, Window, month_end, month_start
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.store.database import Store
from indexdesk.store.deliveries import coverage
from indexdesk.store.revisions import first_date, standing
from indexdesk.store.rows import current_rows


class StoredFeeds:
    """Implements `Feeds`. `excluding` gives, by feed, keys whose exclusion is only proposed."""

    def __init__(
        self,
        store: Store,
        snapshot: int,
        declared: Sequence[str],
        excluding: Mapping[str, Sequence[dict[str, Any]]] | None = None,
    ) -> None:
        self._store, self._snapshot, self._excluding = store, snapshot, excluding or {}
        self._feeds = {name: FEEDS[name] for name in declared}
        self._coverage: dict[str, tuple[datetime, list[Window]]] = {}

    def rows(
        self, feed: str, first: date | None = None, last: date | None = None, *, carry: Sequence[str] | None = None
    ) -> pd.DataFrame:
        with self._store.read() as connection:
            return current_rows(
                connection,
                self._feeds[feed],
                self._snapshot,
                first,
                last,
                carry=carry,
                excluding=self._excluding.get(feed, ()),
            )

    def rows_with(self, feed: str, column: str, cells: Collection[str]) -> pd.DataFrame:
        with self._store.read() as connection:
            return current_rows(
                connection,
                self._feeds[feed],
                self._snapshot,
                only=(column, cells),
                excluding=self._excluding.get(feed, ()),
            )

    def covers(self, feed: str, window: Window) -> bool:
        return any(
            covered.start <= window.start and window.end <= covered.end for covered in self._covered(feed, window.start)
        )

    def covers_day(self, feed: str, day: date) -> bool:
        window = Window.of_days(day, day)
        return any(covered.start <= window.start < covered.end for covered in self._covered(feed, window.start))

    def _covered(self, feed: str, since: datetime) -> list[Window]:
        if feed not in self._coverage or since < self._coverage[feed][0]:
            since -= 31 * DAY
            with self._store.read() as connection:
                self._coverage[feed] = (
                    since,
                    coverage(connection, self._feeds[feed].name, snapshot=self._snapshot, since=since),
                )
        return self._coverage[feed][1]


class Ledger:
    """Implements `History`: the published values at a snapshot, and on top of them those about to be published.

    It reads a month at a time, so that a day's run costs the same however long the history is.
    """

    def __init__(self, store: Store, snapshot: int) -> None:
        self._store, self._snapshot = store, snapshot
        self._months: dict[tuple[str, int, int], dict[str, dict[date, Published]]] = {}
        self._first: dict[str, date] = {}
        self._fingerprints: dict[tuple[str, date], str] = {}

    def get(self, series: str, day: date) -> Published | None:
        found = self.standing(series, day)
        return found if found and found.value is not None else None

    def recorded(self, series: str, day: date) -> Published | None:
        found = self.standing(series, day)
        return found if found and found.basis != WITHDRAWN else None

    def latest(self, series: str, before: date) -> Published | None:
        day = before - DAY
        while day >= self._first_date(series):
            month = self._month(series, day)
            if day in month and month[day].value is not None:
                return month[day]
            day = day - DAY if month else month_start(day) - DAY
        return None

    def standing(self, series: str, day: date) -> Published | None:
        """The latest revision, even a withdrawal."""
        return self._month(series, day).get(day)

    def fingerprint(self, published: Published) -> str:
        return self._fingerprints[published.series, published.date]

    def put(self, published: Published, fingerprint: str) -> None:
        self._month(published.series, published.date)[published.date] = published
        self._first[published.series] = min(self._first_date(published.series), published.date)
        self._fingerprints[published.series, published.date] = fingerprint

    def _first_date(self, series: str) -> date:
        if series not in self._first:
            with self._store.read() as connection:
                self._first[series] = first_date(connection, series, self._snapshot) or date.max
        return self._first[series]

    def _month(self, series: str, day: date) -> dict[date, Published]:
        key = (owner_of(series), day.year, day.month)
        if key not in self._months:
            month = self._months.setdefault(key, {})
            dates = month_start(day), month_end(day)
            with self._store.read() as connection:
                for found in standing(connection, key[0], dates=dates, snapshot=self._snapshot, with_state=True):
                    month.setdefault(found.series, {})[found.date] = found
                    self._fingerprints[found.series, found.date] = found.fingerprint
        return self._months[key].setdefault(series, {})
