"""A busy day of trades or quotes in one cell, as Parquet: a driver takes microseconds over each single row."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from indexdesk.core.errors import DeskError
from indexdesk.core.lazy import np, pd
from indexdesk.feeds.catalogue import BUILT_IN
from indexdesk.feeds.schema import Feed
from indexdesk.store.journal import Entry
from indexdesk.store.tables import matching, row_blocks

if TYPE_CHECKING:
    import pyarrow as pa

BUSY_DAY = 1_000
"""Rows of one delivery."""
_PLACES = ("delivery", "day")


class DamagedBlock(DeskError):
    """Parquet's own checksums do not agree."""


def may_have_blocks(feed: str) -> bool:
    """A desk's own feed may change its columns, so it has only a table."""
    return feed in BUILT_IN and BUILT_IN[feed].timed


def add_blocks(entry: Entry, feed: Feed, rows: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows of the quiet days, which are left for the feed's table."""
    if len(rows) < BUSY_DAY or not may_have_blocks(feed.name):
        return rows
    from indexdesk.feeds.columnar import as_parquet, each_day_of

    left = np.ones(len(rows), dtype=bool)
    for day, positions, table in each_day_of(feed, rows):
        if len(table) >= BUSY_DAY:
            place = {"feed": feed.name, "day": day, "delivery": entry.number}
            entry.connection.execute(
                row_blocks.insert(), {**place, "row_count": len(table), "content": as_parquet(feed, table)}
            )
            left[positions] = False
    return rows[left]


def block_counts(connection: sa.Connection, feed: str, by: str, /, **wanted: Any) -> dict[Any, int]:
    """The rows in blocks, by `delivery` or by `day`. `wanted` is as `matching` takes it."""
    if not may_have_blocks(feed):
        return {}
    if all(name in _PLACES for name, cell in wanted.items() if cell is not None):
        query = sa.select(row_blocks.c[by], sa.func.sum(row_blocks.c.row_count)).group_by(row_blocks.c[by])
        return dict(connection.execute(query.where(*matching(row_blocks, feed=feed, **wanted))).all())
    counts: dict[Any, int] = {}
    for table in blocks_of(connection, feed, [by], **wanted):
        counts[table[by][0].as_py()] = counts.get(table[by][0].as_py(), 0) + len(table)
    return counts


def blocks_of(
    connection: sa.Connection,
    feed: str,
    columns: Sequence[str] | None = None,
    /,
    without: Sequence[Mapping[str, Any]] = (),
    **wanted: Any,
) -> Iterator[pa.Table]:
    """What each block has of the `wanted` rows, if any, by day. `without` are keys, as a feed's table holds them."""
    if not may_have_blocks(feed):
        return
    places = {name: wanted.pop(name, None) for name in _PLACES}
    cells = {name: cell for name, cell in wanted.items() if cell is not None}
    needed = None if columns is None else sorted(set(columns).union(*without) - set(_PLACES))
    query = sa.select(*row_blocks.c["delivery", "day", "content"]).where(*matching(row_blocks, feed=feed, **places))
    query = query.order_by(row_blocks.c.day, row_blocks.c.delivery).execution_options(yield_per=8)
    with connection.execute(query) as found:
        for delivery, day, content in found:
            read = partial(_read, feed, content, delivery, day)
            if cells and not (fitting := _fit(read(list(cells)), cells)).any():
                continue
            table = read(needed).filter(fitting) if cells else read(needed)
            for key in without:
                if key.get("day", str(day)) == str(day):
                    table = table.filter(~_fit(table, key))
            if len(table):
                yield table


def _read(feed: str, content: bytes, delivery: int, day: date, columns: Sequence[str] | None) -> pa.Table:
    import pyarrow as pa

    from indexdesk.feeds.columnar import from_parquet

    try:
        return from_parquet(content, ["row"] if columns == [] else columns, delivery=delivery, day=day)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, TypeError):
        raise DamagedBlock(f"The stored rows of {feed} for {day} from delivery {delivery} are damaged.") from None


def _fit(table: pa.Table, wanted: Mapping[str, Any]) -> np.ndarray:
    import pyarrow as pa
    import pyarrow.compute as pc

    def fits(cells: pa.ChunkedArray, cell: Any) -> pa.ChunkedArray:
        if isinstance(cell, tuple):
            return pc.and_(pc.greater_equal(cells, cell[0]), pc.less_equal(cells, cell[1]))
        return pc.is_in(cells, pa.array(list(cell) if isinstance(cell, list | set) else [cell]).cast(cells.type))

    fitting: np.ndarray = reduce(pc.and_, (fits(table[name], cell) for name, cell in wanted.items())).to_numpy()
    return fitting
