import pytest

from indexdesk.testing.contract import Contract
from tests.support.bench import Bench
from tests.support.spot import deliver, eua_quote, eua_trade, moment, outcomes


class TestContract(Contract):
    index, first, last = "ecarbix", "2025-10-02", "2025-10-06"


def three_trades(day, **last):
    return [
        eua_trade(f"{day} 00:00", 70),
        eua_trade(f"{day} 12:00", 71),
        eua_trade(f"{day} 17:59:59", 73, 2000, **last),
    ]


@pytest.fixture(scope="module")
def winter(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("ecarbix"))
    deliver(
        bench,
        "2023-12-28..2024-01-08",
        eua_spot_trades=[
            *three_trades("2023-12-28"),
            eua_trade("2023-12-28 18:00", 80),
            eua_trade("2023-12-28 12:00", 80, product="EUAA"),
            *three_trades("2023-12-29", spread=True),
            *three_trades("2024-01-02", spread=True),
            eua_trade("2024-01-03 12:00", 72),
            *three_trades("2024-01-05", status="cancelled"),
        ],
        eua_spot_quotes=[eua_quote(f"2024-01-0{dom} 17:00", 68.9, 69.1) for dom in (2, 3, 4, 5)],
        eua_auctions=[
            "2024-01-03,T3PA,EU,70,2000,",
            "2024-01-03,T3PA,PL,68,1000,",
            "2024-01-04,T3PA,EU,70.5,3000000,",
            "2024-01-05,T3PA,EU,75,3000000,cancelled",
            "2024-01-05,EAA3,EU,75,500000,",
        ],
        price_indications=[],
    )
    yield {day: found for (_, day), found in outcomes(bench.run("ecarbix", "2023-12-28", "2024-01-08")).items()}
    bench.desk.store.close()


def told(found):
    return found.value, found.basis


def test_three_eua_trades_before_18_are_enough(winter):
    assert told(winter["2023-12-28"]) == ("71.75", "trades")


def test_auctions_and_trades_weigh_by_volume(winter):
    assert told(winter["2024-01-03"]) == ("70.00", "trades_and_auctions")  # (72 + 2 x 70 + 68) / 4
    assert winter["2024-01-03"].detail["workings"]["weights"] == [
        {"name": "trades", "weight": "0.25"},
        {"name": "auctions", "weight": "0.75"},
    ]
    assert told(winter["2024-01-04"]) == ("70.50", "auctions")


def test_spread_trades_count_until_2024_also_for_the_minimum(winter):
    assert [told(winter[day]) for day in ("2023-12-29", "2024-01-02")] == [
        ("71.75", "trades"),
        ("69.00", "eod_fallback"),
    ]


def test_two_trades_and_no_eua_auction_take_the_end_of_day_index(winter):
    assert told(winter["2024-01-05"]) == ("69.00", "eod_fallback")
    assert winter["2024-01-08"].cause == (
        "no auction, and fewer than 3 trades (2.7); eod_eua.EUA has no value for 2024-01-08"
    )


@pytest.mark.parametrize(("arrival", "expected"), [(None, None), ("10:59", None), ("11:00", "71.75")])
def test_only_a_delivery_after_the_auction_shows_that_there_was_none(bench, arrival, expected):
    if arrival:
        bench.now = moment(f"2025-06-04 {arrival}")
        deliver(bench, "2025-06-04..2025-06-04", eua_auctions=[])
    bench.now = moment("2025-06-04 18:05")
    deliver(bench, "2025-06-04..2025-06-04", eua_spot_trades=three_trades("2025-06-04"))
    (found,) = bench.run("ecarbix", "2025-06-04").results
    assert found.value == expected
    assert ("eua_auctions" in found.cause) == (expected is None)


@pytest.fixture(scope="module")
def twice_delivered(tmp_path_factory):
    bench, covers = Bench(tmp_path_factory.mktemp("auctions")), "2025-06-02..2025-06-10"
    bench.configure(ecarbix={"large_move_floor": 1000})
    trades = [*(eua_trade(f"2025-06-0{dom} 12:00", 72) for dom in range(2, 7)), eua_trade("2025-06-10 12:00", 7000)]
    by_hand = ["2025-06-02,T3PA,,70,1000,", "2025-06-03,T3PA,EU,70,1000,", "2025-06-04,T3PA,,69,1000,"]
    by_hand += ["2025-06-05,T3PA,PL,68,1000,", "2025-06-06,T3PA,PL,70,1000,", "2025-06-06,T3PA,DE,70,1000,"]
    deliver(bench, covers, eua_spot_trades=trades, eua_auctions=by_hand)
    reported = [f"2025-06-0{dom},T3PA,Auction EU,70,1000," for dom in range(2, 6)]
    deliver(bench, covers, eua_auctions=[*reported, "2025-06-10,T3PA,Auction EU,70,3000000,"])
    found = outcomes(bench.run("ecarbix", "2025-06-02", "2025-06-10"))
    yield {day[-2:]: (result.value, "alerts" in result.flags) for (_, day), result in found.items()}
    bench.desk.store.close()


def test_an_auction_delivered_under_two_names_counts_once(twice_delivered):
    assert [twice_delivered[dom] for dom in ("02", "03")] == [("71.00", False)] * 2


def test_an_unnamed_auction_beside_another_deliverys_raises_an_alert(twice_delivered):
    assert twice_delivered["04"] == ("70.33", True)


def test_two_auctions_of_one_day_both_count(twice_delivered):
    assert [twice_delivered[dom] for dom in ("05", "06")] == [("70.00", False), ("70.67", False)]


def test_a_lone_trade_is_compared_with_the_auction(twice_delivered):
    assert twice_delivered["10"] == ("72.31", True)  # (7000 x 1000 + 70 x 3,000,000) / 3,001,000
