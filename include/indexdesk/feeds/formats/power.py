"""German day-ahead prices from SMARD and Energy-Charts."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np, pd
from indexdesk.core.versions import Since
from indexdesk.core.windows import instant
from indexdesk.feeds.catalogue import QUARTER_HOURS_FROM
from indexdesk.feeds.cells.times import HOUR, SECOND, Times, wall_clock
from indexdesk.feeds.day_ahead import is_german, wrong_zone
from indexdesk.feeds.document import Document
from indexdesk.feeds.formats import Format
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Cells, Table, fold

_MINUTE = 60 * SECOND
_GERMANY = re.compile(r"(deutschlandluxemburg|germanyluxembourg)(eur)?mwh")
_AUCTION = re.compile(r"day.?ahead.au[ck]tion(?: \((.+)\))?", re.IGNORECASE)
_DATE = re.compile(r"(?:Datum|Date)(?: \((.+)\))?")
_STARTS = (
    ("Datum von",),
    ("Start date",),
    ("Datum", "Anfang"),
    ("Datum", "Uhrzeit"),
    ("Date", "Start"),
    ("Date", "Time of day"),
)


def _intervals(table: Table, start: Cells, price: Cells, minutes: object = None, zone: str = "Europe/Berlin") -> Table:
    """Lengths come from the spacing of each day's points, those without a price included."""
    if (empty := start.equals("")).any():
        raise start.refusal_at(int(empty.argmax()), "the cell is empty")
    moments = Times(start).instants(zone, None, series=True)
    if len(distinct := np.unique(moments)) > 1 and np.diff(distinct).min() > HOUR:
        raise Refused(table.file, "its prices are more than an hour apart: export hours or quarter-hours")
    lengths: Any = [minutes] * len(moments) if minutes else _lengths(moments)
    starts = [f"{text}Z" for text in np.datetime_as_string(moments.view("datetime64[us]"))]
    timing = Table.of(table.file, {"start": starts, "minutes": lengths}, table.rows)
    unpriced = price.equals("") | price.equals("-")
    rows = table.select(start=timing["start"], price=price, minutes=timing["minutes"]).without(unpriced, "no price")
    hourly = np.array([str(length) == "60" for length in lengths], dtype=bool)
    if (hourly & ~unpriced & (moments >= instant(QUARTER_HOURS_FROM).timestamp() * SECOND)).any():
        rows.warnings.append(
            f"{table.file}: hourly prices from {QUARTER_HOURS_FROM} are rounded averages of quarter-hours, "
            "and can move a day's mean by a cent. Quarter-hours take their place once delivered"
        )
    return rows


