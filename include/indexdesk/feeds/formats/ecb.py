"""The European Central Bank's reference-rate files and Data Portal."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import replace

from defusedxml import ElementTree

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np
from indexdesk.feeds import limits
from indexdesk.feeds.document import Document
from indexdesk.feeds.formats import Format
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Cells, Table

FX, RATES = "fx_rates", "overnight_rates"
_OVERNIGHT = {"EST.B.EU000A2X2A25.WT": "ESTR", "EON.D.EONIA_TO.RATE": "EONIA"}
_REFERENCE_RATE = re.compile(r"EXR\.D\.([A-Z]{3})\.EUR\.SP00\.A")
_KEY_IN_HEADING = re.compile(r".*\(([A-Z]{2,4}(?:\.\w+){2,})\)")
_NO_FIGURE = r"|N/A|NaN|-"


def _series(feed: Feed, key: str) -> str:
    """The quote currency or the rate's name."""
    if feed.name == FX and (found := _REFERENCE_RATE.fullmatch(key)):
        return found[1]
    if feed.name == RATES and key in _OVERNIGHT:
        return _OVERNIGHT[key]
    if feed.name == FX:
        raise ValueError("is not a daily euro reference rate, EXR.D.*.EUR.SP00.A")
    raise ValueError(
        f"is not an overnight rate: those are {' and '.join(_OVERNIGHT)}, not a compounded index or average"
    )


def _rows(feed: Feed, table: Table, day: Cells, series: Cells, figure: Cells) -> Table:
    if feed.name == FX:
        return table.select(date=day, base="EUR", quote=series, source="ECB", rate=figure)
    return table.select(date=day, name=series, rate_pct=figure)


def by_series(feed: Feed, wide: Table, columns: dict[str, Cells]) -> Table:
    """One row for each figure of a table that has a column for each series."""
    count, width = len(wide.rows), len(columns)
    if count * width > limits.ROWS:
        raise Refused(wide.file, f"it has more than the limit of {limits.ROWS:,} figures")
    rows = np.repeat(wide.rows, width)
    table = Table.of(wide.file, {"series": list(columns) * count}, rows)
    day = replace(wide["date"], codes=np.repeat(wide["date"].codes, width), rows=rows)
    figure = Cells.interleaved(list(columns.values()), rows)
    table = replace(_rows(feed, table, day, table["series"], figure), warnings=wide.warnings, decimal=_mark(wide))
    return table.without(figure.matches(_NO_FIGURE)[figure.codes])


def _mark(table: Table) -> str | None:
    """The ECB writes a point. A file saved again with other delimiters must show its own mark."""
    return "." if table.delimiter == "," else None


def _is_reference_header(header: Sequence[str]) -> bool:
    names = [name.upper() for name in header if name]
    return names[:3] == ["DATE", "USD", "JPY"] and all(re.fullmatch("[A-Z]{3}", name) for name in names[1:])


def _reference_csv(feed: Feed, document: Document) -> Table | None:
    if (table := document.grid(_is_reference_header)) is None:
        return None
    return by_series(feed, table, {name.upper(): table[name] for name in table.header if len(name) == 3})


def _reference_xml(feed: Feed, document: Document) -> Table | None:
    if document.xml is None or b"eurofxref" not in document.xml[:2000]:
        return None
    if len(document.xml) > limits.XML_BYTES:
        raise Refused(document.name, f"XML is limited to {limits.XML_BYTES // limits.MB} MB")
    days, currencies, rates, day, depth = [], [], [], None, 0
    try:
        for event, element in ElementTree.iterparse(
            io.StringIO(document.xml.decode()), ("start", "end"), forbid_dtd=True
        ):
            depth += 1 if event == "start" else -1
            if depth > limits.NESTING:
                raise Refused(document.name, f"the XML is nested deeper than the limit of {limits.NESTING}")
            if "time" in element.attrib:
                day = element.get("time") if event == "start" else None
            elif event == "start" and element.tag.endswith("Cube") and element.attrib:
                days.append(day)
                currencies.append(element.get("currency"))
                rates.append(element.get("rate"))
            if event == "end":
                element.clear()
    except (ElementTree.ParseError, ValueError) as error:
        raise Refused(document.name, f"the XML is cut off or malformed ({error})") from None
    table = Table.of(document.name, {"date": days, "currency": currencies, "rate": rates})
    return replace(_rows(feed, table, *table.columns), decimal=".")


def _csvdata(feed: Feed, document: Document) -> Table | None:
    if document.is_empty:  # The Data Portal's answer for a range without figures.
        table = Table.of(document.name, {column.name: [] for column in feed.columns})
        return replace(table, warnings=[f"{document.name}: the file is empty, and is taken to have no rows"])
    if (found := document.table_with("KEY", "TIME_PERIOD", "OBS_VALUE")) is None:
        return None
    figure = found["OBS_VALUE"]
    table = _rows(feed, found, found["TIME_PERIOD"], found["KEY"].rewritten(lambda key: _series(feed, key)), figure)
    return replace(table, decimal=_mark(found)).without(figure.matches(_NO_FIGURE)[figure.codes], "no figure")


def _portal_download(feed: Feed, document: Document) -> Table | None:
    """The Data Portal's web page gives a column for each series, with the key at the end of its heading."""

    def keys(header: Sequence[str]) -> dict[str, str]:
        found = {name: match[1] for name in header if (match := _KEY_IN_HEADING.fullmatch(name))}
        for name, key in found.items():
            try:
                found[name] = _series(feed, key)
            except ValueError as error:
                raise Refused(document.name, f"{key} {error}", row=1, column=name) from None
        return found

    table = document.grid(lambda header: bool(header and header[0].upper() == "DATE" and keys(header)))
    return table and by_series(feed, table, {series: table[name] for name, series in keys(table.header).items()})


FORMATS = (
    Format("the ECB's reference rates", (FX,), _reference_csv),
    Format("the ECB's reference rates", (FX,), _reference_xml),
    Format("an ECB Data Portal response", (FX, RATES), _csvdata),
    Format("an ECB Data Portal download", (FX, RATES), _portal_download),
)
