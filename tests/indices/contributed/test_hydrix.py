from datetime import date

from indexdesk.core.index import Correction
from indexdesk.indices.contributed.hydrix import HYDRIX, HydrixParameters
from indexdesk.testing.contract import Contract
from tests.support.bench import result


class TestContract(Contract):
    index, first, last = "hydrix", "2025-10-15", "2025-11-05"


def week(wednesday, buy, sell=None, buyers="ABCD", sellers="BCDE"):
    return [
        f"{firm},{side},{wednesday}T10:00,{price}"
        for side, firms, price in (("buy", buyers, buy), ("sell", sellers, sell or buy))
        for firm in firms
    ]


def load(bench, *lines):
    bench.load("hydrogen_contributions", "\n".join(["contributor,side,submitted_at,price", *lines]))


THREE_WEEKS = [*week("2025-06-04", 200), *week("2025-06-11", 210), *week("2025-06-18", 230)]


def test_the_mean_is_of_both_sides_together_each_rounded_first(either_bench):
    load(either_bench, *week("2025-06-04", 200.0005, 218, buyers="ABCDE"))
    either_bench.run("hydrix", "2025-06-04")
    # (5 x 200.001 + 4 x 218) / 9. Unrounded prices give 208.000, and the mean of the two sides 209.001.
    assert either_bench.value("hydrix", "2025-06-04") == "208.001"


def test_too_few_prices_or_contributors_take_the_last_three_weeks(bench):
    load(
        bench,
        *THREE_WEEKS,
        *week("2025-06-25", 300, buyers="ABC"),
        *week("2025-07-02", 300, sellers="CDE"),
        *week("2025-07-09", 300, sellers="ABCD"),
    )
    outcome = bench.run("hydrix", "2025-06-04", "2025-07-09")
    assert [found.basis for found in outcome.results] == ["contributions"] * 3 + ["preceding_weeks"] * 3
    # 640 / 3, then 653.333 / 3, then 661.111 / 3.
    assert [found.value for found in outcome.results[3:]] == ["213.333", "217.778", "220.370"]
    for found, reason in zip(outcome.results[3:], ("4 buy prices", "4 sell prices", "5 contributors"), strict=True):
        assert any(f"fewer than {reason} (2.9.6)" in step for step in found.detail["steps"])


def test_the_fallback_calculates_the_weeks_that_it_needs(bench):
    load(bench, *THREE_WEEKS, *week("2025-06-25", 300, buyers="A"), *week("2025-07-02", 300, buyers="A"))
    assert not bench.run("hydrix", "2025-07-02").problems
    assert bench.value("hydrix", "2025-07-02") == "217.778"


def test_the_fallback_needs_all_three_weeks(bench):
    load(bench, *THREE_WEEKS[8:], *week("2025-06-25", 300, buyers="A"))
    assert result(bench.run("hydrix", "2025-06-25"), "hydrix", "2025-06-25").cause.endswith("no value for 2025-06-04")


def test_a_missing_delivery_does_not_fall_back(bench):
    load(bench, *THREE_WEEKS)
    found = result(bench.run("hydrix", "2025-06-04", "2025-06-25"), "hydrix", "2025-06-25")
    assert found.cause.startswith("no delivery of hydrogen_contributions covers 2025-06-24 00:00 to 2025-06-25 15:00")


def test_the_window_runs_from_tuesday_to_wednesday_at_three(bench):
    edges = ["06-02T23:59:59,900", "06-03T00:00:00,210", "06-04T14:59:59,220", "06-04T15:00:00,900"]
    load(bench, *week("2025-06-04", 200), *(f"Firm {at},buy,2025-{edge}" for at, edge in enumerate(edges)))
    bench.run("hydrix", "2025-06-04")
    assert bench.value("hydrix", "2025-06-04") == "203.000"


def test_a_price_in_the_wrong_unit_is_a_large_move(bench):
    load(bench, *week("2025-06-04", 200), "F,buy,2025-06-04T10:00,2")
    [alert] = result(bench.run("hydrix", "2025-06-04"), "hydrix", "2025-06-04").flags["alerts"]
    assert "its neighbours" in alert


def test_only_calculation_errors_are_corrected():
    def refusal(new_data):
        return HYDRIX.correction_policy(Correction([], date(2025, 6, 5), new_data), HydrixParameters())

    assert refusal(new_data=False) is None
    assert "2.9.7" in refusal(new_data=True)
