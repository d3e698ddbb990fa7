"""Looks up single rows and keys of a feed. Cells are as its table holds them."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import sqlalchemy as sa

from indexdesk.feeds.schema import Feed
from indexdesk.store.rows import key_matches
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
    return connection.execute(query.limit(limit).offset(offset or None)).mappings().all()


def row_counts(connection: sa.Connection, feed: str, **wanted: Any) -> dict[int, int]:
    """By delivery. `wanted` is as `matching` takes it."""
    table = feed_tables[feed]
    query = sa.select(table.c.delivery, sa.func.count()).where(*matching(table, **wanted))
    return dict(connection.execute(query.group_by(table.c.delivery)).all())


def rows_by_day(connection: sa.Connection, feed: str, days: tuple[date, date]) -> dict[date, int]:
    table = feed_tables[feed]
    query = sa.select(table.c.day, sa.func.count()).where(table.c.day.between(*days))
    return dict(connection.execute(query.group_by(table.c.day)).all())


def days_with(connection: sa.Connection, feed: str, **wanted: Any) -> set[date]:
    table = feed_tables[feed]
    return set(connection.scalars(sa.select(table.c.day).where(*matching(table, **wanted)).distinct()))


def keys_with(
    connection: sa.Connection, feed: Feed, cells: Sequence[tuple[str, Any]], limit: int
) -> list[dict[str, Any]]:
    """As `key_matches` takes them."""
    table = feed_tables[feed.name]
    query = sa.select(*table.c[feed.key]).where(*(table.c[name].is_not_distinct_from(cell) for name, cell in cells))
    rows = connection.execute(query.distinct().limit(limit)).mappings()
    return [{name: str(cell) if isinstance(cell, date) else cell for name, cell in row.items()} for row in rows]


def first_day_of(connection: sa.Connection, feed: Feed, key: dict[str, Any]) -> date:
    query = sa.select(sa.func.min(feed_tables[feed.name].c.day))
    return connection.execute(query.where(key_matches(feed, key))).scalar_one()
