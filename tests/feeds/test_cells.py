from datetime import date

import pytest

from tests.support.reading import parse, plain, refusal, xlsx


def table(header, fixed, cells, delimiter):
    rows = [header.split(), *([*fixed, *(cell if isinstance(cell, tuple) else [cell])] for cell in cells)]
    return "".join(delimiter.join(f'"{cell}"' for cell in row) + "\n" for row in rows)


def closes(*cells, delimiter=",", day="2025-03-24"):
    return "equity_prices", table("date security close", [day, "A"], cells, delimiter)


def trades(*cells, delimiter=","):
    header = "trade_id executed_at product price volume"
    return "eua_spot_trades", table(header, ["1", "2025-03-24T10:00Z", "EUA"], cells, delimiter)


def days(*cells):
    return "power_day_settlements", table("price delivery_day", ["1"], cells, ",")


def starts(*cells):
    return "power_day_ahead", table("price start", ["1"], cells, ",")


def contracts(*cells):
    return "carbon_prices", table("date product price contract", ["2024-03-25", "UKA", "1"], cells, ",")


def column(name, file, **options):
    return [cell for (cell,) in plain(parse(*file, **options), name)]


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (closes("27.186"), [27.186]),
        (closes("27.186", delimiter="\t"), [27.186]),
        (closes("27,186", delimiter=";", day="24.03.2025"), [27.186]),
        (closes("1,234", "12,5", delimiter=";"), [1.234, 12.5]),
        (closes("1,234", "12.5"), [1234, 12.5]),
        (closes("1,234", "1,234,567"), [1234, 1234567]),
        (closes("1.234", "1.234,5", delimiter=";"), [1234, 1234.5]),
        (closes("0,234"), [0.234]),
        (closes("1\u00a0234,5", "−2,5"), [1234.5, -2.5]),
        (closes("1'234.5", "+2", ".5", "1e3", "2.5E-2"), [1234.5, 2, 0.5, 1000, 0.025]),
        (closes("2.5700000000000003", "2.5699999999999998", "0.123456789012345"), [2.57, 2.57, 0.123456789012345]),
    ],
)
def test_numbers(file, expected):
    assert column("close", file) == expected


@pytest.mark.parametrize(
    "file",
    [
        trades(("27,186", "2400"), ("27,190", "240"), delimiter=";"),
        trades(("27.186", "2400"), ("27.190", "240"), delimiter=";"),
        trades(("27,186", "2.400"), ("27,19", "240"), delimiter=";"),
        trades(("27,186", "2.400"), ("27,190", "240"), delimiter=";"),
        trades(("27,186", "2 400"), ("27,190", "240"), delimiter=";"),
        trades(("27.186", "2,400"), ("27.190", "240")),
    ],
)
def test_the_files_other_numbers_settle_a_doubtful_column(file):
    assert plain(parse(*file), "price", "volume") == [(27.186, 2400), (27.19, 240)]


@pytest.mark.parametrize(
    "file",
    [
        closes("1,234"),
        closes("1,234", delimiter=";"),
        closes("4.250", "980", delimiter=";"),
        closes("4.250", delimiter="\t", day="24.03.2025"),
        closes("27,186", "27,190", "27,205", "27.5", delimiter=";"),
        trades(("27,186", "2.400")),
        trades(("27.186", "1,5")),
    ],
)
def test_an_ambiguous_number_names_its_setting(file):
    assert "`decimal`" in refusal(*file).cause


def test_the_decimal_setting_settles_text_and_leaves_a_workbooks_numbers_alone():
    assert column("close", closes("1,234"), decimal=",") == [1.234]
    assert column("close", closes("1,234"), decimal=".") == [1234]
    book = xlsx([["date", "security", "close"], ["2025-03-24", "A", 1.234], ["2025-03-24", "B", "1.234"]])
    assert column("close", ("equity_prices", book), decimal=",") == [1.234, 1234]


@pytest.mark.parametrize(
    "cell", ["NaN", "inf", "n/a", "1e999", "1_000", "0x10", "1,2,3", "12 5", "5%", "$5", "2,5", "-"]
)
def test_what_is_no_number_is_refused(cell):
    found = refusal(*closes("1.5", "2.5", cell))
    assert (found.row, found.column) == (4, "close")


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-04-03", "2024/4/3", "20240403", "03.04.2024", "3.4.24", "3 April 2024", "03-Apr-24", "03APR2024"),
        *("Apr 3, 2024", "Wed, 3rd Apr 2024", "3. April 2024", "45385", "2024-04-03 00:00:00", "2024-04-03T00:00Z"),
    ],
)
def test_date_spellings(cell):
    assert column("delivery_day", days(cell)) == ["2024-04-03"]


def test_the_whole_column_decides_the_date_order():
    assert column("delivery_day", days("03/04/2024", "13/04/2024")) == ["2024-04-03", "2024-04-13"]
    assert column("delivery_day", days("03/04/2024", "04/13/2024")) == ["2024-03-04", "2024-04-13"]
    assert column("delivery_day", days("03/04/2024"), date_order="mdy") == ["2024-03-04"]
    assert "`date_order`" in refusal(*days("03/04/2024", "05/04/2024")).cause
    assert "`date_order`" in refusal(*days("24/03/25")).cause
    assert "`date_order`" in refusal(*days("13.04.2024", "03/04/2024")).cause
    assert refusal(*days("13/04/2024", "04/13/2024")).row == 3


