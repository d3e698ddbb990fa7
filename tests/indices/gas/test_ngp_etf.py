import pytest
from pydantic import ValidationError

from indexdesk.indices.gas.ngp_etf import NgpEtfParameters
from indexdesk.testing.contract import Contract
from tests.support.bench import Bench
from tests.support.spot import deliver, outcomes, trade


class TestContract(Contract):
    index, first, last = "ngp_etf", "2025-10-01", "2025-10-03"


def within_day(at, price, volume=100, **more):
    return trade(at, price, volume, **{"hub": "ETF", "product": "within_day"} | more)


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("etf"))
    bench.configure(eod_gas={"hubs": ["ETF"]}, egsi={"hubs": ["ETF"]})
    deliver(
        bench,
        "2025-03-28..2025-10-27",
        gas_spot_trades=[
            within_day("2025-03-30 01:59:59+01:00", 30),
            within_day("2025-03-30 03:00+02:00", 31),
            within_day("2025-06-03 01:59:59", 32),
            within_day("2025-06-03 02:00", 33, delivery="2025-06-02"),
            within_day("2025-06-04 01:59:59", 37, 300),
            within_day("2025-06-03 12:00", 50, hub="TTF"),
            within_day("2025-06-03 12:00", 50, product="hourly"),
            trade("2025-06-04 12:00", 29, hub="ETF"),
            within_day("2025-06-05 12:00", 50, status="cancelled"),
            within_day("2025-10-26 01:59:59+02:00", 34),
            within_day("2025-10-26 02:00+02:00", 35),
            within_day("2025-10-26 02:00+01:00", 36),
        ],
    )
    yield {day: found for (_, day), found in outcomes(bench.run("ngp_etf", "2025-03-29", "2025-10-27")).items()}
    bench.desk.store.close()


def test_trades_count_by_when_they_were_made_from_2_to_2(year):
    assert [year[day].value for day in ("2025-06-02", "2025-06-03")] == ["32.000", "36.000"]


def test_the_period_turns_when_the_clock_first_shows_2_or_later(year):
    days = ("2025-03-29", "2025-03-30", "2025-10-25", "2025-10-26")
    assert [year[day].value for day in days] == ["30.000", "31.000", "34.000", "35.500"]


def test_without_a_trade_it_takes_the_day_egsi(year):
    assert (year["2025-06-05"].value, year["2025-06-05"].basis) == ("29.000", "egsi_fallback")


def test_it_needs_the_next_days_delivery(year):
    assert year["2025-10-27"].flags["awaited"] == [
        "a delivery of gas_spot_trades for 2025-10-27 02:00 to 2025-10-28 02:00 Berlin time (ETF)"
    ]


def test_a_start_with_an_offset_is_refused():
    with pytest.raises(ValidationError, match="Berlin wall time"):
        NgpEtfParameters(period_start="02:00+01:00")
