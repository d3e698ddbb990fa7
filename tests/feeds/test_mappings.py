"""Layouts of real public files, with invented figures."""

import gzip
import tracemalloc
from datetime import date

import pytest

from indexdesk.feeds import limits
from tests.support.command import indexdesk
from tests.support.reading import parse, plain, refusal, xlsx

NZU = {"constants": {"product": "NZU", "contract": "spot"}}
ESTR = {"constants": {"name": "ESTR"}, "columns": {"date": "Titre :", "rate_pct": "Taux"}}


def test_rows_of_units_and_descriptions_are_passed_over_with_a_warning():
    parsed = parse("overnight_rates", "Titre :;Taux\nCode :;A.B\nDécimales :;3\n;%\n2024-03-05;3,25\n", **ESTR)
    assert plain(parsed, "row", "rate_pct") == [(5, 3.25)]
    assert "3 rows, first row 2, left out: units or descriptions" in parsed.warnings[0]


@pytest.mark.parametrize("rows", [";3,5", "Unité;%\n;3,5", "tomorrow;3,5", "2024-03-04;3,5\nUnité;%", "#N/A;x"])
def test_a_row_that_has_lost_its_date_is_no_description(rows):
    assert refusal("overnight_rates", f"Titre :;Taux\n{rows}\n2024-03-05;3,25\n", **ESTR).row in (2, 3)


LONG = "Date,Market,Price\n2024-02-05,NZU,66\n2024-02-05,ACCU,35\n2024-02-06,nzu,67\n2024-02-06,ACCU,36\n"


def test_where_picks_rows_and_never_quietly_none():
    assert plain(parse("carbon_prices", LONG, **NZU, where={"Market": "NZU"}), "row", "price") == [(2, 66), (4, 67)]
    assert "they have 'NZU', 'ACCU'" in refusal("carbon_prices", LONG, **NZU, where={"Market": ["NZ"]}).cause


def test_series_that_only_an_unread_column_tells_apart_are_refused():
    found = refusal("carbon_prices", LONG.replace("nzu", "NZU"), **NZU)
    assert (found.setting, found.choices) == ("where.Market", ("NZU", "ACCU"))
    assert len(parse("carbon_prices", LONG, **NZU, ignore=["Market"]).rows) == 4


WIDE = "Date,CEA,NZU\n2024-02-05,71.2,66.1\n2024-02-06,71.9,NA\n2024-02-07,,66.4\n"


def test_a_row_whose_figure_is_an_empty_word_is_left_out():
    parsed = parse("carbon_prices", WIDE, **NZU, columns={"price": "NZU"}, empty=["NA"])
    assert plain(parsed, "price") == [(66.1,), (66.4,)]
    assert "row 3 left out: no value under NZU" in parsed.warnings[0]


def test_an_empty_word_drops_no_trade_no_empty_book_and_no_deletion():
    trade = "trade_id,executed_at,product,price,volume\nA,2025-03-24T10:00Z,EUA,NA,1000\n"
    assert refusal("eua_spot_trades", trade, empty=["NA"]).column == "price"
    book = "at,product,bid,bid_volume,ask,ask_volume\n2025-03-24T10:00Z,EUA,NA,NA,NA,NA\n"
    assert len(parse("eua_spot_quotes", book, empty=["NA"]).rows) == 1
    actions = "ex_date,security,action,ratio\n2025-03-24,A,Deletion,NA\n2025-03-24,B,split,NA\n"
    assert plain(parse("corporate_actions", actions, empty=["NA"]), "security") == [("A",)]


def test_a_wide_file_gives_a_row_for_each_markets_figure():
    each = [{"columns": {"price": name}, "constants": {"product": name}} for name in ("CEA", "NZU")]
    parsed = parse("carbon_prices", WIDE, constants={"contract": "spot"}, empty=["NA"], each=each)
    assert plain(parsed, "row", "date", "product", "price") == [
        (1, "2024-02-05", "CEA", 71.2),
        (2, "2024-02-05", "NZU", 66.1),
        (3, "2024-02-06", "CEA", 71.9),
        (4, "2024-02-07", "NZU", 66.4),
    ]


def test_splits_and_dividends_come_from_one_file_with_zeros_for_none():
    content = "Date,Dividends,Splits\n2024-02-05 00:00:00-05:00,0.0,0.0\n2024-02-06,0.0,3.0\n2024-02-07,0.4,0.0\n"
    each = [
        {"columns": {"ratio": "Splits"}, "constants": {"action": "split"}},
        {"columns": {"amount": "Dividends"}, "constants": {"action": "cash_dividend"}},
    ]
    mapping = {"columns": {"ex_date": "Date"}, "constants": {"security": "Q"}, "empty": ["0.0"], "each": each}
    assert plain(parse("corporate_actions", content, **mapping)) == [
        ("2024-02-06", "Q", "split", 3, None),
        ("2024-02-07", "Q", "cash_dividend", None, 0.4),
    ]


