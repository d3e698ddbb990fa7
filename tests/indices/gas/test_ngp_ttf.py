import pytest

from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract
from tests.support.bench import Bench
from tests.support.spot import deliver, outcomes, trade


class TestContract(Contract):
    index, first, last = "ngp_ttf", "2025-10-03", "2025-10-05"


def ttf(at, price, volume, product, delivery, **more):
    return trade(at, price, volume, hub="TTF", product=product, delivery=delivery, **more)


@pytest.fixture(scope="module")
def may(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("ngp"))
    long_weekend = "2025-05-03..2025-05-05"
    deliver(
        bench,
        "2025-04-28..2025-05-07",
        gas_spot_trades=[
            ttf("2025-04-28 05:59:59", 50, 100, "day", "2025-04-30"),
            ttf("2025-04-28 06:00", 30, 100, "day", "2025-04-30"),
            ttf("2025-04-30 12:00", 32, 200, "within_day", "2025-04-30"),
            ttf("2025-05-01 05:59:59", 36, 100, "hourly", "2025-04-30"),
            ttf("2025-05-01 06:00", 50, 100, "hourly", "2025-04-30"),
            ttf("2025-04-30 12:00", 50, 100, "within_day", "2025-04-30", status="cancelled"),
            trade("2025-04-29 12:00", 50),
            trade("2025-04-30 12:00", 50, hub="THE"),
            ttf("2025-05-01 12:00", 30, 100, "weekend", long_weekend),
            ttf("2025-05-02 12:00", 33, 200, "weekend", long_weekend),
            ttf("2025-05-03 12:00", 36, 100, "day", "2025-05-04"),
        ],
    )
    yield bench, {day: found for (_, day), found in outcomes(bench.run("ngp_ttf", "2025-04-30", "2025-05-07")).items()}
    bench.desk.store.close()


def test_every_product_counts_from_two_gas_days_before_to_the_end_of_delivery(may):
    assert may[1]["2025-04-30"].value == "32.500"  # (3000 + 6400 + 3600) / 400


def test_weekend_volume_is_split_equally_between_its_days(may):
    # Saturday: (30 x 100/3 + 33 x 200/3) / 100. Sunday loses Thursday's trade: (33 x 200/3 + 3600) / (500/3).
    assert [may[1][f"2025-05-0{dom}"].value for dom in (3, 4, 5)] == ["32.000", "34.800", None]


def test_it_has_no_fallback(may):
    found = may[1]["2025-05-01"]
    assert (found.status, found.cause) == (Status.NOT_DETERMINED, "no trade in the calculation period (2.5)")


def test_it_needs_deliveries_for_the_whole_period(may):
    assert may[1]["2025-05-07"].flags["awaited"] == [
        "a delivery of gas_spot_trades for 2025-05-05 06:00 to 2025-05-08 06:00 Berlin time (TTF)"
    ]


def test_the_price_history_file(may):
    assert (may[0].desk.home / "outbox/ngp_ttf/NGP Price history.csv").read_text("utf-8").splitlines() == [
        "Index name;Delivery date;Index Value (€/MWh);Index Volume (MWh);Number of trades",
        "TTF NGP;2025-04-30;32.500;400;3",
        "TTF NGP;2025-05-03;32.000;100;2",
        "TTF NGP;2025-05-04;34.800;166.667;2",
    ]
