from datetime import UTC, date, datetime, time

import pytest

from indexdesk.core.errors import DeskError
from indexdesk.core.windows import Window
from indexdesk.demo.supply import synthetic_file, synthetic_rows, top_up
from indexdesk.store.contents import content_of
from tests.store.test_rows import feeds

TRADES = "trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume\n"
GOOD = "T1,2025-03-24T09:00+01:00,PEG,day,2025-03-25,2025-03-25,30.5,240\n"
MONDAY = date(2025, 3, 24)


@pytest.mark.parametrize(
    ("old", "new", "column"),
    [(",240", ",0", "volume"), ("PEG", "XYZ", "hub"), ("30.5", "", "price"), ("25,30.5", "24,30.5", "delivery_end")],
)
def test_a_broken_file_is_refused_whole_and_kept(either_bench, old, new, column):
    content = (TRADES + GOOD + GOOD.replace("T1", "T2").replace(old, new)).encode()
    receipt = either_bench.offer("gas_spot_trades", content, "2025-03-24..2025-03-24", "monday.csv")
    assert receipt.refused
    assert receipt.delivery.cause.startswith(f"monday.csv, row 3, column {column}: ")
    assert feeds(either_bench).rows("gas_spot_trades").empty
    assert not feeds(either_bench).covers_day("gas_spot_trades", MONDAY)
    with either_bench.desk.store.read() as connection:
        assert content_of(connection, receipt.delivery.sha256) == content


def test_the_same_bytes_twice_change_nothing(either_bench):
    either_bench.load("gas_spot_trades", TRADES + GOOD)
    either_bench.load("gas_spot_trades", TRADES + GOOD.replace("30.5", "31.5"))
    before = either_bench.desk.snapshot()
    assert either_bench.offer("gas_spot_trades", TRADES + GOOD, name="again.csv").repeated
    assert either_bench.desk.snapshot() == before


def test_known_bytes_can_cover_more_days_without_undoing_a_correction(bench):
    bench.load("gas_spot_trades", TRADES + GOOD)
    bench.load("gas_spot_trades", TRADES + GOOD.replace("30.5", "31.5"))
    bench.load("gas_spot_trades", TRADES + GOOD, "2025-03-24..2025-03-25")
    assert feeds(bench).covers("gas_spot_trades", Window.of_days(MONDAY, date(2025, 3, 25)))
    assert feeds(bench).rows("gas_spot_trades")["price"].tolist() == [31.5]


def test_a_repeated_key_in_one_file_warns(bench):
    (warning,) = bench.load("gas_spot_trades", TRADES + GOOD + GOOD).warnings
    assert "row 3" in warning


def test_a_delivery_never_covers_time_after_it_arrived(bench):
    bench.now = datetime(2025, 3, 24, 16, 59, tzinfo=UTC)
    bench.load("gas_spot_trades", TRADES + GOOD, "2025-03-24..2025-03-31")
    assert feeds(bench).covers("gas_spot_trades", Window.on(MONDAY, time(8), time(17, 59)))
    assert not feeds(bench).covers("gas_spot_trades", Window.on(MONDAY, time(8), time(18)))


def test_contributions_cover_whole_weeks(bench):
    delivery = bench.load(
        "hydrogen_contributions", "contributor,side,submitted_at,price\nAlder,buy,2025-03-25T10:00Z,200"
    )
    assert delivery.covers == Window.of_days(MONDAY, date(2025, 3, 30))


def test_synthetic_and_real_stores_stay_apart(bench):
    day = date(2026, 1, 5)
    receipt = bench.offer(
        "power_day_ahead", synthetic_file("power_day_ahead", synthetic_rows("power_day_ahead", day, day))
    )
    assert "synthetic data cannot enter a real store" in receipt.delivery.cause
    assert top_up(bench.desk) == []
    with pytest.raises(DeskError, match="holds real data"):
        bench.desk.mark_synthetic()


def test_the_demo_delivers_each_row_once_and_none_early(bench):
    bench.desk.mark_synthetic()
    for hour in (10, 10, 13):
        bench.now = datetime(2025, 9, 22, hour, 30, tzinfo=UTC)
        top_up(bench.desk, ["power_day_ahead"])
    assert feeds(bench).rows("power_day_ahead")["row"].tolist() == [*range(2, 15), 2, 3, 4]


def test_an_earlier_file_sent_again_says_that_its_corrections_stand(either_bench):
    def offer(*prices, covers=None):
        rows = (f"2025-01-0{day},{price}" for day, price in enumerate(prices, 1))
        return either_bench.offer("power_day_settlements", "\n".join(["delivery_day,price", *rows]), covers)

    offer(70, 71)
    offer(70, 71, 72)
    assert str(offer(70, 71)) == "power_day_settlements.csv: already here as delivery 1"
    offer(70, 99)
    assert "corrected 1 of its rows" in str(offer(70, 71))
    assert "corrected 1 of its rows" in str(offer(70, 71, covers="2025-01-01..2025-01-05"))


@pytest.mark.parametrize("price", ["4321", "-4321"])
def test_what_is_logged_of_a_contributors_file_names_neither_them_nor_their_price(bench, price):
    content = f"contributor,side,submitted_at,price\nAlder,buy,2025-03-25T10:00Z,{price}"
    receipt = bench.offer("hydrogen_contributions", content, name="Alder.csv")
    assert "Alder" in str(receipt)
    assert not any(secret in receipt.public for secret in ("Alder", "4321"))
    assert "row 2, column volume" in bench.offer("gas_spot_trades", TRADES + GOOD.replace(",240", ",0")).public