@pytest.mark.parametrize("cell", ["2025-02-29", "2025-03", "2025-03-24 06:00", "0025-03-24", "soon", "24/03"])
def test_what_is_no_date_is_refused(cell):
    assert refusal(*days(cell)).column == "delivery_day"


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-03-24T16:00:00Z", "2025-03-24 17:00", "2025-03-24T11:00:00-0500", "2025-03-24 16:00:00.000000000 UTC"),
        *("24.03.2025 17:00:00", "Mar 24, 2025 5:00 PM", "3/24/2025 5:00:00 pm", "2025-03-24 17:00 CET"),
        *("45740.70833333333", "1742832000", "1742832000000", "20250324T160000Z"),
    ],
)
def test_time_spellings(cell):
    assert column("start", starts(cell)) == ["2025-03-24 16:00:00+00:00"]


def test_each_time_has_its_own_offset_or_the_files_zone():
    file = starts("2025-07-01T12:00:00.25Z", "2025-07-01T12:00", "Jul 1, 2025 12:00 AM")
    expected = ["2025-07-01 12:00:00.250000+00:00", "2025-07-01 11:00:00+00:00", "2025-06-30 23:00:00+00:00"]
    assert column("start", file, time_zone="Europe/London") == expected


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-03-24", "2025-03-24T25:00", "2025-03-24 13:00 PM", "2025-03-24 10:00 EST", "2025-07-01 10:00 CET"),
        *("2025-03-30 02:30", "2025-10-26 02:30", "45740.7083", "45740", "0025-03-24T10:00:00Z"),
    ],
)
def test_a_time_that_is_not_one_instant_is_refused(cell):
    found = refusal(*starts(cell))
    assert (found.row, found.column) == (2, "start")


@pytest.mark.parametrize("direction", [1, -1])
def test_only_the_order_of_a_regular_series_settles_the_repeated_hour(direction):
    clocks = [f"2025-10-26 {hour}:00" for hour in ("01", "02", "02", "03")][::direction]
    expected = [f"2025-10-{hour}:00:00+00:00" for hour in ("25 23", "26 00", "26 01", "26 02")]
    assert column("start", starts(*clocks)) == expected[::direction]
    assert "comes twice" in refusal(*starts(*clocks[:2], clocks[3])).cause
    offers = table("contributor side price submitted_at", ["A", "buy", "1"], clocks, ",")
    assert "comes twice" in refusal("hydrogen_contributions", offers).cause


def test_a_column_that_excel_converted_by_half_is_refused():
    swapped = xlsx([["delivery_day", "price"], [date(2024, 3, 4), 1], ["13/04/2024", 1]])
    assert "swapped" in refusal("power_day_settlements", swapped).cause
    grown = xlsx([["delivery_day", "price"], ["2024-04-03", 27186], ["2024-04-04", "27.19"]])
    assert "lost their decimal mark" in refusal("power_day_settlements", grown).cause


def test_contract_spellings():
    cells = ("2024-12", "Dec-24", "DEC24", "Dezember 2024", "202412", "12/2024", "Z24", "2024-12-01", "01.12.2024")
    assert column("contract", contracts(*cells, "Spot")) == ["2024-12"] * len(cells) + ["spot"]


@pytest.mark.parametrize("cell", ["2026-12-24", "24-Dec", "2024-13", "Q4-24", "2024", "01/12/2024"])
def test_what_is_no_contract_month_is_refused(cell):
    assert refusal(*contracts(cell)).column == "contract"


def test_codes_keep_their_meaning():
    content = "date,component,currency,level\n" + "".join(
        f"2025-03-24,{name},{currency},1\n" for name, currency in [("NA", "GBp"), ('="0700"', "gbp"), ("null", "GBX")]
    )
    assert plain(parse("index_levels", content), "component", "currency") == [
        ("NA", "GBX"),
        ("0700", "GBP"),
        ("null", "GBX"),
    ]


def test_a_series_is_spelled_as_the_desk_spells_it(bench):
    content = "date,series,contributor,price\n2025-03-24,eod_gas.day.cz vtp,A,1\n"
    assert column("series", ("price_indications", content)) == ["eod_gas.day.CZ_VTP"]
    assert "row 2, column series" in bench.offer("price_indications", content.replace("cz vtp", "TFF")).delivery.cause


def test_booleans():
    def eligible(*cells):
        return "contributors", table(
            "index contributor effective_date eligible", ["weci", "A", "2025-01-01"], cells, ","
        )

    assert column("eligible", eligible("Yes", "no", "TRUE", "0", "ja", "FALSCH")) == [True, False] * 3
    assert [refusal(*eligible("yes", cell)).row for cell in ("maybe", "")] == [3, 3]


def test_names_that_nearly_agree_are_not_taken_quietly():
    rows = "index,contributor,effective_date,eligible\nweci,Alder,2025-01-01,yes\n"
    assert "count as two" in refusal("contributors", rows + "weci,ALDER,2025-01-01,yes\n").cause
    assert "'wecy' is not read as 'weci'" in parse("contributors", rows.replace("weci", "wecy")).warnings[0]
