"""Day-ahead prices from ENTSO-E's Transparency Platform: its CSV exports, and its A44 documents."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np, pd
from indexdesk.core.versions import Since
from indexdesk.core.windows import instant
from indexdesk.feeds import limits
from indexdesk.feeds.catalogue import QUARTER_HOURS_FROM
from indexdesk.feeds.cells.times import HOUR, SECOND, Times
from indexdesk.feeds.day_ahead import (
    FEED,
    INTERVAL,
    is_german,
    names_its_zone,
    of_first_auction,
    of_germany,
    wrong_zone,
)
from indexdesk.feeds.document import Document
from indexdesk.feeds.formats import Format
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Cells, Table, fold

_ZONES = {
    "mtucetcest": "Europe/Berlin",
    "mtucet": "Europe/Berlin",
    "mtuutc": "UTC",
    "mtueeteest": "Europe/Athens",
    "mtuwetwest": "Europe/Lisbon",
}
_OFFSETS = {"UTC": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_NO_PRICE = r"|-|n/e|N/A|n/a"
_RESOLUTIONS = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}


def _is_price(heading: str) -> bool:
    return fold(heading).startswith("dayaheadprice") or fold(heading) == "price"


def _export(feed: Feed, document: Document) -> Table | None:
    table = document.grid(lambda header: any(fold(name) in _ZONES for name in header) and any(map(_is_price, header)))
    if table is None:
        return None
    price, interval = next(filter(_is_price, table.header)), next(name for name in table.header if fold(name) in _ZONES)
    if fold(price) not in ("price", "dayaheadprice", "dayaheadpriceeurmwh"):
        raise Refused(table.file, "the prices are not in EUR/MWh", row=table.header_row, column=price)
    if not names_its_zone(table):
        table.warnings.append(f"{table.file}: it does not name its bidding zone, so make sure that it is DE-LU")
    table = of_first_auction(of_germany(table, price))
    # The hour that the clocks skip has a row too, without a price.
    table = table.without(table[price].matches(_NO_PRICE)[table[price].codes], "no price")
    if (currency := table.find("Currency")) and (foreign := ~currency.matches("|EUR")).any():
        raise currency.refusal(foreign, "is not EUR")
    cells = table[interval].distinct()
    minutes = np.array(cells.each(_minutes), dtype="int64")[cells.codes]
    moments = Times(cells.rewritten(_start)).instants(_ZONES[fold(interval)], "dmy", series=True)
    if table.find("Sequence"):
        table, moments, minutes = _hours_again(table, table[price], moments, minutes)
    starts = [f"{text}Z" for text in np.datetime_as_string(moments.view("datetime64[us]"))]
    timing = Table.of(table.file, {"start": starts, "minutes": minutes.tolist()}, table.rows)
    rows = table.select(start=timing["start"], price=table[price], minutes=timing["minutes"])
    return replace(rows, decimal="." if table.delimiter == "," else None)


def _ends(text: str) -> tuple[str, str]:
    if not (found := INTERVAL.fullmatch(text)):
        raise ValueError("is not an interval such as 07.02.2023 00:00 - 07.02.2023 01:00")
    return found["start"], found["end"]


def _start(text: str) -> str:
    """Around a clock change, a time names the zone that is in force."""
    return re.sub(rf" \(({'|'.join(_OFFSETS)})\)$", lambda found: f"+0{_OFFSETS[found[1]]}:00", _ends(text)[0])


def _minutes(text: str) -> int:
    """By the wall clock, less the hour that it may have jumped."""
    days, clocks = zip(*(end.split()[:2] for end in _ends(text)), strict=True)
    start, end = (int(hour) * 60 + int(minute) for hour, minute, *_ in (clock.split(":") for clock in clocks))
    if not -60 < (length := end - start + 1440 * (days[0] != days[1])) <= 120:
        raise ValueError("is longer than an hour: export hours or quarter-hours")
    return length % 60 or 60


def _hours_again(table: Table, price: Cells, moments: Any, minutes: Any) -> tuple[Table, Any, Any]:
    """The export repeats the price of an hourly auction in each of its quarter-hours."""
    hours = pd.Series(price.tolist()).groupby(moments // HOUR)
    early = moments < instant(QUARTER_HOURS_FROM).timestamp() * SECOND
    repeated = (
        early
        & (minutes == 15)
        & (hours.transform("size") == 4).to_numpy()
        & (hours.transform("nunique") == 1).to_numpy()
    )
    if not repeated[early & (minutes == 15)].all():
        return table, moments, minutes
    later = repeated & (moments % HOUR != 0)
    return table.without(later), moments[~later], np.where(repeated, 60, minutes)[~later]


def _a44(feed: Feed, document: Document) -> Table | None:
    if document.xml is None or b"_MarketDocument" not in document.xml[:2000]:
        return None
    root, name = document.element(), document.name
    if "Acknowledgement" in root.tag:
        raise Refused(name, f"ENTSO-E sent no prices: {_text(root, 'Reason/{*}text')[:200]}")
    if (kind := _text(root, "type")) != "A44":
        raise Refused(name, f"this is ENTSO-E's document {kind[:10]}; day-ahead prices are A44")
    points: list[tuple[str, str, int]] = []
    others = 0
    for series in root.iterfind("{*}TimeSeries"):
        if not is_german(zone := _text(series, "in_Domain.mRID")):
            raise wrong_zone(name, zone[:20] or "no zone", "in_Domain.mRID")
        if (
            unit := f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
        ).upper() not in ("EUR/MWH", "EUR/", "/"):
            raise Refused(name, f"the unit is {unit[:20]}, not EUR/MWh", column="currency_Unit.name")
        sequence = _text(series, "classificationSequence_AttributeInstanceComponent.position")
        if sequence not in ("", "1") or _text(series, "contract_MarketAgreement.type") not in ("", "A01"):
            others += 1
            continue
        for period in series.iterfind("{*}Period"):
            points += _points(name, period, repeats=_text(series, "curveType") != "A01")
            if len(points) > limits.SHEET_CELLS // 10:
                raise Refused(name, f"it has more than the limit of {limits.SHEET_CELLS // 10:,} prices")
    if others and not points:
        raise Refused(name, "it has only other auctions: the coupled day-ahead auction is sequence 1")
    columns = {column: [point[at] for point in points] for at, column in enumerate(("start", "price", "minutes"))}
    warnings = [f"{name}: {others:,} series left out: another auction than sequence 1"] if others else []
    return replace(Table.of(name, columns), decimal=".", warnings=warnings)


def _text(element: Element, path: str) -> str:
    return (element.findtext(f"{{*}}{path}") or "").strip()


def _points(name: str, period: Element, *, repeats: bool) -> Iterator[tuple[str, str, int]]:
    """Where the curve `repeats`, a position that is left out has the price before it, up to the period's end."""
    try:
        start, end = (datetime.fromisoformat(_text(period, f"timeInterval/{{*}}{edge}")) for edge in ("start", "end"))
        minutes = _RESOLUTIONS[_text(period, "resolution")]
        count, rest = divmod(end - start, step := timedelta(minutes=minutes))
        listed = [
            (int(_text(point, "position")), _text(point, "price.amount")) for point in period.iterfind("{*}Point")
        ]
    except (ValueError, KeyError, TypeError):
        raise Refused(name, "a period lacks its start, its end, a resolution of up to an hour, or a position") from None
    prices = dict(listed)
    if rest or count > 40_000 or len(prices) < len(listed) or not all(1 <= position <= count for position in prices):
        raise Refused(name, f"the positions do not fit the period from {start:%Y-%m-%d %H:%M} UTC", column="position")
    price = None
    for position in range(1, count + 1):
        if (price := prices.get(position, price if repeats else None)) is not None:
            yield (start + step * (position - 1)).isoformat(), price, minutes


FORMATS = (
    Format("an ENTSO-E export", (FEED,), _export, Since.HOURLY_AUCTION, overrules=True),
    Format("an ENTSO-E A44 document", (FEED,), _a44, Since.HOURLY_AUCTION),
)
