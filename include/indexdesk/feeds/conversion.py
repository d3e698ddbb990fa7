"""A table's text as a feed's typed rows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pyarrow as pa

from indexdesk.core.calendars import Calendars
from indexdesk.core.errors import Refused
from indexdesk.core.eua_futures import front_december
from indexdesk.core.lazy import np, pd
from indexdesk.feeds.cells.dates import ORDERS, contract, dates, other_orders, possible_orders, without_closing_time
from indexdesk.feeds.cells.numbers import abbreviated, decimal_mark, numbers, scaled, signs
from indexdesk.feeds.cells.times import HOUR, Times, wall_clock
from indexdesk.feeds.cells.words import booleans, check_windows_1252, lookalikes, near_misses, words
from indexdesk.feeds.mapping import find_columns
from indexdesk.feeds.options import Layout, UnitColumn
from indexdesk.feeds.schema import Column, Feed, Kind
from indexdesk.feeds.table import Cells, Table


def typed_rows(
    feed: Feed, table: Table, layout: Layout, *, encoding_assumed: bool = False
) -> tuple[pd.DataFrame, dict[str, object]]:
    """And their `Parsed.notation`. Uses the table up, to keep memory low, and adds to its warnings."""
    found = find_columns(feed, table, layout)
    units = {name: table[unit.column] for name, unit in layout.units.items() if isinstance(unit, UnitColumn)}
    table.columns = []
    closing: list[str] = []
    if feed.dated_by in ("date", "trade_date"):  # Not a delivery day, whose time may be that of its start or end.
        found[feed.dated_by], closing = without_closing_time(found[feed.dated_by])
    powers = {}
    for column in feed.columns:
        if column.kind is Kind.NUMBER:
            found[column.name], powers[column.name] = abbreviated(column, found[column.name])
    typed, notation, dotted = _dates_and_times(feed, found, layout, table.date_order or layout.date_order)
    # Semicolons and dots in dates are signs of a decimal comma. One casts doubt on the point; both settle it.
    commas = table.delimiter == ","
    usual = "." if commas else (".", None, ",")[(table.delimiter == ";") + dotted]
    shown = {
        column.name: signs(found[column.name], table.decimal or layout.decimal, table.warnings)
        for column in feed.columns
        if column.kind is Kind.NUMBER
    }
    if any(each.written and not each.mark for each in shown.values()):  # Any of the signs may then settle the mark.
        notation["signs"] = [replace(each, doubtful=None) for each in shown.values()]
    for column in feed.columns:
        if column.name in typed:
            continue
        pa.default_memory_pool().release_unused()
        cells = found.pop(column.name)
        if column.kind is Kind.NUMBER:
            notation[column.name] = mark = decimal_mark(column, cells, shown, usual, commas=commas)
            typed[column.name] = _in_our_unit(column, cells, mark, layout, units.get(column.name))
            if powers[column.name] is not None:
                scaled(typed[column.name], powers[column.name])
        elif column.kind is Kind.BOOLEAN:
            typed[column.name] = booleans(column, cells)
        else:
            cells = _contracts(column, cells, layout) if column.kind is Kind.CONTRACT else words(column, cells)
            table.warnings += near_misses(column, cells) + lookalikes(column, cells)
            table.warnings += check_windows_1252(cells) if encoding_assumed else []
            typed[column.name] = pd.Series(cells.texts.cast(pa.large_string()).take(cells.codes), dtype="str")
    # A line with many figures gives many rows, and each needs a number of its own.
    places = table.rows if (np.diff(table.rows) > 0).all() else np.arange(1, len(table.rows) + 1)
    rows = pd.DataFrame({"row": places, **{column.name: typed[column.name] for column in feed.columns}}, copy=False)
    dated = rows[feed.dated_by]
    rows["day"] = _berlin_days(dated) if feed.column(feed.dated_by).kind is Kind.TIME else dated
    if layout.front_december:
        rows["contract"] = _front_decembers(table.file, rows)
    rows = feed.complete(rows) if feed.complete else rows
    if closing and (twice := rows.duplicated(list(feed.key))).any():
        cause = "the day comes more than once, with times of day: deliver only its closing row"
        raise Refused(table.file, cause, row=int(rows["row"][twice].iloc[0]), column=feed.dated_by)
    table.warnings += closing
    return rows, notation


def _front_decembers(file: str, rows: pd.DataFrame) -> pd.Series[str]:
    if "product" not in rows or not rows["product"].isin(("EUA_EEX", "EUA_ICE", "UKA")).all():
        raise Refused(file, "`front_december` knows the last trading days of EUA and UKA futures only")
    calendars = Calendars()
    return rows["day"].map({day: front_december(day, calendars) for day in rows["day"].unique()}).astype("str")


def _dates_and_times(
    feed: Feed, found: dict[str, Cells], layout: Layout, order: str | None
) -> tuple[dict[str, Any], dict[str, object], bool]:
    """Takes those columns out of `found`. Also tells their notation, and whether any date is written as 24.03.2025."""
    days = {column.name: found.pop(column.name).distinct() for column in feed.columns if column.kind is Kind.DATE}
    times = {column.name: Times(found.pop(column.name)) for column in feed.columns if column.kind is Kind.TIME}
    written = days | {name: column.days for name, column in times.items() if column.days}
    slashed = {name: possible_orders(cells) for name, cells in written.items() if not order}
    in_file = set(ORDERS).intersection(*slashed.values())
    typed: dict[str, Any] = {
        name: pd.Series(dates(cells, order, in_file)[cells.codes], dtype=object, copy=False)
        for name, cells in days.items()
    }
    identity = [name for name in feed.key if name != "day" and not feed.column(name).optional]
    for name, column in times.items():
        moments = column.instants(layout.time_zone, order, in_file, series=identity == [name])
        typed[name] = pd.Series(moments.view("datetime64[us]"), copy=False).dt.tz_localize("UTC")
    notation: dict[str, object] = {name: (slashed[name], other_orders(written[name])) for name in slashed}
    return typed, notation, any(cells.matches(r"\d+\..*\..*").any() for cells in written.values())


def _contracts(column: Column, cells: Cells, layout: Layout) -> Cells:
    return cells.rewritten(lambda text: contract(text, column.choices, layout.date_order))


def _in_our_unit(column: Column, cells: Cells, mark: str, layout: Layout, units: Cells | None) -> Any:
    unit = layout.units.get(column.name)
    if not isinstance(unit, UnitColumn):
        return numbers(column, cells, mark, unit)
    assert units is not None
    values, pending = np.full(len(cells.rows), np.nan), ~cells.equals("")
    for name, factor in unit.factors.items():
        rows = units.equals(name)  # To the letter: mWh is not MWh.
        values[rows] = numbers(column, cells.where(rows, cells.rows[rows]), mark, factor)
        pending &= ~rows
    if pending.any():
        raise units.refusal_at(int(pending.argmax()), f"has no factor under `units.{column.name}`")
    return values


def _berlin_days(moments: pd.Series[Any]) -> pd.Series[Any]:
    codes, days = pd.factorize(wall_clock(moments.to_numpy("datetime64[us]").view("int64")) // (24 * HOUR))
    return pd.Series(days.astype("datetime64[D]").astype(object)[codes], dtype=object, copy=False)
