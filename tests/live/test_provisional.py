from datetime import date

import pytest
import sqlalchemy as sa

from indexdesk.core.windows import gas_day
from indexdesk.live.provisional import refresh_ngp
from indexdesk.store.tables import provisional_values
from tests.support.spot import deliver, moment, trade

FRIDAY = [
    trade("2025-06-05 12:00", 30, 100, hub="TTF"),
    trade("2025-06-06 09:00", 34, 300, hub="TTF", product="within_day"),
    trade("2025-06-06 09:30", 28, 100, hub="TTF", product="weekend", delivery="2025-06-07..2025-06-08"),
]


def arrives(bench, at, trades, covers="2025-06-04..2025-06-09"):
    bench.now = moment(at)
    deliver(bench, covers, gas_spot_trades=trades)


def current_prices(bench):
    return (bench.desk.home / "outbox/ngp_ttf/NGP current prices.csv").read_text("utf-8").splitlines()


def recorded(bench):
    table = provisional_values
    with bench.desk.store.read() as connection:
        rows = connection.execute(sa.select(table.c.date, table.c.value).order_by(table.c.entry, table.c.date))
        return [(day.day, value) for day, value in rows]


@pytest.mark.parametrize(("at", "expected"), [("2025-03-30 05:59:59", 29), ("2025-03-30 06:00", 30)])
def test_the_gas_day_turns_at_6(at, expected):
    assert gas_day(moment(at)) == date(2025, 3, expected)


def test_three_gas_days_are_refreshed_and_only_changes_are_recorded(either_bench):
    bench = either_bench
    arrives(bench, "2025-06-06 10:00", FRIDAY)
    assert not any(price.problem for price in refresh_ngp(bench.desk))
    assert current_prices(bench) == [
        "Gasday;IndexValue (€/MWh);IndexVolume (MWh);Status;Timestamp Let",
        "2025-06-06;33.000;400;Temporary NGP;2025-06-06T10:00:00+02:00",
        "2025-06-07;28.000;50;Temporary NGP;2025-06-06T10:00:00+02:00",
        "2025-06-08;28.000;50;Temporary NGP;2025-06-06T10:00:00+02:00",
    ]
    before = bench.desk.snapshot()
    refresh_ngp(bench.desk)
    assert bench.desk.snapshot() == before

    arrives(bench, "2025-06-06 10:15", [*FRIDAY, trade("2025-06-06 10:05", 31, 100, hub="TTF")])
    refresh_ngp(bench.desk)
    assert recorded(bench) == [(6, "33.000"), (7, "28.000"), (8, "28.000"), (7, "30.000")]
    assert bench.values("ngp_ttf") == {}


def test_the_last_provisional_value_is_the_final_one(bench):
    arrives(bench, "2025-06-07 05:59:59", FRIDAY)
    provisional = refresh_ngp(bench.desk)[0].value
    arrives(bench, "2025-06-07 06:05", [*FRIDAY, trade("2025-06-07 06:01", 40, hub="TTF")])
    bench.run("ngp_ttf", "2025-06-06")
    assert provisional == bench.value("ngp_ttf", "2025-06-06") == "33.000"


def test_an_untraded_day_has_no_price_and_an_uncovered_one_no_volume_either(bench):
    arrives(bench, "2025-06-06 10:00", FRIDAY[:2], covers="2025-06-05..2025-06-06")
    assert [bool(price.problem) for price in refresh_ngp(bench.desk)] == [True, False, False]
    assert current_prices(bench)[1:3] == [
        "2025-06-06;;;Temporary NGP;",
        "2025-06-07;;0;Temporary NGP;2025-06-06T10:00:00+02:00",
    ]


def test_a_price_stands_as_of_the_first_gap_in_the_deliveries(bench):
    early = trade("2025-06-04 12:00", 29, hub="TTF", delivery="2025-06-06")
    arrives(bench, "2025-06-06 10:00", [early], covers="2025-06-04..2025-06-04")
    arrives(bench, "2025-06-06 10:00", FRIDAY[1:], covers="2025-06-06..2025-06-06")
    today = refresh_ngp(bench.desk)[0]
    assert (today.value, today.as_of) == ("29.000", moment("2025-06-05 00:00"))
    assert "2025-06-05 00:00 to 2025-06-06 10:00" in today.problem


@pytest.mark.parametrize(("at", "stale"), [("10:30", False), ("10:30:01", True)])
def test_deliveries_that_stop_are_a_problem_after_half_an_hour(bench, at, stale):
    arrives(bench, "2025-06-06 10:00", FRIDAY)
    bench.now = moment(f"2025-06-06 {at}")
    assert {(price.as_of, bool(price.problem)) for price in refresh_ngp(bench.desk)} == {
        (moment("2025-06-06 10:00"), stale)
    }


def test_a_price_in_the_wrong_unit_is_withheld(bench):
    arrives(bench, "2025-06-06 10:00", [*FRIDAY, trade("2025-06-05 13:00", 3000, hub="TTF")])
    today, tomorrow, _ = refresh_ngp(bench.desk)
    assert (today.value, tomorrow.value) == (None, "28.000")
    assert today.problem.startswith("withheld")