GROUPS = [
    ["", "North", "", "South", ""],
    ["Date", "Auction", "Close", "Auction", "Close"],
    [date(2024, 2, 7), 1, 66.4, 2, 9100],
]


@pytest.mark.parametrize(
    "content", [xlsx(GROUPS), "".join(",".join(map(str, row)) + "\n" for row in GROUPS)], ids=["xlsx", "csv"]
)
def test_a_column_is_named_by_its_group(content):
    def under(group):
        return {**NZU, "columns": {"price": {"group": group, "heading": "Close"}}}

    assert [plain(parse("carbon_prices", content, **under(name)), "price") for name in ("North", "south")] == [
        [(66.4,)],
        [(9100,)],
    ]
    assert "has it under 'North', 'South'" in refusal("carbon_prices", content, **under("East")).cause


def test_a_quantity_may_be_abbreviated_but_not_a_price():
    content = (
        "date,price,volume\n2025-02-12,61.1,12.40K\n2025-02-13,61.1,0.75K\n2025-02-14,61.1,1.1M\n2025-02-17,61.1,80\n"
    )
    assert plain(parse("carbon_prices", content, **NZU), "volume") == [(12400,), (750,), (1_100_000,), (80,)]
    assert refusal("carbon_prices", "date,price\n2025-02-14,9.1K\n", **NZU).column == "price"


def test_a_closing_time_and_a_contract_with_a_day_of_zero():
    header = "date,product,contract,price\n"
    parsed = parse("carbon_prices", header + "2024-02-05 23:00:00,EUA_ICE,20241200,61.5\n")
    assert plain(parsed, "date", "contract") == [("2024-02-05", "2024-12")]
    assert "without the time" in parsed.warnings[0]
    assert "date is in doubt" in refusal("carbon_prices", header + "2024-02-05T23:00Z,EUA_ICE,2024-12,61.5\n").cause
    hourly = "".join(f"2024-02-05 {hour}:00,EUA_ICE,2024-12,{hour}\n" for hour in (17, 16))
    assert "only its closing row" in refusal("carbon_prices", header + hourly).cause


def test_a_front_december_series_rolls_after_the_last_trading_day():
    content, mapping = "date,price\n2023-12-18,55.5\n2023-12-19,58.1\n", {"constants": {"product": "EUA_ICE"}}
    assert "front_december" in refusal("carbon_prices", content, **mapping).cause
    parsed = parse("carbon_prices", content, **mapping, front_december=True)
    assert plain(parsed, "contract", "vintage") == [("2023-12", 2023), ("2024-12", 2024)]
    assert "EUA and UKA" in refusal("carbon_prices", content, constants={"product": "CCA"}, front_december=True).cause


def test_a_german_export_of_one_trade():
    content = "trade_id;executed_at;product;price;volume\nA;10.12.2026 10:00;EUA;33,125;1.200\n"
    assert plain(parse("eua_spot_trades", content), "price", "volume") == [(33.125, 1200)]


def test_the_limit_on_title_rows_is_named():
    assert "limit of 100 title rows" in refusal("power_day_settlements", "Note\n" * 101 + "delivery_day,price\n").cause


@pytest.mark.parametrize(
    ("piece", "cause"),
    [
        (b"\0" * 1000, "the line is longer"),
        (b"1,2\n" * 250, "12,000,000 rows"),
        (b"x" * 999 + b"\n", "no header"),
        (b"<a>" + b" " * 997, "its XML unpacks"),
    ],
    ids=["zeros", "rows", "no header", "xml"],
)
def test_a_large_gzip_is_refused_while_it_streams(piece, cause):
    content = gzip.compress(piece * 10_000, 1) * 135
    assert 135 * 10_000 * len(piece) == 1350 * limits.MB
    tracemalloc.start()
    try:
        assert cause in refusal("power_day_settlements", content).cause
        assert tracemalloc.get_traced_memory()[1] < 100 * limits.MB
    finally:
        tracemalloc.stop()


def test_reconcile_reads_figures_by_their_mapping(bench, tmp_path):
    bench.configure(
        feeds={"figures": {"constants": {"series": "egsi.day.ZTP"}, "columns": {"date": "tag", "value": "wert"}}}
    )
    (tmp_path / "theirs.csv").write_text("tag,wert\n2025-02-04,41.5\n")
    done = indexdesk("reconcile", "egsi", tmp_path / "theirs.csv")
    assert ("egsi.day.ZTP" in done.out, "not_calculated" in done.out) == (True, True)
