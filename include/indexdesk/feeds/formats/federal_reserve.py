"""The Overnight Bank Funding Rate, from the New York Fed or through FRED."""

from __future__ import annotations

from dataclasses import replace

from indexdesk.core.errors import Refused
from indexdesk.feeds.document import Document
from indexdesk.feeds.files.records import records_table
from indexdesk.feeds.formats import Format
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Table


def _obfr(table: Table, day: str, kind: str, rate: str) -> Table:
    others = ~table[kind].equals("OBFR")
    if len(others) and others.all():
        raise table[kind].refusal_at(0, "is another rate: the file has no OBFR")
    rows = table.select(date=table[day], name="OBFR", rate_pct=table[rate])
    return rows.without(others, "another rate than OBFR")


def _new_york_json(feed: Feed, document: Document) -> Table | None:
    if not (isinstance(document.json, dict) and isinstance(records := document.json.get("refRates"), list)):
        return None
    if not records:
        return Table.of(document.name, {column.name: [] for column in feed.columns})
    return _obfr(records_table(document.name, records), "effectiveDate", "type", "percentRate")


def _new_york_csv(feed: Feed, document: Document) -> Table | None:
    names = ("Effective Date", "Rate Type", "Rate (%)")
    if (table := document.table_with(*names)) is None:
        return None
    return replace(_obfr(table, *names), date_order="mdy" if table.delimiter in (",", None) else None)


def _fred(feed: Feed, document: Document) -> Table | None:
    table = document.table_with("observation_date") or document.table_with("DATE", "OBFR")
    if table is None:
        return None
    if (rate := table.find("OBFR")) is None:
        raise Refused(document.name, "this FRED export lacks the series", row=table.header_row, column="OBFR")
    rows = table.select(date=table.find("observation_date") or table["DATE"], name="OBFR", rate_pct=rate)
    return rows.without(rate.equals("") | rate.equals(".") | rate.equals("#N/A"), "no rate on that day")


FORMATS = (
    Format("a New York Fed response", ("overnight_rates",), _new_york_json),
    Format("a New York Fed export", ("overnight_rates",), _new_york_csv),
    Format("a FRED export", ("overnight_rates",), _fred),
)
