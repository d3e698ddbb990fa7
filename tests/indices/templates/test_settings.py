"""Each setting's effect, against separate arithmetic."""

from datetime import UTC, date, datetime

import pytest

from indexdesk.audit.verification import verify
from tests.support.own import BIOMETHANE, TRADES, declare

HEAD = 'title = "Mine"\nfeed = "rows"\nunit = "EUR"\ndecimals = 2\ncalendar = "WEEKDAYS"\n'


def values(bench, template, settings, rows, first, last, covers="2025-02-24..2025-04-30"):
    declare(bench, "mine.toml", f'template = "{template}"\n{HEAD}{settings}')
    bench.load("rows", rows, covers)
    bench.run("mine", first, last)
    assert verify(bench.desk).findings == []
    return {
        f"{series} {on[5:]}".removeprefix("mine").strip(". "): value
        for (series, on), value in bench.values("mine").items()
    }


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("minimum_trades = 4\nminimum_volume = 400\nminimum_trade_volume = 100", {"03-03": "81.25"}),
        ("minimum_trades = 5", {}),
        ("minimum_volume = 400.001", {}),
        ("minimum_trade_volume = 100.001", {}),
    ],
)
def test_minimums(bench, settings, expected):
    assert (
        values(bench, "vwap", f'window = ["08:00", "18:00"]\n{settings}', TRADES, "2025-03-03", "2025-03-03")
        == expected
    )


def test_a_window_follows_its_own_zone_and_each_cell_has_a_series(bench):
    rows = """
        trade_id,executed_at,zone,grade,price,volume
        1,2025-03-07T21:59Z,north,A,10,1
        2,2025-03-07T22:00Z,north,A,11,1
        3,2025-03-08T00:59Z,North,a,12,3
        4,2025-03-07T23:00Z,north,B,13,1
        5,2025-03-07T23:00Z,south,A,14,1
        6,2025-03-10T21:00Z,north,A,13,1
        7,2025-03-11T00:00Z,north,A,15,1"""
    settings = """window = ["17:00", "20:00"]\ntime_zone = "America/New_York"\nfilters = { grade = "A" }
series_by = "zone"\nseries = ["north", "south"]\nfallback = "carry_forward" """
    assert values(bench, "vwap", settings, rows, "2025-03-07", "2025-03-10") == {
        "north 03-07": "11.75",
        "south 03-07": "14.00",
        "north 03-10": "13.00",  # New York's clocks have gone forward, and Berlin's have not.
        "south 03-10": "14.00",
    }


def test_an_empty_cell_passes_no_filter(bench):
    settings = 'window = ["08:00", "18:00"]\ncolumns = { grade = "text?", firm = "boolean?" }\n'
    settings += 'filters = { grade = "A", firm = true }'
    rows = "trade_id,executed_at,grade,firm,price,volume"
    rows += "".join(f"\n{at},2025-03-03T10:00,{cells},1{at},1" for at, cells in enumerate(["A,true", ",true", "A,"]))
    assert values(bench, "vwap", settings, rows, "2025-03-03", "2025-03-03") == {"03-03": "10.00"}


def test_a_morning_in_auckland_is_due_on_berlins_evening_before(bench):
    bench.now = datetime(2025, 3, 3, 21, 30, tzinfo=UTC)
    settings, rows = 'window = ["09:00", "10:00"]\ntime_zone = "Pacific/Auckland"', "1,2025-03-04T09:30+13:00,60,1"
    rows = f"trade_id,executed_at,price,volume\n{rows}"
    assert values(bench, "vwap", settings, rows, "2025-03-04", "2025-03-04") == {"03-04": "60.00"}


def test_a_missing_delivery_does_not_fall_back_and_a_long_carry_is_held(bench):
    declare(bench, "biomethane.toml", BIOMETHANE + "live_from = 2025-03-01\nstale_after_days = 1")
    bench.load("biomethane_trades", TRADES, "2025-03-03..2025-03-05")
    outcome = bench.run("biomethane", "2025-03-03", "2025-03-06")
    statuses = {each.date: each.status for each in outcome.results}
    assert [statuses[date(2025, 3, number)] for number in (4, 5, 6)] == ["new", "held", "not_determined"]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("quorum = 4", "102.75"),
        ("quorum = 5", None),
        ('average = "median"', "100.50"),
        ("outlier_pct = 5", "100.00"),
        ('average = "median"\noutlier_pct = 1', "100.50"),
    ],
)
def test_a_panel(bench, settings, expected):
    prices = (("A", 9, 90), ("A", 10, 99), ("B", 10, 100), ("C", 10, 101), ("D", 10, 111), ("E", 12, 105))
    rows = "".join(f"\n{firm},2025-03-03T{hour:02}:00,{price}" for firm, hour, price in prices)
    settings, rows = f'window = ["08:00", "12:00"]\n{settings}', f"contributor,submitted_at,price{rows}"
    assert values(bench, "panel", settings, rows, "2025-03-03", "2025-03-03").get("03-03") == expected


ROLL = """
    date,contract,price
    2025-02-28,2025-04,50
    2025-03-03,2025-04,55
    2025-03-03,2025-05,60
    2025-03-04,2025-04,66
    2025-03-04,2025-05,66
    2025-03-05,2025-05,72.6
    2025-03-07,2025-05,66"""


@pytest.mark.parametrize(("missing", "later"), [("wait", {}), ("disrupted", {"03-07": "126.50"})])
def test_a_monthly_roll_over_two_days(bench, missing, later):
    settings = f'base_date = 2025-02-28\nroll_days = 2\nmissing_price = "{missing}"'
    # 110 x (0.5 x 1.2 + 0.5 x 1.1) on the 4th, and then May alone.
    expected = {"02-28": "100.00", "03-03": "110.00", "03-04": "126.50", "03-05": "139.15"}
    assert values(bench, "rolling_future", settings, ROLL, "2025-02-28", "2025-03-07") == expected | later


def test_a_basket_drifts_and_is_rebalanced_at_the_months_first_close(bench):
    levels = {"02-28": (10, 10), "03-03": (12, 10), "03-04": (12, 11)}
    rows = "".join(f"\n2025-{on},A,EUR,{a}\n2025-{on},B,EUR,{b}" for on, (a, b) in levels.items())
    settings = 'base_date = 2025-02-28\ncurrency = "EUR"\nweights = { A = 0.5, B = 0.5 }'
    found = values(bench, "basket", settings, f"date,component,currency,level{rows}", "2025-02-28", "2025-03-04")
    assert found == {"02-28": "100.00", "03-03": "110.00", "03-04": "115.50"}
