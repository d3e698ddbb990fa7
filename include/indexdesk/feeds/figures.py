"""An administrator's published figures, in the desk's own layout or in EEX's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from math import isnan
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.exact import as_decimal
from indexdesk.feeds.conversion import typed_rows
from indexdesk.feeds.document import Document
from indexdesk.feeds.mapping import header_score
from indexdesk.feeds.options import Layout, layout_for
from indexdesk.feeds.reader import read_table
from indexdesk.feeds.schema import Column, Feed, Kind
from indexdesk.feeds.table import Cells, Table, fold

FIGURES = Feed(
    "figures",
    "Published values.",
    (Column("series"), Column("date", Kind.DATE), Column("value", Kind.NUMBER, may_be_empty=True)),
    ("series", "date"),
    "date",
)
_NGP = replace(FIGURES, columns=(*FIGURES.columns, Column("volume", Kind.NUMBER, may_be_empty=True)))
_NGP_SERIES = {"ttf": "ngp_ttf", "etf": "ngp_etf"}
_HUB_SPELLINGS = {"CEGH": "CEGH_VTP", "CZ": "CZ_VTP"}


@dataclass(frozen=True)
class Figure:
    row: int
    series: str
    date: date
    value: Decimal | None
    """None where the administrator states that there is no value."""
    final: bool = True
    untraded: bool = False


def read_figures(index: str, name: str, content: bytes, options: Mapping[str, Any]) -> list[Figure]:
    """`index` names the series of a file that does not. `options` is the table [feeds.figures], as a feed's."""
    layout = layout_for(FIGURES, name, options)
    document = Document(name, content, layout)
    if layout.maps and document.grid(header_score(FIGURES, layout, whole=True)):
        return _figures(read_table(FIGURES, name, content, options).rows)
    if table := document.table_with("Delivery Day", "Hub", "Value"):
        series = table["Hub"].rewritten(_egsi_series)
        return _from_eex(FIGURES, table.select(series=series, date=table["Delivery Day"], value=table["Value"]))
    if table := document.table_with("Index name", "Delivery date"):
        return _ngp(table, table["Index name"].rewritten(_ngp_series), table["Delivery date"])
    if table := document.table_with("Gasday", "Status"):
        if index not in _NGP_SERIES.values():
            raise Refused(name, f"these are Neutral Gas Prices, which {index} is not")
        final = dict(zip(table.rows.tolist(), table["Status"].tolist(), strict=True))
        figures = _ngp(table, index, table["Gasday"])
        return [replace(figure, final=fold(final[figure.row]).startswith("final")) for figure in figures]
    return _figures(read_table(FIGURES, name, content, options).rows)


def _egsi_series(hub: str) -> str:
    hub = "_".join(hub.upper().replace("-", " ").split())
    return f"egsi.day.{_HUB_SPELLINGS.get(hub, hub)}"


def _ngp_series(name: str) -> str:
    """From a name such as "TTF Neutral Gas Price 2025-03-24"."""
    area = name.partition(" ")[0]
    return _NGP_SERIES.get(fold(area), f"{area} NGP")


def _starting(table: Table, heading: str) -> Cells:
    """The unit that follows is spelt in several ways."""
    return (
        next((cells for cells in table.columns if fold(cells.name).startswith(fold(heading))), None) or table[heading]
    )


def _ngp(table: Table, series: Cells | str, days: Cells) -> list[Figure]:
    value, volume = _starting(table, "Index Value"), _starting(table, "Index Volume")
    return _from_eex(_NGP, table.select(series=series, date=days, value=value, volume=volume))


def _from_eex(feed: Feed, table: Table) -> list[Figure]:
    """EEX groups no digits, so a point or a comma is the decimal mark."""
    table.decimal = "," if any(cells.matches(r"[-+]?\d+,\d+").any() for cells in table.columns) else "."
    table.date_order = "dmy"
    return _figures(typed_rows(feed, table, Layout())[0])


def _figures(rows: Any) -> list[Figure]:
    figures = []
    for row in rows.itertuples():
        untraded = row.value == 0 and getattr(row, "volume", None) == 0
        value = None if untraded or isnan(row.value) else as_decimal(row.value)
        figures.append(Figure(int(row.row), row.series, row.date, value, untraded=untraded))
    return figures
