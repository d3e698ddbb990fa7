"""Daily exchange rates from the Bank of Canada's Valet service."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.feeds.document import Document
from indexdesk.feeds.formats import Format
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Table

_DAILY_RATE = re.compile(r"FX([A-Z]{3})([A-Z]{3})")


def _valet(feed: Feed, document: Document) -> Table | None:
    body = document.json
    if not (isinstance(body, dict) and "seriesDetail" in body and isinstance(body.get("observations"), list)):
        return None
    found: list[tuple[Any, ...]] = []
    for row, observation in enumerate(body["observations"], 1):
        if not isinstance(observation, dict) or "d" not in observation:
            raise Refused(document.name, "the observation has no date", row=row, column="d")
        for series, figure in observation.items():
            if series == "d":
                continue
            if not ((pair := _DAILY_RATE.fullmatch(series)) and isinstance(figure, dict)):
                raise Refused(document.name, "this is not a daily exchange rate", row=row, column=series)
            found.append((observation["d"], pair[1], pair[2], "BOC", figure.get("v"), row))
    names = ("date", "base", "quote", "source", "rate")
    columns = {name: [cells[at] for cells in found] for at, name in enumerate(names)}
    table = replace(Table.of(document.name, columns, [cells[-1] for cells in found]), decimal=".")
    return table.without(table["rate"].equals(""), "no rate")


FORMATS = (Format("a Bank of Canada response", ("fx_rates",), _valet),)
