"""A delivery's typed rows, a batch of whole days at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date

from indexdesk.core.lazy import pd
from indexdesk.feeds.schema import Feed

_ROWS = 200_000


class Batches:
    """Most files are one batch. Within each, rows are in the file's order."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.count = len(rows)
        self.outline = rows
        """Has at least each `day` with each hub or product that the rows have."""

    def __iter__(self) -> Iterator[pd.DataFrame]:
        yield self.whole()

    def whole(self) -> pd.DataFrame:
        return self.outline

    def on(self, day: date) -> pd.DataFrame:
        return self.outline[self.outline["day"] == day]


class PackedBatches(Batches):
    """Of a large file. Packed, a row takes a tenth of the memory."""

    def __init__(self, feed: Feed, rows: pd.DataFrame) -> None:
        self._feed, self._none = feed, rows.iloc[:0].copy()
        self._outlined = ["day", *filter(None, [feed.part])]
        super().__init__(self._none[self._outlined])
        self._days: dict[date, list[tuple[int, bytes]]] = {}
        self.add(rows)

    def add(self, rows: pd.DataFrame) -> None:
        """The file's next rows."""
        from indexdesk.feeds.columnar import as_parquet, each_day_of

        self.count += len(rows)
        self.outline = pd.concat([self.outline, rows[self._outlined]]).drop_duplicates()
        for day, _, table in each_day_of(self._feed, rows):
            self._days.setdefault(day, []).append((len(table), as_parquet(self._feed, table)))

    def __iter__(self) -> Iterator[pd.DataFrame]:
        days, size = [], 0
        for day in sorted(self._days):
            days.append(day)
            if (size := size + sum(count for count, _ in self._days[day])) >= _ROWS:
                yield self._of(days)
                days, size = [], 0
        if days or not self._days:
            yield self._of(days)

    def whole(self) -> pd.DataFrame:
        return self._of(list(self._days))

    def on(self, day: date) -> pd.DataFrame:
        return self._of([day])

    def _of(self, days: Sequence[date]) -> pd.DataFrame:
        from indexdesk.feeds.columnar import as_frame, from_parquet

        tables = [from_parquet(content, day=day) for day in days for _, content in self._days.get(day, ())]
        rows = as_frame(self._feed, tables, list(self._none.columns)) if tables else self._none
        return rows if rows["row"].is_monotonic_increasing else rows.sort_values("row", ignore_index=True)
