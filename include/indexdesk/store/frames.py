"""Moves a feed's typed rows between frames and its table."""

from __future__ import annotations

import io
from collections.abc import Sequence
from datetime import date
from itertools import chain
from typing import Any

import sqlalchemy as sa

from indexdesk.core.lazy import np, pd
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.store.journal import Entry
from indexdesk.store.tables import feed_tables

_BATCH = 100_000


def kinds_of(feed: Feed) -> dict[str, Kind | None]:
    return {"delivery": None, "row": None, "day": Kind.DATE, **{column.name: column.kind for column in feed.columns}}


def add_rows(entry: Entry, feed: Feed, rows: pd.DataFrame) -> None:
    """Straight through the driver: SQLAlchemy's work on each row would take most of a large load."""
    kinds, table = kinds_of(feed), feed_tables[feed.name].name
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


def select_rows(connection: sa.Connection, feed: Feed, *conditions: sa.ColumnElement[bool]) -> pd.DataFrame:
    """Rows as they were delivered, corrected ones too, in order of arrival."""
    kinds, table = kinds_of(feed), feed_tables[feed.name]
    # Dates stay as the driver gives them, so that each distinct one is converted once.
    columns = [sa.type_coerce(table.c[name], sa.types.NullType()) for name in kinds]
    with connection.execute(sa.select(*columns).where(*conditions)) as result:
        batches = []
        while len(batch := result.cursor.fetchmany(_BATCH)) == _BATCH:
            batches.append(_frame(batch, kinds))
        batches.append(_frame(batch, kinds))
    return pd.concat(batches).sort_values(["delivery", "row"], kind="stable", ignore_index=True)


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
