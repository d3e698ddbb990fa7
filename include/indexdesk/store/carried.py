"""Finds the last rows before a day, which a methodology carries forward."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any

import sqlalchemy as sa

from indexdesk.core.lazy import pd
from indexdesk.feeds.schema import Feed
from indexdesk.store.frames import select_rows
from indexdesk.store.tables import feed_tables

Conditions = Sequence[sa.ColumnElement[bool]]


def carried_rows(
    connection: sa.Connection, feed: Feed, known: Conditions, first: date, by: Sequence[str]
) -> pd.DataFrame:
    """Where an index starts with these columns, it takes a few steps for each key, however many days there are."""
    table = feed_tables[feed.name]
    key = [table.c[name] for name in by]
    if by and any(index.columns.keys()[: len(by) + 1] == [*by, "day"] for index in table.indexes):
        found = _stepping(table, by, known, first)
    else:
        found = sa.select(*key, sa.func.max(table.c.day).label("day")).where(*known, table.c.day < first).group_by(*key)
    last = found.cte("last_days").prefix_with("MATERIALIZED")
    if connection.dialect.name == "postgresql":
        # It expects a million keys from the recursion, so it would compile the query and read the whole table.
        for setting in ("jit", "enable_hashjoin", "enable_mergejoin"):
            connection.exec_driver_sql(f"SET LOCAL {setting} = off")
    same_key = (_same(cell, last.c[cell.name]) for cell in key)
    return select_rows(connection, feed, *known, table.c.day == last.c.day, *same_key)


def _same(cell: sa.ColumnElement[Any], other: sa.ColumnElement[Any]) -> sa.ColumnElement[bool]:
    """Empty text is stored as such. Any other empty cell is NULL."""
    return cell == other if isinstance(cell.type, sa.Text) else cell.is_not_distinct_from(other)


def _stepping(table: sa.Table, by: Sequence[str], known: Conditions, first: date) -> sa.Select[Any]:
    """Each key and its last day."""
    keys, (*outer, final) = _keys(table, tuple(by)), by
    cell, day = table.c[final, "day"]
    days = sa.select(day).where(*known, *(table.c[name] == keys.c[name] for name in outer))
    days = days.order_by(cell.desc(), day.desc()).limit(1)
    # Given an equality, PostgreSQL may go back through every key's days to find one that stopped long ago.
    given = days.where(cell >= keys.c[final], sa.tuple_(cell, day) < sa.tuple_(keys.c[final], sa.literal(first)))
    empty = days.where(cell.is_(None), day < first)
    last = sa.case((keys.c[final].is_(None), empty.scalar_subquery()), else_=given.scalar_subquery())
    return sa.select(*keys.c, last.label("day"))


@cache
def _keys(table: sa.Table, by: tuple[str, ...]) -> sa.CTE:
    """Each combination of cells, by steps from one to the next larger. A column's cells end with NULL."""
    *outer, name = by

    def least(beside: Sequence[sa.ColumnElement[Any]], *conditions: sa.ColumnElement[bool]) -> sa.Select[Any]:
        query = sa.select(sa.func.min(table.c[name])).where(*(table.c[it.name] == it for it in beside), *conditions)
        return sa.select(*beside, query.correlate_except(table).scalar_subquery().label(name))

    keys = least(list(_keys(table, tuple(outer)).c) if outer else []).cte(f"each_{name}", recursive=True)
    following = least([keys.c[it] for it in outer], table.c[name] > keys.c[name])
    return keys.union_all(following.where(keys.c[name].is_not(None)))
