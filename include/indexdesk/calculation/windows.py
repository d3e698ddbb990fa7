"""Cuts business dates into windows that fit in memory. A business date is never split."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from indexdesk.core.index import AnyIndex
from indexdesk.store.cells import rows_by_day
from indexdesk.store.database import Connection

MOST_ROWS = 300_000
MOST_DAYS = 1_000


def in_windows(connection: Connection, index: AnyIndex, days: Sequence[date]) -> list[list[date]]:
    """Each business date is charged with the feeds' rows since the one before it."""
    if len(days) < 2:
        return [list(days)]
    counts: Counter[date] = Counter()
    for feed in index.feeds:
        counts.update(rows_by_day(connection, feed, (days[0], days[-1])))
    waiting = sorted(counts, reverse=True)
    windows: list[list[date]] = [[]]
    size = 0
    for day in days:
        rows = 0
        while waiting and waiting[-1] <= day:
            rows += counts[waiting.pop()]
        if windows[-1] and (size + rows > MOST_ROWS or len(windows[-1]) >= MOST_DAYS):
            windows.append([])
            size = 0
        windows[-1].append(day)
        size += rows
    return windows
