"""Holds a file's rows against those in the store."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from indexdesk.core.grouping import coded
from indexdesk.core.lazy import pd
from indexdesk.core.windows import DAY
from indexdesk.feeds.batches import Batches
from indexdesk.feeds.changes import Change, Changes, compare
from indexdesk.feeds.coverage import Terms
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.trades import CANCELLED, StrayCancellation
from indexdesk.store import journal
from indexdesk.store.cells import days_with
from indexdesk.store.database import Connection
from indexdesk.store.rows import current_rows, rows_from, strays_among

_ROWS_AT_ONCE = 200_000
_LONGEST_SKIP = 7 * DAY


def keyed(feed: Feed, terms: Terms) -> Feed:
    """The feed with the key that this delivery's rows have."""
    return replace(feed, key=(*feed.key, feed.part)) if terms.ids_by_part else feed


def changes_by(connection: Connection, feed: Feed, snapshot: int, batches: Batches, terms: Terms) -> Changes:
    """Reads only the days that both have, so that a first load reads nothing. An excluded row counts as any other."""
    changes, compared = Changes(), 0
    for rows in batches:
        for first, last, own in _shared_days(connection, feed, rows):
            standing = current_rows(connection, feed, snapshot, first, last, excluding=None)
            changes += compare(keyed(feed, terms), standing, own, reinstate=terms.reinstates)
            compared += len(own)
    return changes + Changes(new=batches.count - compared)


def _shared_days(
    connection: Connection, feed: Feed, rows: pd.DataFrame
) -> Iterator[tuple[date | None, date | None, pd.DataFrame]]:
    if rows.empty:
        return
    if not feed.key_fixes_day:
        yield None, None, rows
        return
    codes, days = coded(rows["day"], sort=True)
    stored = days_with(connection, feed.name, day=(days[0], days[-1]))
    if not stored:
        return
    counts = pd.Series(codes).value_counts()
    runs: list[list[int]] = []
    for code in (code for code, day in enumerate(days) if day in stored):
        if runs and runs[-1][2] < _ROWS_AT_ONCE and days[code] - days[runs[-1][1]] <= _LONGEST_SKIP:
            runs[-1][1:] = code, runs[-1][2] + counts[code]
        else:
            runs.append([code, code, counts[code]])
    for first, last, _ in runs:
        yield days[first], days[last], rows[(codes >= first) & (codes <= last)]


def repeats_in(connection: Connection, feed: Feed, source: str, rows: pd.DataFrame) -> tuple[int, list[int]]:
    """How many rows are the source's last word again, and which of those another delivery has corrected since."""
    if rows.empty:
        return 0, []
    days, key = (rows["day"].min(), rows["day"].max()), list(dict.fromkeys((*feed.key, feed.part)))
    said, cells = rows_from(connection, feed, source, days), ["day", *(column.name for column in feed.columns)]
    repeated = rows.astype(said.dtypes[cells]).merge(said.drop_duplicates(key, keep="last")[cells], on=cells)
    standing = current_rows(connection, feed, journal.snapshot(connection), *days, excluding=None)
    corrected = standing.loc[~standing["delivery"].isin(said["delivery"]), key].drop_duplicates()
    return len(repeated), sorted(repeated.merge(corrected, on=key)["row"].tolist())


def strays_in(
    connection: Connection, feed: Feed, snapshot: int, batches: Batches, terms: Terms
) -> list[StrayCancellation]:
    if not feed.of_trades:
        return []
    found = strays_among(connection, feed, snapshot, batches)
    return [stray for stray in found if not terms.ids_by_part or stray.trade.part == stray.cancellation.part]


def with_strays(changes: Changes, strays: Sequence[StrayCancellation], snapshot: int) -> Changes:
    """A cancellation that finds its stored trade on another day is a change, though its key is new."""
    found = [
        Change(
            stray.cancellation.row,
            f"{stray.trade.trade_id}, {stray.trade.day}",
            stray.trade.delivery,
            stray.trade.row,
            [["status", "active", CANCELLED]],
        )
        for stray in strays
        if stray.certain and stray.trade.delivery <= snapshot
    ]
    count = min(len(found), changes.new)
    return changes + Changes(new=-count, changed=count, first=found[:count])
