"""EEX's primary market auction report."""

from __future__ import annotations

import re

from indexdesk.core.versions import Since
from indexdesk.feeds.document import Document
from indexdesk.feeds.formats import Format
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Table

_PRICE, _VOLUME = "Auction Price €/tCO2", "Auction Volume tCO2"


def _report(feed: Feed, document: Document) -> Table | None:
    # ETS2 allowances are another market's.
    passed_over = document.drop_sheets(r"(?i)ETS\s*2") if document.version >= Since.HOURLY_AUCTION else []
    if (table := document.table_with("Auction Name", "Contract")) is None:
        return None
    table.warnings += [f"{document.name}: the sheet {title} was not read" for title in passed_over]
    contract = table["Contract"]
    table = table.without(contract.matches("T2PA|EAA2")[contract.codes], "allowances of the second trading period")
    price = table.find("Auction Price EUR/tCO2") or table[_PRICE]
    # Before 2020 there is no Status, and a cancelled auction shows only by its lack of a price.
    unpriced = price.matches(r"|-|\x00?0(?:[.,]0*)?")
    status = table.find("Status") or price.with_texts(["cancelled" if lacks else "successful" for lacks in unpriced])
    price = price.with_texts(
        ["" if lacks else text for lacks, text in zip(unpriced, price.texts.to_pylist(), strict=True)]
    )
    return table.select(
        date=table["Date"].rewritten(lambda text: re.sub(r"[T ]\d\d?:\d\d(:\d\d)?$", "", text)),
        contract=table["Contract"],
        name=table["Auction Name"],
        price=price,
        volume=table.find(_VOLUME) or table.find("Auction Volume") or table[_VOLUME],
        status=status,
    )


FORMATS = (Format("EEX's auction report", ("eua_auctions",), _report, bundled="*auction-report*.xls*"),)
