import pytest

from indexdesk.core.errors import UsageError
from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract
from tests.support.bench import result
from tests.support.gas_futures import FRONT_DAYS, june, settle

DAILY, MONTHLY = "egix.daily.TTF", "egix.monthly.TTF"
RUNNING = "egix.running.TTF"


class TestContract(Contract):
    index, first, last = "egix", "2025-10-29", "2025-11-03"
    settings = {"egix": {"hubs": ["TTF", "NBP"]}}  # noqa: RUF012


def trade(bench, *lines, hubs=("TTF",)):
    bench.configure(egix={"hubs": hubs})
    numbered = (f"T{number},{line}" for number, line in enumerate(lines))
    header = "trade_id,executed_at,hub,contract,price,volume,trade_type,status"
    bench.load("gas_futures_trades", "\n".join([header, *numbered]), covers="2025-04-01..2025-06-30")


def test_the_front_months_exchange_trades_before_six_count(either_bench):
    trade(
        either_bench,
        "2025-05-05T00:00:00,TTF,2025-06,30,300,,",
        "2025-05-05T17:59:59,TTF,2025-06,30.002,100,,",
        "2025-05-05T18:00:00,TTF,2025-06,31,100,,",
        "2025-05-05T12:00:00,TTF,2025-06,31,100,registration,",
        "2025-05-05T12:00:00,TTF,2025-06,31,100,,cancelled",
        "2025-05-05T12:00:00,TTF,2025-07,31,100,,",
        "2025-05-05T12:00:00,THE,2025-06,31,100,,",
    )
    found = result(either_bench.run("egix", "2025-05-05"), DAILY, "2025-05-05")
    assert (found.value, found.basis) == ("30.001", "trades")  # 30.0005
    assert sum(bool(cited["excluded"]) for cited in found.detail["inputs"]) == 3


def test_without_a_trade_the_days_own_settlement_price_is_used(bench):
    trade(bench, "2025-05-05T12:00,TTF,2025-06,31,100,,", "2025-05-06T12:00,TTF,2025-06,31,100,registration,")
    settle(bench, *june("TTF", -1.5, ["2025-05-05", "2025-05-06"]))
    results = bench.run("egix", "2025-05-05", "2025-05-07").results
    assert [(found.value, found.basis) for found in results] == [
        ("31.000", "trades"),
        ("-1.500", "settlement_fallback"),
        (None, "not_determined"),
    ]
    assert "gas_futures_settlements" in results[2].flags["awaited"][0]


def test_a_missing_delivery_does_not_fall_back(bench):
    settle(bench, *june("TTF", 30))
    assert result(bench.run("egix", "2025-05-05"), DAILY, "2025-05-05").cause.startswith(
        "no delivery of gas_futures_tr"
    )


def test_each_hub_rolls_after_its_own_last_trading_day(bench):
    trade(bench, hubs=("TTF", "NBP"))
    days = ["2025-05-29", "2025-05-30", "2025-06-02"]
    july = [f"{day},{hub},2025-07,40," for day in days for hub in ("TTF", "NBP")]
    stated = june("NBP", 30, ["2025-03-03"], "2025-05-28") + june("NBP", 30, ["2025-03-04"], "2025-05-30")
    settle(bench, *june("TTF", 30, days), *june("NBP", 30, days), *july, *stated)
    outcome = bench.run("egix", days[0], days[-1])
    assert [bench.value(DAILY, day) for day in days] == ["30.000", "40.000", "40.000"]
    assert [bench.value("egix.daily.NBP", day) for day in days] == ["30.000", "30.000", "40.000"]
    rolled = result(outcome, "egix.daily.NBP", days[-1])
    assert (rolled.unit, rolled.flags["events"]) == ("pence/therm", ["roll"])


def test_a_last_trading_day_counts_however_long_ago_it_was_stated(bench):
    trade(bench)
    settle(bench, "2022-01-03,TTF,2025-06,50,2025-05-30", "2025-05-30,TTF,2025-06,30,", "2025-05-30,TTF,2025-07,40,")
    assert result(bench.run("egix", "2025-05-30"), DAILY, "2025-05-30").value == "30.000"


