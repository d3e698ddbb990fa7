import gzip
import io
import json
from datetime import date, datetime

import pytest
import xlwt

from indexdesk.feeds import limits
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.reader import read_table
from indexdesk.feeds.schema import Column, Feed, Kind
from tests.support.reading import parse, plain, refusal, xls, xlsx, zipped

TRADES = "gas_spot_trades"
HEADER = "trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume,status"
CLEAN = f"""{HEADER}
007,2025-03-24T17:20:00+01:00,CZ_VTP,day,2025-03-25,2025-03-25,27.186,2400,active
Süd-2,2025-03-31T00:00:00+02:00,TTF,within_day,2025-03-31,2025-03-31,-0.5,240,cancelled
"""
EXPECTED = [
    ("007", "2025-03-24 16:20:00+00:00", "CZ_VTP", "day", "2025-03-25", "2025-03-25", 27.186, 2400, "active"),
    ("Süd-2", "2025-03-30 22:00:00+00:00", "TTF", "within_day", "2025-03-31", "2025-03-31", -0.5, 240, "cancelled"),
]
GRID = [
    HEADER.split(","),
    ["007", datetime(2025, 3, 24, 17, 20), "CZ_VTP", "day", date(2025, 3, 25), date(2025, 3, 25), 27.186, 2400, None],
    ["Süd-2", datetime(2025, 3, 31), "TTF", "within_day", date(2025, 3, 31), date(2025, 3, 31), -0.5, 240, "cancelled"],
]
RECORDS = [dict(zip(GRID[0], row, strict=True)) for row in EXPECTED]
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without bom": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("2400", "2.400"),
    "thousands commas": CLEAN.replace("2400", '"2,400"'),
    "titles and blanks": "Trades, 24.03.2025\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separator on the header": CLEAN.replace("status", "status,"),
    "spaces and quotes": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "reversed and extra": "".join(",".join(["x", *line.split(",")[::-1]]) + "\n" for line in CLEAN.splitlines()),
    "typed": CLEAN.replace(HEADER, HEADER.replace("_", " ").title())
    .replace("CZ_VTP", "cz vtp")
    .replace("_day", "-Day"),
    "joined files": CLEAN.replace("Süd", f"{HEADER}\nSüd"),
    "total": CLEAN + "Total,,,,,,,2640,\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(**{"day/trades.csv": CLEAN, "__MACOSX/day/._trades.csv": "x"}),
    "json": json.dumps(RECORDS),
    "wrapped json": json.dumps({"count": 2, "trades": RECORDS}),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json columns": json.dumps({name: [record[name] for record in RECORDS] for name in GRID[0]}),
    "json rows": json.dumps({"columns": GRID[0], "data": EXPECTED}),
    "xlsx": xlsx([["Trades"], [], *([None, *row] for row in GRID)], Notes=[["Prices are final"]]),
    "zipped xlsx": zipped(**{"trades.xlsx": xlsx(GRID)}),
    "xls": xls(GRID),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_gives_the_same_rows_however_it_was_saved(how):
    parsed = parse(TRADES, SAVED[how])
    assert plain(parsed) == EXPECTED
    assert parsed.rows["day"].tolist() == [date(2025, 3, 24), date(2025, 3, 31)]
    assert not parsed.synthetic


def test_rows_are_numbered_by_their_place_in_the_file():
    assert parse(TRADES, CLEAN.replace("\nSüd", "\n\nSüd")).rows["row"].tolist() == [2, 4]
    assert parse(TRADES, SAVED["titles and blanks"]).rows["row"].tolist() == [6, 9]
    assert parse(TRADES, SAVED["xlsx"]).rows["row"].tolist() == [4, 5]
    assert parse(TRADES, CLEAN.replace("007", '"0\n07"')).rows["row"].tolist() == [2, 4]


@pytest.mark.parametrize("feed", FEEDS.values(), ids=FEEDS)
def test_a_header_alone_gives_typed_columns_without_rows(feed):
    parsed = parse(feed.name, ",".join(column.name for column in feed.columns if not column.optional))
    types = {Kind.NUMBER: "float64", Kind.DATE: "object", Kind.TIME: "datetime64[us, UTC]", Kind.BOOLEAN: "bool"}
    expected = {
        "row": "int64",
        **{column.name: types.get(column.kind, "str") for column in feed.columns},
        "day": "object",
    }
    assert {name: str(kind) for name, kind in parsed.rows.dtypes.items()} == expected
    assert (len(parsed.rows), list(parsed.warnings)) == (0, [])


