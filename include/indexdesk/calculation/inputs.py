"""The record at one snapshot, as an index sees it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from indexdesk.core.inputs import ANY_PART
from indexdesk.core.lazy import pd
from indexdesk.core.values import IMPORTED, WITHDRAWN, Citation, Published, Value, owner_of
from indexdesk.core.versions import CURRENT
from indexdesk.core.windows import DAY, Window, instant, month_end, month_start
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.trades import Move, StrayCancellation
from indexdesk.store.database import Store
from indexdesk.store.deliveries import Cover, covers_of, merged
from indexdesk.store.holds import unreviewed_doubts, was_live
from indexdesk.store.imports import imported_until
from indexdesk.store.results import inputs_of
from indexdesk.store.revisions import first_date, last_date, standing
from indexdesk.store.rows import Standing, delivered_rows, standing_rows

_NEAR = 31 * DAY


class Reading(NamedTuple):
    first: date | None
    last: date | None
    rows: pd.DataFrame


class StoredFeeds:
    """Implements `Feeds`. `excluding` gives, by feed, keys whose exclusion is only proposed."""

    def __init__(
        self,
        store: Store,
        snapshot: int,
        declared: Sequence[str],
        excluding: Mapping[str, Sequence[dict[str, Any]]] | None = None,
        version: int = CURRENT,
    ) -> None:
        self._store, self._snapshot, self._excluding, self._version = store, snapshot, excluding or {}, version
        self._feeds = {name: FEEDS[name] for name in declared}
        self._covers: dict[str, tuple[datetime, list[Cover], dict[str, list[Window]]]] = {}
        self.disputes: list[tuple[str, Move | StrayCancellation]] = []
        """By feed, the trades read so far on which deliveries disagree."""
        self.readings: dict[str, list[Reading]] = {}
        """By feed, what has been read and not yet checked."""

    def rows(
        self, feed: str, first: date | None = None, last: date | None = None, *, carry: Sequence[str] | None = None
    ) -> pd.DataFrame:
        return self._read(feed, first=first, last=last, carry=carry)

    def rows_with(self, feed: str, column: str, cells: Collection[str]) -> pd.DataFrame:
        return self._read(feed, only=(column, cells))

    def beside(self, feed: str, first: date, last: date) -> pd.DataFrame:
        """Rows that a check reads, and no value."""
        return self._standing(feed, first=first, last=last).rows

    def delivered(self, feed: str, delivery: int, days: tuple[date, date]) -> pd.DataFrame:
        with self._store.read() as connection:
            return delivered_rows(connection, self._feeds[feed], delivery, days)

    def _standing(self, feed: str, **chosen: Any) -> Standing:
        excluding = self._excluding.get(feed, ())
        with self._store.read() as connection:
            return standing_rows(
                connection, self._feeds[feed], self._snapshot, excluding=excluding, version=self._version, **chosen
            )

    def _read(self, feed: str, **chosen: Any) -> pd.DataFrame:
        found = self._standing(feed, **chosen)
        reading = Reading(chosen.get("first"), chosen.get("last"), found.rows.copy(deep=False))
        self.readings.setdefault(feed, []).append(reading)
        self.disputes += [(feed, move) for move in found.moves]
        self.disputes += [(feed, stray) for stray in found.strays if not stray.certain]
        return found.rows

    def covers(self, feed: str, window: Window, part: str = "") -> bool:
        return all(
            any(covered.start <= window.start and window.end <= covered.end for covered in windows)
            for windows in self._covered(feed, window.start, part)
        )

    def covers_day(self, feed: str, day: date, part: str = "") -> bool:
        start = instant(day)
        return all(
            any(covered.start <= start < covered.end for covered in windows)
            for windows in self._covered(feed, start, part)
        )

    def deliveries(self, feed: str, since: datetime) -> list[Cover]:
        """At least those that cover any time from `since` on."""
        if feed not in self._covers or since < self._covers[feed][0]:
            since -= 31 * DAY
            with self._store.read() as connection:
                found = covers_of(connection, self._feeds[feed].name, snapshot=self._snapshot, since=since)
            self._covers[feed] = since, found, {}
        return self._covers[feed][1]

    def _covered(self, feed: str, since: datetime, part: str) -> Iterator[list[Window]]:
        """For each part that is needed."""
        covers = self.deliveries(feed, since)
        by_part = self._covers[feed][2]
        for needed in [part] if part else self._feeds[feed].parts or [ANY_PART]:
            if needed not in by_part:
                by_part[needed] = merged(cover.window for cover in covers if cover.terms.covers(needed))
            yield by_part[needed]


class Ledger:
    """Implements `History`: the published values at a snapshot, and on top of them those about to be published.

    It reads a month at a time, so that a day's run costs the same however long the history is.
    """

    def __init__(self, store: Store, snapshot: int) -> None:
        self._store, self._snapshot = store, snapshot
        self._months: dict[tuple[str, int, int], dict[str, dict[date, Published]]] = {}
        self._first: dict[str, date] = {}
        self._fingerprints: dict[tuple[str, date], str] = {}
        self._inputs: dict[tuple[str, date], Sequence[Citation]] = {}
        self._put: dict[str, list[date]] = {}
        self._imported: dict[str, dict[str, date]] = {}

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
            if month or before - day < _NEAR:
                day = day - DAY if month else month_start(day) - DAY
            else:
                day = self._last_before(series, month_start(day))
        return None

    def _last_before(self, series: str, before: date) -> date:
        """At one step, as a series may have stopped years ago."""
        with self._store.read() as connection:
            stored = last_date(connection, series, before, self._snapshot)
        put = (day for day in self._put.get(series, ()) if day < before)
        return max([stored or date.min, *put])

    def standing(self, series: str, day: date) -> Published | None:
        """The latest revision, even a withdrawal."""
        return self._month(series, day).get(day)

    def fingerprint(self, published: Published) -> str:
        return self._fingerprints[published.series, published.date]

    def inputs(self, published: Published) -> Sequence[Citation]:
        if (key := (published.series, published.date)) not in self._inputs:
            with self._store.read() as connection:
                self._inputs[key] = inputs_of(connection, *key, published.revision)
        return self._inputs[key]

    def was_live(self, published: Published) -> bool:
        with self._store.read() as connection:
            return was_live(connection, published.series, published.date)

    def unreviewed_doubts(self, published: Published) -> Sequence[str]:
        with self._store.read() as connection:
            return unreviewed_doubts(connection, published.series, published.date, published.revision)

    def put(self, published: Published, fingerprint: str, inputs: Sequence[Citation] = ()) -> None:
        self._inputs[published.series, published.date] = inputs
        self._put.setdefault(published.series, []).append(published.date)
        self._month(published.series, published.date)[published.date] = published
        self._first[published.series] = min(self._first_date(published.series), published.date)
        self._fingerprints[published.series, published.date] = fingerprint
        if published.basis == IMPORTED:
            ends = self._import_ends(published.series)
            ends[published.series] = max(published.business_date, ends.get(published.series, date.min))

    def is_imported_history(self, value: Value | Published, *, chained: bool) -> bool:
        """It is never calculated: an imported value, or any level of a chain up to its last imported one."""
        if value.business_date > self._import_ends(value.series).get(value.series, date.min):
            return False
        return chained or ((found := self.standing(value.series, value.date)) is not None and found.basis == IMPORTED)

    def _import_ends(self, series: str) -> dict[str, date]:
        if (index := owner_of(series)) not in self._imported:
            with self._store.read() as connection:
                self._imported[index] = imported_until(connection, index, self._snapshot)
        return self._imported[index]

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
