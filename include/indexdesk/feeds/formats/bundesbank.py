"""The Bundesbank's time series of the ECB's reference rates and of ESTR, in German or English."""

from __future__ import annotations

import re
from dataclasses import replace

from indexdesk.core.errors import Refused
from indexdesk.core.versions import Since
from indexdesk.feeds.document import Document
from indexdesk.feeds.formats import Format
from indexdesk.feeds.formats.ecb import FX, RATES, by_series
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Table

_KEY = re.compile(r"BB[A-Z0-9]{3}(\.\w+)+")
_SERIES = {FX: re.compile(r"BBEX3\.D\.([A-Z]{3})\.EUR\.BB\.AC\.000"), RATES: re.compile(r"BBMMB\.D\.EU000A2X2A25\.WT")}
_WANTED = {FX: "a daily euro reference rate, BBEX3.D.*.EUR.BB.AC.000", RATES: "ESTR, BBMMB.D.EU000A2X2A25.WT"}


def _series(feed: Feed, document: Document) -> Table | None:
    table = document.grid(lambda header: len(header) > 1 and not header[0] and bool(_KEY.fullmatch(header[1])))
    if table is None or table.header[0]:
        return None
    table.columns[0] = day = replace(table.columns[0], name="date")
    table = table.without(~day.matches(r"\d+[-.]\d+[-.]\d+")[day.codes], "descriptions")
    columns = {}
    for cells in table.columns[1:]:
        if found := _SERIES[feed.name].fullmatch(cells.name):
            columns[found[1] if feed.name == FX else "ESTR"] = cells.rewritten(lambda text: "" if text == "." else text)
        elif not cells.name.endswith("_FLAGS"):
            raise Refused(table.file, f"this is not {_WANTED[feed.name]}", row=table.header_row, column=cells.name)
    rows = by_series(feed, table, columns)
    # No figure has a mark between thousands.
    return replace(rows, decimal="," if any(cells.matches(".*,.*").any() for cells in columns.values()) else ".")


FORMATS = (Format("a Bundesbank time series", (FX, RATES), _series, Since.HOURLY_AUCTION),)