BROKEN = [
    (CLEAN.replace("price", "Px"), 1, "price", "missing"),
    (CLEAN.replace("status", "Price"), 1, "price", "twice"),
    (CLEAN.replace("-0.5", ""), 3, "price", "empty"),
    (CLEAN.replace("Süd-2", "#REF!"), 3, "trade_id", "spreadsheet"),
    (CLEAN.replace("007", "1.23457E+11"), 2, "trade_id", "lost digits"),
    (CLEAN[:-19], 3, "volume", "cut off"),
    (CLEAN.replace("cancelled\n", '"cancel'), 3, None, "cut off"),
    (CLEAN.replace("007", '"007'), 2, None, "quoted"),
    (CLEAN.replace("27.186", "27,186"), 2, None, "10 cells"),
    (CLEAN.replace("status", "status,").replace("27.186", "27,186"), 2, None, "10 cells"),
    ("\n".join(CLEAN.splitlines()[at] for at in (1, 0, 2)), 1, None, "above the header"),
    (CLEAN.encode() + b"\0\0", 4, None, "damaged"),
    (CLEAN.encode() + "ü".encode("cp1252"), 4, None, "`encoding`"),
    (CLEAN.replace("Süd", "Юга").encode("cp1251"), 3, "trade_id", "`encoding`"),
    (SAVED["utf-16"][:-1], 3, None, "cut off"),
    (SAVED["json"][:-9], 1, None, "cut off"),
    ('[{"price": 1, "price": 2}]', None, "price", "twice"),
    ('{"error": "try later", "data": []}', None, "trade_id", "missing"),
    (SAVED["json"].replace("-0.5", "NaN"), 2, "price", "not a number"),
    *((SAVED[how][:-30], None, None, "cut off") for how in ("gzip", "zip", "xlsx", "xls")),
    (zipped(a=CLEAN, b=CLEAN), None, None, "`member`"),
    (xlsx(GRID, Tuesday=GRID), None, None, "`sheet`"),
    (xlsx(GRID, lambda _, sheet: sheet.write_formula(2, 8, "=NA()", None, "#N/A")), 3, "status", "spreadsheet"),
    ("", None, None, "empty"),
    ("<!DOCTYPE html><html>Sign in</html>", None, None, "web page"),
    ("a,b\n1,2\n", None, None, "no header"),
]


@pytest.mark.parametrize(("content", "row", "column", "cause"), BROKEN, ids=range(len(BROKEN)))
def test_a_broken_file_is_refused_by_file_row_and_column(content, row, column, cause):
    found = refusal(TRADES, content)
    assert (found.file, found.row, found.column) == ("file.csv", row, column)
    assert cause in found.cause


def test_a_cut_inside_the_last_cell_is_refused_where_the_rows_above_show_it():
    whole = "date,security,close\n" + "".join(f"2025-03-24,S{at},27.{at}0\n" for at in range(5))
    assert "cut off" in refusal("equity_prices", whole[:-2]).cause
    (warning,) = parse("equity_prices", whole[:-1]).warnings
    assert "row 6: the last line has no end" in warning
    assert not parse("equity_prices", whole).warnings
    assert "cut off" in refusal(TRADES, CLEAN + CLEAN.removesuffix("cancelled\n")).cause


@pytest.mark.parametrize("heading", ["staus", "Trade Status"])
def test_a_misspelt_optional_column_is_pointed_out(heading):
    content = CLEAN.replace("status", heading)
    (warning,) = parse(TRADES, content).warnings
    assert f"{heading!r} is not read, and status takes its default" in warning
    assert not parse(TRADES, content, ignore=[heading]).warnings


