from indexdesk.testing.contract import Contract
from tests.support.bench import result
from tests.support.gas_futures import FRONT_DAYS, june, settle


class TestContract(Contract):
    index, first, last = "gas_monthly", "2025-10-29", "2025-10-31"


def test_the_mean_covers_the_days_as_front_month_and_comes_on_the_last(either_bench):
    either_bench.configure(gas_monthly={"hubs": ["TTF", "THE"]})
    ends = ["2025-04-30", "2025-05-29"]
    settle(
        either_bench,
        *june("TTF", 30, FRONT_DAYS[1:-1]),
        *june("TTF", 40.5, ends),
        *june("TTF", 99, ["2025-04-29", "2025-05-01", "2025-05-30"]),
        *june("THE", 30, FRONT_DAYS[1:]),
        *june("THE", 72, ["2025-05-30"], "2025-05-30"),
        "2025-04-30,THE,2025-05,99,2025-04-30",
    )
    results = either_bench.run("gas_monthly", "2025-05-28", "2025-06-02").results
    assert [(found.series, str(found.date), str(found.business_date), found.value) for found in results] == [
        ("gas_monthly.TTF", "2025-06-01", "2025-05-29", "31.000"),  # (19 x 30 + 81) / 21
        ("gas_monthly.THE", "2025-06-01", "2025-05-30", "32.000"),  # (20 x 30 + 72) / 21
    ]


def test_a_missing_settlement_price_is_not_carried(bench):
    settle(bench, *june("TTF", 30, [day for day in FRONT_DAYS if day != "2025-05-14"]))
    found = result(bench.run("gas_monthly", "2025-05-29"), "gas_monthly.TTF", "2025-06-01")
    assert found.cause == "settlement prices are missing (3.3) for TTF 2025-06 on 2025-05-14"


def test_a_price_in_the_wrong_unit_holds_the_mean(bench):
    settle(bench, *june("TTF", 30, FRONT_DAYS[1:]), *june("TTF", 0.3, FRONT_DAYS[:1]))
    found = result(bench.run("gas_monthly", "2025-05-29"), "gas_monthly.TTF", "2025-06-01")
    assert (found.status, found.flags["alerts"][0].startswith("the price 0.3: over 2 times")) == ("held", True)


def test_an_unusual_last_trading_day_ends_the_mean_with_an_alert(bench):
    bench.configure(gas_monthly={"hubs": ["TTF"]})
    settle(bench, *june("TTF", 30, [*FRONT_DAYS, "2025-05-30"]), *june("TTF", 53, ["2025-06-02"], "2025-06-02"))
    [found] = bench.run("gas_monthly", "2025-05-29", "2025-06-03").results
    assert (str(found.business_date), found.value) == ("2025-06-02", "31.000")  # (22 x 30 + 53) / 23
    assert "not in the month before delivery" in found.flags["alerts"][0]