def _lengths(moments: Any) -> list[int | None]:
    days = wall_clock(moments) // (24 * HOUR)
    by_day = {}
    for day, points in pd.Series(moments // _MINUTE).groupby(days):
        starts = np.unique(points)
        step = int(np.gcd.reduce([60, *starts]))
        # Hours far apart, or one alone, do not show their length.
        by_day[day] = step if step < 60 or 60 in np.diff(starts) else None
    return [by_day[day] for day in days]


def _smard_export(feed: Feed, document: Document) -> Table | None:
    table = document.grid(lambda header: any(_GERMANY.match(fold(name)) for name in header))
    if table is None:
        if document.table_with("Datum von", "Datum bis") or document.table_with("Start date", "End date"):
            raise Refused(document.name, "the export lacks the price in €/MWh", column="Germany/Luxembourg")
        return None
    names = next((names for names in _STARTS if all(table.find(name) for name in names)), None)
    if names is None:
        raise Refused(document.name, "the column is missing", row=table.header_row, column="Start date")
    start = table[names[0]]
    if len(names) > 1:
        joined = [f"{day} {clock}" for day, clock in zip(start.tolist(), table[names[1]].tolist(), strict=True)]
        start = Table.of(table.file, {start.name: joined}, table.rows).columns[0]
    price = next(cells for cells in table.columns if _GERMANY.match(fold(cells.name)))
    return _intervals(table, start, price)


def _smard_chart(feed: Feed, document: Document) -> Table | None:
    body = document.json
    if not (isinstance(body, dict) and "meta_data" in body and isinstance(body.get("series"), list)):
        return None
    # Every SMARD series has the same body. Only the name tells prices from, say, consumption.
    if (named := re.search(r"(\d+)_[A-Za-z-]+_[a-z]+_\d{13}", document.name)) and named[1] != "4169":
        raise Refused(document.name, f"this is SMARD's series {named[1]}; German day-ahead prices are 4169")
    for row, point in enumerate(body["series"], 1):
        if not (isinstance(point, list) and len(point) == 2):
            raise Refused(document.name, "this is not a pair of time and price", row=row)
    return _points(document, [point[0] for point in body["series"]], [point[1] for point in body["series"]])


def _energy_charts(feed: Feed, document: Document) -> Table | None:
    body = document.json
    if not (isinstance(body, dict) and ("unix_seconds" in body or {"schema_version", "endpoint"} <= set(body))):
        return None
    if (zone := body.get("bidding_zone") or "DE-LU") not in ("DE-LU", "DE-AT-LU"):
        raise Refused(document.name, f"the prices are for {zone}, not DE-LU", column="bidding_zone")
    if fold(str(unit := body.get("unit") or "")) not in ("", "eurmwh", "eurmegawatthour", "nounit"):
        raise Refused(document.name, f"the unit is {unit}, not EUR/MWh", column="unit")
    if "unix_seconds" in body:
        starts, prices = body["unix_seconds"], body.get("price")
        if not (isinstance(starts, list) and isinstance(prices, list) and len(starts) == len(prices)):
            raise Refused(document.name, "there is not one price for each of unix_seconds", column="price")
        return _points(document, starts, prices)
    try:
        starts = [point["timestamp"] for point in body["data"]]
        prices = [point["values"]["day_ahead_price"] for point in body["data"]]
    except (KeyError, TypeError):
        raise Refused(document.name, "each point needs a timestamp and a day_ahead_price", column="data") from None
    # A range across the change to quarter-hours has two lengths, so the stated one serves only a lone point.
    return _points(document, starts, prices, body.get("interval_minutes") if len(starts) == 1 else None)


def _energy_charts_export(feed: Feed, document: Document) -> Table | None:
    table = document.grid(
        lambda header: bool(header and _DATE.fullmatch(header[0])) and any(map(_AUCTION.fullmatch, header))
    )
    if table is None:
        return None
    zones = {name: found[1] or "" for name in table.header if (found := _AUCTION.fullmatch(name))}
    if not (ours := [name for name, zone in zones.items() if not zone or is_german(zone)]):
        raise wrong_zone(table.file, ", ".join(zones.values()), next(iter(zones)), table.header_row)
    if not all(zones[name] for name in ours):
        table.warnings.append(f"{table.file}: it does not name its bidding zone, so make sure that it is DE-LU")
    if len(table.rows) and not re.search(r"\d", table.columns[0].tolist()[0]):
        if "eurmwh" not in fold(table[ours[0]].tolist()[0]):
            raise table[ours[0]].refusal_at(0, "is not EUR/MWh")
        table = table.without(table.rows == table.rows[0], "units")
    # A chart across October 2018 has a column for the zone before, and one for the zone after.
    prices = [
        next(filter(None, cells), "")
        for cells in zip(*(table[name].spread().to_pylist() for name in ours), strict=True)
    ]
    price = replace(table[ours[0]].with_texts(prices), codes=np.arange(len(prices)))
    table = replace(table, decimal="." if table.delimiter == "," else None)
    return _intervals(
        table, table.columns[0], price, zone="UTC" if table.header[0].endswith("(UTC)") else "Europe/Berlin"
    )


def _points(document: Document, starts: list[Any], prices: list[Any], minutes: object = None) -> Table:
    table = replace(Table.of(document.name, {"start": starts, "price": prices}), decimal=".")
    return _intervals(table, table["start"], table["price"], minutes)


FORMATS = (
    Format("a SMARD export", ("power_day_ahead",), _smard_export),
    Format("SMARD chart data", ("power_day_ahead",), _smard_chart),
    Format("an Energy-Charts response", ("power_day_ahead",), _energy_charts),
    Format("an Energy-Charts export", ("power_day_ahead",), _energy_charts_export, Since.HOURLY_AUCTION),
)
