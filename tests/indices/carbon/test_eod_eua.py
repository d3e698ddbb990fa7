import pytest

from indexdesk.testing.contract import Contract
from tests.support.bench import Bench
from tests.support.spot import deliver, eua_quote, eua_trade, outcomes


class TestContract(Contract):
    index, first, last = "eod_eua", "2025-10-02", "2025-10-06"


@pytest.fixture(scope="module")
def winter(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("eua"))
    deliver(
        bench,
        "2023-12-27..2024-01-09",
        eua_spot_trades=[
            eua_trade("2023-12-27 17:05", 70),
            eua_trade("2023-12-27 17:10", 70.3, 50_000),
            eua_trade("2023-12-27 17:14:59", 70.9),
            eua_trade("2023-12-28 17:04:59", 70),
            eua_trade("2023-12-28 17:15", 70),
            eua_trade("2023-12-28 17:10", 70, 999),
            eua_trade("2023-12-28 17:10", 69, product="EUAA"),
            eua_trade("2023-12-29 17:10", 71, spread=True),
            eua_trade("2024-01-02 17:10", 71, spread=True),
        ],
        eua_spot_quotes=[
            eua_quote("2023-12-27 17:00", 70.9, 71.1),
            eua_quote("2024-01-03 17:12", 63.51, 64.01),  # In floats, more than 0.50.
            eua_quote("2024-01-03 17:12", 63.51, 64.02, product="EUAA"),
            eua_quote("2024-01-04 17:12:01", 70, 70.1),
            eua_quote("2024-01-05 17:00", 70, 70.1, 999),
            eua_quote("2024-01-08 17:00", 70, 70.1, 1000, 999),
        ],
        price_indications=["2024-01-09,eod_eua.EUAA,,Alder,68.005"],
    )
    found = outcomes(bench.run("eod_eua", "2023-12-27", "2024-01-09"))
    yield {(series.removeprefix("eod_eua."), day): result.value for (series, day), result in found.items()}
    bench.desk.store.close()


def test_three_trades_still_blend_with_the_book(winter):
    assert winter["EUA", "2023-12-27"] == "70.55"  # 0.75 x 70.4 + 0.25 x 71


def test_trades_need_the_period_and_1000_tonnes(winter):
    assert (winter["EUA", "2023-12-28"], winter["EUAA", "2023-12-28"]) == (None, "69.00")


def test_spread_trades_qualify_until_2024(winter):
    assert (winter["EUA", "2023-12-29"], winter["EUA", "2024-01-02"]) == ("71.00", None)


def test_the_book_needs_50_cents_180_seconds_and_1000_tonnes(winter):
    assert winter["EUA", "2024-01-03"] == "63.76"
    assert winter["EUAA", "2024-01-03"] is None
    assert [winter["EUA", f"2024-01-0{dom}"] for dom in (4, 5, 8)] == [None] * 3


def test_indications_serve_their_own_series(winter):
    assert (winter["EUA", "2024-01-09"], winter["EUAA", "2024-01-09"]) == (None, "68.01")


def test_the_average_trade_price_may_be_weighted_by_volume(bench):
    bench.configure(eod_eua={"products": ["EUA"], "trade_average": "volume_weighted"})
    trades = [eua_trade("2025-03-24 17:06", 70, 1000), eua_trade("2025-03-24 17:07", 71, 3000)]
    deliver(bench, "2025-03-24..2025-03-24", eua_spot_trades=trades, eua_spot_quotes=[])
    bench.run("eod_eua", "2025-03-24")
    assert bench.value("eod_eua.EUA", "2025-03-24") == "70.75"


@pytest.mark.parametrize(
    ("prices", "indicated", "doubted"),
    [([], [], False), ([80], [], False), ([79.99], [], True), ([8, 83, 84], [], False), ([], [70], True)],
)
def test_external_prices_check_the_price_and_never_move_it(either_bench, prices, indicated, doubted):
    bench, on = either_bench, "2025-03-24"
    bench.configure(eod_eua={"products": ["EUA"]})
    indications = [f"{on},eod_eua.EUA,,Alder,{price}" for price in indicated]
    trades = [eua_trade(f"{on} 17:06", 84)]
    deliver(bench, f"{on}..{on}", eua_spot_trades=trades, eua_spot_quotes=[], price_indications=indications)
    rows = [f"{on},eod_eua.EUA,Venue {at},{price}" for at, price in enumerate(prices)]
    bench.load("external_prices", "\n".join(["date,series,source,price", f"{on},eod_eua.EUAA,Venue,1", *rows]))
    (found,) = bench.run("eod_eua", on).results
    assert found.value == "84.00"  # Exactly 5% above 80.
    assert any("external prices" in alert for alert in found.flags.get("alerts", ())) is doubted
