import re
import tomllib
from pathlib import Path

import pytest

from tests.support.reading import parse, plain, refusal, xlsx, zipped

PRICES = "date,security,close\n2025-03-24,A,1.1\n"


def test_the_manuals_example_maps_a_vendor_and_leaves_other_files_alone(bench):
    manual = (Path(__file__).parents[2] / "docs/files.md").read_text(encoding="utf-8")
    settings, content = (re.search(f"```{kind}\n(.*?)```", manual, re.DOTALL)[1] for kind in ("toml", "csv"))
    options = tomllib.loads(settings)["feeds"]["gas_spot_trades"]
    assert plain(parse("gas_spot_trades", content, "Broker_0304.CSV", **options)) == [
        ("0042", "2025-04-03 15:20:00+00:00", "THE", "day", "2025-04-04", "2025-04-04", 41.25, 240, "active")
    ]
    assert refusal("gas_spot_trades", content, "other.csv", **options)
    (bench.desk.home / "indexdesk.toml").write_text(settings)
    assert bench.load("gas_spot_trades", content, name="broker_0304.csv").row_count == 1


@pytest.mark.parametrize(("factor", "expected"), [(3, 3.3), ("0.01", 0.011), (0.1, 0.11), ("1/3", 0.366666666666667)])
def test_a_unit_factor_is_exact(factor, expected):
    assert plain(parse("equity_prices", PRICES, units={"close": factor}), "close") == [(expected,)]


def test_each_row_may_name_its_unit():
    content = "date,security,close,Unit\n2025-03-24,A,110,ct\n2025-03-24,B,1.2,EUR\n"
    units = {"close": {"column": "unit", "factors": {"ct": "0.01", "EUR": 1}}}
    assert plain(parse("equity_prices", content, units=units), "close") == [(1.1,), (1.2,)]
    found = refusal("equity_prices", content.replace("EUR", "USD"), units=units)
    assert (found.row, found.column) == (3, "Unit")


def test_a_constant_never_overrules_the_file_unasked():
    assert "contradicts" in refusal("equity_prices", PRICES, constants={"security": "B"}).cause
    assert plain(parse("equity_prices", PRICES, constants={"security": "B"}, ignore=["security"]), "security") == [
        ("B",)
    ]


def test_a_mapped_column_must_be_there():
    assert refusal("equity_prices", PRICES, columns={"close": "Pence"}, units={"close": "0.01"}).column == "Pence"


def test_settings_for_the_container():
    rows = [line.split(",") for line in PRICES.replace("A", "B").splitlines()]
    for content, options, security in [
        (xlsx([rows[0]], Final=rows), {"sheet": "final"}, "B"),
        (zipped(**{"a.csv": PRICES, "read.me": "Hello"}), {"member": "*.csv"}, "A"),
        (PRICES.replace("A", "ČEZ").encode("cp1250"), {"encoding": "cp1250"}, "ČEZ"),
        (PRICES.replace(",", "~"), {"delimiter": "~"}, "A"),
    ]:
        assert plain(parse("equity_prices", content, **options), "security") == [(security,)]


def test_a_vendors_word_for_no_value():
    content = "ex_date,security,action,ratio\n2025-03-24,A,deletion,n/a\n"
    assert refusal("corporate_actions", content).column == "ratio"
    assert plain(parse("corporate_actions", content, empty=["n/a"]), "ratio") == [(None,)]


def test_a_desks_mapping_does_not_touch_a_publishers_file():
    parsed = parse("overnight_rates", "observation_date,OBFR\n2025-03-24,4.33\n", units={"rate_pct": 100}, decimal=",")
    assert plain(parsed) == [("2025-03-24", "OBFR", 4.33)]
    assert "do not apply" in parsed.warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"decimals": ","}, "decimals: no such setting"),
        ({"decimal": ";"}, "decimal:"),
        ({"time_zone": "Berlin"}, "time_zone:"),
        ({"encoding": "hex"}, "encoding:"),
        ({"columns": {"Px": "close"}}, "columns.Px: the feed's columns are date, security, close"),
        ({"units": {"close": 0}}, "units.close: give a number above 0"),
        ({"units": {"security": 2}}, "no numbers"),
        ({"vendors": {"a": {}}}, "vendors.a.files"),
        ({"vendors": {"a": {"files": "*"}, "b": {"files": ["*.csv"]}}}, "fits the vendors a and b"),
    ],
)
def test_a_wrong_setting_is_named(options, cause):
    found = refusal("equity_prices", PRICES, **options)
    assert found.cause.startswith("indexdesk.toml [feeds.equity_prices]: ")
    assert cause in found.cause
