from datetime import date
from pathlib import Path

import pytest

from indexdesk.corrections.kinds.override import propose_override
from indexdesk.runs.approval import approve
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


def history_desk(bench, days):
    """A trade for each gas day of March 2025 up to `days`, at 30 plus the day of the month."""
    trades = [ttf(f"2025-03-{dom:02} 12:00", 30 + dom, 100, "within_day", None) for dom in range(1, days + 1)]
    deliver(bench, "2025-02-20..2025-04-05", gas_spot_trades=trades)
    return bench.desk.home / "outbox/ngp_ttf/NGP Price history.csv"


def history(*days):
    heading = "Index name;Delivery date;Index Value (€/MWh);Index Volume (MWh);Number of trades\n"
    return heading + "".join(f"TTF NGP;2025-03-{dom:02};{30 + dom}.000;100;1\n" for dom in days)


def test_a_new_day_is_appended_to_the_history_file(either_bench, monkeypatch):
    file, worded = history_desk(either_bench, 5), []
    either_bench.run("ngp_ttf", "2025-03-01", "2025-03-03")
    monkeypatch.setattr("indexdesk.indices.gas.ngp_ttf.file_volume", lambda note: worded.append(note) or note["volume"])
    for day in ("2025-03-04", "2025-03-04", "2025-03-05"):
        either_bench.run("ngp_ttf", day)
    assert file.read_text("utf-8") == history(1, 2, 3, 4, 5)
    assert len(worded) == 2


@pytest.mark.parametrize(
    "harm", [Path.unlink, lambda file: file.write_bytes(file.read_bytes().replace(b"31.", b"13."))]
)
def test_a_history_file_that_was_lost_or_altered_is_written_whole(bench, harm):
    file = history_desk(bench, 2)
    bench.run("ngp_ttf", "2025-03-01")
    harm(file)
    bench.run("ngp_ttf", "2025-03-02")
    assert file.read_text("utf-8") == history(1, 2)


def test_an_earlier_day_or_a_correction_takes_its_place_in_the_history_file(bench):
    file = history_desk(bench, 4)
    for dom in (1, 3, 2):
        bench.run("ngp_ttf", f"2025-03-0{dom}")
    assert file.read_text("utf-8") == history(1, 2, 3)
    approve(bench.desk, propose_override(bench.desk, "ngp_ttf", date(2025, 3, 3), "40", "Off market", "ann").id, "bob")
    bench.run("ngp_ttf", "2025-03-04")
    assert file.read_text("utf-8") == history(1, 2, 3, 4).replace("33.000;100;1", "40.000;;")
