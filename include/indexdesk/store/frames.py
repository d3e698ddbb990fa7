"""Moves a feed's typed rows between frames and the store."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import chain
from typing import Any

import sqlalchemy as sa

from indexdesk.core.lazy import np, pd
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.store.blocks import add_blocks, blocks_of
from indexdesk.store.journal import Entry
from indexdesk.store.tables import feed_tables, matching

_BATCH = 100_000
Key = Mapping[str, Any]
"""As a feed's table holds it, with dates as ISO text."""


def kinds_of(feed: Feed) -> dict[str, Kind | None]:
    return {"delivery": None, "row": None, "day": Kind.DATE, **{column.name: column.kind for column in feed.columns}}


def add_rows(entry: Entry, feed: Feed, rows: pd.DataFrame) -> None:
    """Straight through the driver: SQLAlchemy's work on each row would take most of a long load."""
    kinds, table, rows = kinds_of(feed), feed_tables[feed.name].name, add_blocks(entry, feed, rows)
    names = ", ".join(f'"{name}"' for name in kinds)
    for start in range(0, len(rows), _BATCH):
        batch = rows.iloc[start : start + _BATCH].assign(delivery=entry.number)
        columns = {name: _plain_cells(batch[name], kind) for name, kind in kinds.items()}
        if entry.connection.dialect.name == "sqlite":
            # SQLite stores NaN as NULL.
            cells = list(zip(*(column.tolist() for column in columns.values()), strict=True))
            entry.connection.exec_driver_sql(
                f"INSERT INTO {table} ({names}) VALUES ({', '.join('?' * len(kinds))})", cells
            )
        else:
            _copy(entry.connection, f"COPY {table} ({names}) FROM STDIN (FORMAT csv)", columns)


def _plain_cells(cells: pd.Series[Any], kind: Kind | None) -> Any:
    if kind is Kind.TIME:
        return cells.dt.as_unit("us").astype("int64")
    if kind is Kind.DATE:
        codes, days = pd.factorize(cells)
        return np.array([*(day.isoformat() for day in days), None], dtype=object)[codes]
    return cells


def _copy(connection: sa.Connection, statement: str, columns: dict[str, Any]) -> None:
    import psycopg
    import pyarrow as pa
    from pyarrow import csv

    text = io.BytesIO()
    arrays = {name: pa.array(cells, from_pandas=True) for name, cells in columns.items()}
    csv.write_csv(pa.table(arrays), text, csv.WriteOptions(include_header=False))
    driver: Any = connection.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            copy.write(text.getbuffer())
    except psycopg.OperationalError as error:
        raise sa.exc.OperationalError(statement, None, error) from error


def key_matches(feed: Feed, key: Key) -> sa.ColumnElement[bool]:
    kinds, table = kinds_of(feed), feed_tables[feed.name]
    cells = {
        name: date.fromisoformat(cell) if cell and kinds[name] is Kind.DATE else cell for name, cell in key.items()
    }
    return sa.and_(*(table.c[name].is_not_distinct_from(cell) for name, cell in cells.items()))


def conditions_for(feed: Feed, /, without: Sequence[Key] = (), **wanted: Any) -> list[sa.ColumnElement[bool]]:
    return [*matching(feed_tables[feed.name], **wanted), *(~key_matches(feed, key) for key in without)]


def stored_rows(connection: sa.Connection, feed: Feed, /, without: Sequence[Key] = (), **wanted: Any) -> pd.DataFrame:
    """Rows as they were delivered, corrected ones too, in order of arrival. `wanted` is as `matching` takes it."""
    rows = select_rows(connection, feed, *conditions_for(feed, without, **wanted))
    return with_blocks(feed, rows, list(blocks_of(connection, feed.name, without=without, **wanted)))


def with_blocks(feed: Feed, rows: pd.DataFrame, blocks: Sequence[Any]) -> pd.DataFrame:
    if not blocks:
        return rows
    from indexdesk.feeds.columnar import as_frame

    more = as_frame(feed, blocks, list(rows.columns))
    return _by_arrival(pd.concat([rows, more], ignore_index=True) if len(rows) else more)


def _by_arrival(rows: pd.DataFrame) -> pd.DataFrame:
    places = (rows["delivery"].to_numpy() << 32) + rows["row"].to_numpy()
    in_order = (places[:-1] <= places[1:]).all()
    return (rows if in_order else rows.take(np.argsort(places, kind="stable"))).reset_index(drop=True)


def select_rows(connection: sa.Connection, feed: Feed, *conditions: sa.ColumnElement[bool]) -> pd.DataFrame:
    """Like `stored_rows`, of the feed's table alone."""
    kinds, table = kinds_of(feed), feed_tables[feed.name]
    # Dates stay as the driver gives them, so that each distinct one is converted once.
    columns = [sa.type_coerce(table.c[name], sa.types.NullType()) for name in kinds]
    with connection.execute(sa.select(*columns).where(*conditions)) as result:
        batches = []
        while len(batch := result.cursor.fetchmany(_BATCH)) == _BATCH:
            batches.append(_frame(batch, kinds))
        batches.append(_frame(batch, kinds))
    return _by_arrival(pd.concat(batches))


def _frame(batch: Sequence[Any], kinds: dict[str, Kind | None]) -> pd.DataFrame:
    cells = np.fromiter(chain.from_iterable(batch), object, len(batch) * len(kinds)).reshape(len(batch), len(kinds))
    return pd.DataFrame({name: _typed(cells[:, at], kind) for at, (name, kind) in enumerate(kinds.items())})


def _typed(cells: Any, kind: Kind | None) -> Any:
    if kind is Kind.DATE:
        codes, days = pd.factorize(cells)
        return pd.Series(
            np.array([*(date.fromisoformat(str(day)) for day in days), None], dtype=object)[codes], dtype=object
        )
    if kind is Kind.TIME:
        return pd.Series(cells.astype("int64").view("datetime64[us]")).dt.tz_localize("UTC")
    if kind in (Kind.TEXT, Kind.CONTRACT):
        return pd.Series(cells, dtype="str")
    return cells.astype({Kind.NUMBER: "float64", Kind.BOOLEAN: "bool", None: "int64"}[kind])
