"""What any file of day-ahead prices must be checked for: its bidding zone, its auction and its intervals."""

from __future__ import annotations

import re

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np
from indexdesk.feeds.table import Cells, Table, fold

FEED = "power_day_ahead"
INTERVAL = re.compile(r"(?P<start>.*\d:\d\d.*?) [-–] (?P<end>.*\d:\d\d.*)")
_GERMAN_ZONES = {
    *("delu", "deatlu", "de", "ger", "germany", "deutschland", "germanyluxembourg", "deutschlandluxemburg"),
    *("10y1001a1001a82h", "10y1001a1001a63l"),
}
_ZONE_COLUMNS = ("Area", "AreaCode", "MapCode", "Bidding Zone", "BZN")
_OTHER_ZONES = r"AT|BE|BG|CH|CZ|DK[12]|EE|ES|FI|FR|GB|GR|HR|HU|IT-[\w-]+|LT|LV|NL|NO[1-5]|PL|PT|RO|RS|SE[1-4]|SI|SK"
_FIRST_AUCTION = re.compile(r"(sequence)*1|withoutsequence|")


def is_german(zone: str) -> bool:
    return fold(zone).removeprefix("bzn") in _GERMAN_ZONES


def wrong_zone(file: str, zone: str, column: str, row: int | None = None) -> Refused:
    return Refused(file, f"the prices are for {zone}, not DE-LU", row=row, column=column)


def names_its_zone(table: Table) -> bool:
    return any(name.startswith("BZN|") for name in table.header) or any(map(table.find, _ZONE_COLUMNS))


def of_germany(table: Table, price: str) -> Table:
    """Refuses another zone's prices, or leaves them out where the file has both. `price` is that column's heading."""
    labels = [name for name in table.header if name.startswith("BZN|")]
    labels = [price] if price in labels else labels
    if labels and not any(map(is_german, labels)):
        raise wrong_zone(table.file, labels[0].removeprefix("BZN|"), labels[0], table.header_row)
    if found := re.search(rf"[(\[]({_OTHER_ZONES})[)\]]", price):
        raise wrong_zone(table.file, found[1], price, table.header_row)
    if cells := next(filter(None, map(table.find, _ZONE_COLUMNS)), None):
        zones = cells.texts.to_pylist()
        other = np.array([bool(zone) and not is_german(zone) for zone in zones], dtype=bool)[cells.codes]
        if len(other) and other.all():
            raise wrong_zone(table.file, zones[0].removeprefix("BZN|"), cells.name, int(cells.rows[0]))
        table = table.without(other, "another bidding zone")
    return table


def of_first_auction(table: Table) -> Table:
    """ENTSO-E lists the coupled auction as sequence 1, and another exchange's earlier auction as sequence 2."""
    if (cells := table.find("Sequence")) is None:
        return table
    texts = [fold(text) for text in cells.texts.to_pylist()]
    numbers_rows = len(set(texts)) == len(cells.rows) and all(map(str.isdigit, texts))
    if numbers_rows or not all(re.fullmatch(r"(sequence)*[1-3]|withoutsequence|", text) for text in texts):
        return table
    other = np.array([not _FIRST_AUCTION.fullmatch(text) for text in texts], dtype=bool)[cells.codes]
    if len(other) and other.all():
        raise cells.refusal_at(0, "is another auction: the coupled day-ahead auction is sequence 1")
    return table.without(other, "another auction than sequence 1")


def starts_of(cells: Cells) -> Cells:
    """Of intervals written as "from - to"."""
    if not cells.matches(r".*\d [-–] \d.*").any():
        return cells
    return cells.rewritten(lambda text: found["start"] if (found := INTERVAL.fullmatch(text)) else text)
