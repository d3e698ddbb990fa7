"""Looks up single rows and keys of a feed. Cells are as its table holds them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import sqlalchemy as sa

from indexdesk.core.lazy import np
from indexdesk.feeds.schema import Feed
from indexdesk.store.blocks import block_counts, blocks_of
from indexdesk.store.frames import conditions_for, key_matches
from indexdesk.store.tables import feed_tables, matching


def cells_of(
    connection: sa.Connection,
    feed: str,
    delivery: int,
    rows: tuple[int, int] | None = None,
    limit: int | None = None,
    offset: int = 0,
) -> Sequence[Mapping[Any, Any]]:
    """In the file's order. `rows` are the first and last."""
    table = feed_tables[feed]
    query = sa.select(table).where(*matching(table, delivery=delivery, row=rows)).order_by(table.c.row)
    numbers = [block["row"].to_numpy() for block in blocks_of(connection, feed, ["row"], delivery=delivery, row=rows)]
    if not numbers:
        return connection.execute(query.limit(limit).offset(offset or None)).mappings().all()
    numbers.append(np.fromiter(connection.scalars(query.with_only_columns(table.c.row)), "int64"))
    if not len(page := np.sort(np.concatenate(numbers))[offset:][:limit]):
        return []
    rows = int(page[0]), int(page[-1])
    found = [cells for block in blocks_of(connection, feed, delivery=delivery, row=rows) for cells in block.to_pylist()]
    found += connection.execute(query.where(table.c.row.between(*rows))).mappings()
    return sorted(found, key=lambda cells: cells["row"])


def _counts(connection: sa.Connection, feed: str, by: str, **wanted: Any) -> dict[Any, int]:
    table = feed_tables[feed]
    query = sa.select(table.c[by], sa.func.count()).where(*matching(table, **wanted)).group_by(table.c[by])
    counts = Counter(dict(connection.execute(query).all()))
    counts.update(block_counts(connection, feed, by, **wanted))
    return dict(sorted(counts.items()))


def row_counts(connection: sa.Connection, feed: str, **wanted: Any) -> dict[int, int]:
    """By delivery. `wanted` is as `matching` takes it."""
    return _counts(connection, feed, "delivery", **wanted)


def rows_by_day(connection: sa.Connection, feed: str, days: tuple[date, date]) -> dict[date, int]:
    return _counts(connection, feed, "day", day=days)


def days_with(connection: sa.Connection, feed: str, **wanted: Any) -> set[date]:
    return set(_counts(connection, feed, "day", **wanted))


def trades_with(connection: sa.Connection, feed: Feed, /, **wanted: Any) -> list[tuple[Any, ...]]:
    """Their ids and days. `wanted` is as `stored_rows` takes it."""
    query = sa.select(*feed_tables[feed.name].c["trade_id", "day"]).where(*conditions_for(feed, **wanted))
    trades = dict.fromkeys(map(tuple, connection.execute(query)))
    for block in blocks_of(connection, feed.name, ["trade_id"], **wanted):
        trades |= dict.fromkeys(zip(block["trade_id"].to_pylist(), block["day"].to_pylist(), strict=True))
    return list(trades)


def keys_with(
    connection: sa.Connection, feed: Feed, cells: Sequence[tuple[str, Any]], limit: int
) -> list[dict[str, Any]]:
    """As `key_matches` takes them."""
    table, wanted = feed_tables[feed.name], dict(cells)
    query = sa.select(*table.c[feed.key]).where(*(table.c[name].is_not_distinct_from(cell) for name, cell in cells))
    keys = dict.fromkeys(map(tuple, connection.execute(query.distinct().limit(limit))))
    if all(wanted[name] == cell is not None for name, cell in cells):  # No block has a key with an empty cell.
        for block in blocks_of(connection, feed.name, feed.key, **wanted):
            keys |= dict.fromkeys(zip(*(block[name].to_pylist() for name in feed.key), strict=True))
            if len(keys) >= limit:
                break
    return [
        {name: str(cell) if isinstance(cell, date) else cell for name, cell in zip(feed.key, key, strict=True)}
        for key in list(keys)[:limit]
    ]


def first_day_of(connection: sa.Connection, feed: Feed, key: dict[str, Any]) -> date:
    query = sa.select(sa.func.min(feed_tables[feed.name].c.day)).where(key_matches(feed, key))
    if day := connection.scalar(query):
        return day
    wanted = key | ({"day": date.fromisoformat(key["day"])} if "day" in key else {})
    return min(block_counts(connection, feed.name, "day", **wanted))