def test_a_workbook_is_read_as_excel_shows_it():
    def edit(book, sheet):
        sheet.write(1, 0, 36, book.add_format({"num_format": "000"}))
        sheet.write(1, 2, 0.26375, book.add_format({"num_format": "0.000%"}))

    rows = [["country", "effective_date", "rate_pct"], [None, date(2025, 1, 1)], ["NA", date(2025, 1, 1), 0.5]]
    expected = [("036", "2025-01-01", 26.375), ("NA", "2025-01-01", 0.5)]
    assert plain(parse("withholding_rates", xlsx(rows, edit))) == expected
    assert "xlsx is safer" in parse("withholding_rates", xls(rows[::2])).warnings[0]


SYNTHETIC = [["delivery_day", "price", "Indexdesk Synthetic"], ["2025-03-24", "80", "true"]]
SYNTHETIC_CSV = "".join(",".join(row) + "\n" for row in SYNTHETIC)


@pytest.mark.parametrize(
    "content",
    [zipped(a=SYNTHETIC_CSV), SYNTHETIC_CSV.encode("utf-16"), xlsx(SYNTHETIC), json.dumps(SYNTHETIC).encode()],
    ids=["zip", "utf-16", "xlsx", "json"],
)
def test_a_demo_file_cannot_enter_a_real_store_however_it_was_saved(bench, content):
    assert "synthetic data cannot enter a real store" in bench.offer("power_day_settlements", content).delivery.cause


@pytest.mark.parametrize(
    ("limit", "setting", "content"),
    [
        ("FILE_BYTES", 100, CLEAN),
        ("UNPACKED_BYTES", 100, SAVED["gzip"]),
        ("UNPACKED_BYTES", 100, SAVED["zip"]),
        ("WORKBOOK_BYTES", 100, SAVED["xlsx"]),
        ("JSON_BYTES", 100, SAVED["json"]),
        ("LINE_BYTES", 50, CLEAN),
        ("ROWS", 100, CLEAN * 100),
        ("COLUMNS", 8, CLEAN),
        ("CELLS", 20, CLEAN),
        ("SHEET_CELLS", 20, SAVED["xls"]),
        (None, None, CLEAN.replace("007", "7" * 2001)),
        (None, None, "[" * 100_000),
        (None, None, gzip.compress(gzip.compress(gzip.compress(SAVED["gzip"])))),
        (None, None, xlsx(GRID, lambda _, sheet: sheet.write("XFD1048576", 1))),
    ],
    ids=range(14),
)
def test_a_file_beyond_a_limit_is_refused(monkeypatch, limit, setting, content):
    if limit:
        monkeypatch.setattr(limits, limit, setting)
    assert "limit" in refusal(TRADES, content).cause


def test_a_file_of_several_blocks_keeps_each_cell_in_its_row():
    count = 300_000
    content = "date,security,close\n" + "".join(
        f"2025-03-{at % 28 + 1:02},SECURITY{at},{at % 977}.5\n" for at in range(count)
    )
    rows = parse("equity_prices", content).rows
    assert rows["security"].tolist() == [f"SECURITY{at}" for at in range(count)]
    assert rows["close"].tolist() == [at % 977 + 0.5 for at in range(count)]
    assert [day.day for day in rows["date"]] == [at % 28 + 1 for at in range(count)]


def test_any_table_can_be_read_with_an_ad_hoc_feed():
    feed = Feed("figures", "", (Column("date", Kind.DATE), Column("value", Kind.NUMBER)), ("date",), "date")
    content = "Gasday;IndexValue (€/MWh);\n24/03/2025;41,25\n".encode("cp1252")
    options = {"columns": {"date": "Gasday", "value": "IndexValue (€/MWh)"}}
    assert plain(read_table(feed, "ngp.csv", content, options)) == [("2025-03-24", 41.25)]


def test_an_xls_file_with_stray_cells_in_far_corners_is_refused_before_it_is_loaded(monkeypatch):
    book, content = xlwt.Workbook(), io.BytesIO()
    for title in "AB":
        sheet = book.add_sheet(title)
        sheet.write(0, 0, 1)
        sheet.write(65535, 255, 1)
    book.save(content)
    monkeypatch.setattr("indexdesk.feeds.files.workbooks.CalamineWorkbook", None)
    assert "limit" in refusal(TRADES, content.getvalue()).cause
