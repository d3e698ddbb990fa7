"""EEX's primary market auction report."""

from __future__ import annotations

from indexdesk.feeds.document import Document
from indexdesk.feeds.formats import Format
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Table

_PRICE, _VOLUME = "Auction Price €/tCO2", "Auction Volume tCO2"


def _report(feed: Feed, document: Document) -> Table | None:
    if (table := document.table_with("Auction Name", "Contract")) is None:
        return None
    price = table.find("Auction Price EUR/tCO2") or table[_PRICE]
    # Before 2020 there is no Status, and a cancelled auction shows only by its lack of a price.
    unpriced = price.matches(r"|-|\x00?0(?:[.,]0*)?")
    status = table.find("Status") or price.with_texts(["cancelled" if lacks else "successful" for lacks in unpriced])
    price = price.with_texts(
        ["" if lacks else text for lacks, text in zip(unpriced, price.texts.to_pylist(), strict=True)]
    )
    return table.select(
        date=table["Date"],
        contract=table["Contract"],
        name=table["Auction Name"],
        price=price,
        volume=table[_VOLUME],
        status=status,
    )


FORMATS = (Format("EEX's auction report", ("eua_auctions",), _report),)
