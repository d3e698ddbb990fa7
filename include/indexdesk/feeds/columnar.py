"""A feed's typed rows as Arrow columns, and a day of them as Parquet bytes. Times are microseconds since 1970."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from indexdesk.core.grouping import coded
from indexdesk.core.lazy import np, pd
from indexdesk.feeds.schema import Feed, Kind

_TYPES = {
    None: pa.int64(),
    Kind.TEXT: pa.large_string(),
    Kind.CONTRACT: pa.large_string(),
    Kind.NUMBER: pa.float64(),
    Kind.DATE: pa.date32(),
    Kind.TIME: pa.int64(),
    Kind.BOOLEAN: pa.bool_(),
}


def each_day_of(feed: Feed, rows: pd.DataFrame) -> Iterator[tuple[date, np.ndarray, pa.Table]]:
    """Each day, the positions of its rows, and their `row` and cells."""
    kinds = {"row": None, **{column.name: column.kind for column in feed.columns}}
    table = pa.table({name: _array(rows[name], kind) for name, kind in kinds.items()})
    codes, days = coded(rows["day"], sort=True)
    order = np.argsort(codes, kind="stable")
    for day, positions in zip(days, np.split(order, np.bincount(codes).cumsum()), strict=False):
        together = positions[-1] - positions[0] < len(positions)
        yield day, positions, table.slice(positions[0], len(positions)) if together else table.take(positions)


def _array(cells: pd.Series[Any], kind: Kind | None) -> pa.Array:
    if kind is Kind.DATE:
        codes, days = coded(cells)
        return pa.array([*days, None], pa.date32()).take(codes % (len(days) + 1))
    if kind is Kind.TIME:
        cells = cells.dt.as_unit("us").astype("int64")
    array = pa.array(cells, _TYPES[kind], from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def as_parquet(feed: Feed, table: pa.Table) -> bytes:
    file = pa.BufferOutputStream()
    # Row numbers and times rise, and no two trades share an id: a dictionary would only make those longer.
    rising = dict.fromkeys(("row", feed.dated_by), "DELTA_BINARY_PACKED")
    repeating = [name for name in table.column_names if name not in (*rising, "trade_id")]
    options = {"write_statistics": False, "write_page_checksum": True, "compression": "zstd"}
    pq.write_table(table, file, use_dictionary=repeating, column_encoding=rising, **options)
    return bytes(file.getvalue())


def from_parquet(content: bytes, columns: Sequence[str] | None = None, **beside: int | date) -> pa.Table:
    """`beside` gives further columns, with one cell for all rows."""
    table = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True).read(columns, use_threads=False)
    for name, cell in beside.items():
        table = table.append_column(name, pa.repeat(cell, len(table)))
    return table


def as_frame(feed: Feed, tables: Sequence[pa.Table], names: Sequence[str]) -> pd.DataFrame:
    """Typed as `Feeds.rows` describes."""
    table, kinds = pa.concat_tables(tables), {"day": Kind.DATE, **{each.name: each.kind for each in feed.columns}}
    return pd.DataFrame({name: _cells(table[name].combine_chunks(), kinds.get(name)) for name in names}, copy=False)


def _cells(array: pa.Array, kind: Kind | None) -> Any:
    if kind is Kind.DATE:
        days = array.dictionary_encode(null_encoding="encode")
        cells = np.array(days.dictionary.to_pylist(), dtype=object)[days.indices.to_numpy()]
        return pd.Series(cells, dtype=object, copy=False)
    if kind in (Kind.TEXT, Kind.CONTRACT):
        return pd.Series(array, dtype="str")
    cells = array.to_numpy(zero_copy_only=False, writable=True)
    return pd.Series(cells.view("datetime64[us]"), copy=False).dt.tz_localize("UTC") if kind is Kind.TIME else cells