def test_an_unusual_last_trading_day_is_used_with_an_alert(bench):
    trade(bench, hubs=("TTF", "THE"))
    days = ["2025-04-29", "2025-04-30", "2025-06-02", "2025-06-03"]
    prices = (f"{day},{hub},2025-0{month},3{month}," for day in days for hub in ("TTF", "THE") for month in (5, 6, 7))
    settle(bench, *prices, "2025-01-02,TTF,2025-06,36,2024-05-29", "2025-01-02,THE,2025-06,36,2025-06-02")
    outcomes = {day: bench.run("egix", day) for day in days}
    found = {hub: [result(outcomes[day], f"egix.daily.{hub}", day) for day in days] for hub in ("TTF", "THE")}
    assert [each.value for each in found["TTF"]] == ["35.000", "37.000", "37.000", "37.000"]
    assert [each.value for each in found["THE"]] == ["35.000", "36.000", "36.000", "37.000"]
    assert ["alerts" in each.flags for each in found["TTF"]] == [False, True, False, False]
    assert ["alerts" in each.flags for each in found["THE"]] == [False, True, True, False]
    assert found["TTF"][1].flags["alerts"] == [
        "TTF 2025-06: a stated last trading day is not in the month before delivery (3.2)"
    ]


def test_the_monthly_mean_appears_with_the_run_that_completes_it(bench):
    trade(bench, "2025-04-30T12:00,TTF,2025-06,51,100,,")
    settle(bench, *june("TTF", 30))
    outcome = bench.run("egix", FRONT_DAYS[1], FRONT_DAYS[-1])
    assert not outcome.problems
    assert f"{DAILY} 2025-05-29: {MONTHLY} for 2025-06 still needs 2025-04-30" in outcome.notices
    assert bench.value(MONTHLY, "2025-06-01") is None
    found = result(bench.run("egix", FRONT_DAYS[0]), MONTHLY, "2025-06-01")
    assert (found.value, str(found.business_date)) == ("31.000", "2025-05-29")  # (51 + 20 x 30) / 21


def test_the_monthly_mean_needs_every_day(bench):
    trade(bench)
    settle(bench, *june("TTF", 30, FRONT_DAYS[1:]))
    found = result(bench.run("egix", FRONT_DAYS[1], FRONT_DAYS[-1]), MONTHLY, "2025-06-01")
    assert (found.status, found.cause) == (Status.NOT_DETERMINED, f"{DAILY} has no value for 2025-04-30")


def test_an_unknown_hub_is_refused(bench):
    bench.configure(egix={"hubs": ["TFF"]})
    with pytest.raises(UsageError, match="no such hub: TFF"):
        bench.run("egix", "2025-05-05")


def running(bench):
    return list(bench.values("egix", series=RUNNING).values())


def test_the_running_mean_takes_the_daily_values_so_far_and_starts_again_at_the_roll(bench):
    trade(bench, "2025-04-30T12:00,TTF,2025-06,30.001,100,,", "2025-05-30T12:00,TTF,2025-07,33,100,,")
    settle(bench, *june("TTF", 30))
    assert not bench.run("egix", FRONT_DAYS[0], "2025-05-30").problems
    assert running(bench) == ["30.001", "30.001", *["30.000"] * 19, "33.000"]  # 30.0005, then 30.00033...


def test_the_running_mean_waits_for_days_that_nobody_has_run(bench):
    trade(bench, "2025-04-30T12:00,TTF,2025-06,36,100,,")
    settle(bench, *june("TTF", 30))
    outcome = bench.run("egix", FRONT_DAYS[1], FRONT_DAYS[2])
    assert (outcome.problems, running(bench)) == ([], [])
    assert f"{DAILY} {FRONT_DAYS[1]}: {RUNNING} for 2025-06 still needs 2025-04-30" in outcome.notices
    bench.run("egix", FRONT_DAYS[0])
    assert running(bench) == ["36.000", "33.000", "32.000"]


def test_a_gap_leaves_the_running_mean_not_determined(bench):
    trade(bench)
    settle(bench, *june("TTF", 30, FRONT_DAYS[:3:2]))
    found = result(bench.run("egix", FRONT_DAYS[0], FRONT_DAYS[2]), RUNNING, FRONT_DAYS[2])
    assert found.cause == f"{DAILY} has no value for {FRONT_DAYS[1]}"
