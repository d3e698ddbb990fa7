from datetime import date
from fractions import Fraction

import pytest

from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import rounded
from indexdesk.core.versions import CURRENT, FIRST
from indexdesk.indices.carbon.solco2ct.guideline import SCHEDULE
from indexdesk.indices.carbon.solco2ct.review import SOLCO2CT_REVIEW
from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract
from tests.support.bench import day, result

TRADING_DAYS = SCHEDULE.calendar(Calendars())


class TestContract(Contract):
    index, first, last = "solco2ct", "2025-10-31", "2025-11-05"
    settings = {"solco2ct": {"base_date": date(2025, 10, 30)}}  # noqa: RUF012


class TestReviewContract(Contract):
    index, first, last = "solco2ct_review", "2025-10-01", "2026-10-01"


def start(bench, base_date, levels=(), weights=(), rates=()):
    """Rows of 2025, each beginning with its month and day."""
    bench.configure(solco2ct={"base_date": day(f"2025-{base_date}")})
    for feed, header, rows in (
        ("index_levels", "date,component,currency,level", levels),
        ("basket_weights", "date,component,weight,index", [f"{row},solco2ct" for row in weights]),
        ("fx_rates", "date,base,quote,source,rate", rates),
    ):
        if rows:
            bench.load(feed, "\n".join([header, *(f"2025-{row}" for row in rows)]), "2025-01-01..2025-12-31")


def levels(bench):
    return [value for _, value in sorted(bench.values("solco2ct").items())]


def test_trading_days_leave_out_the_half_days():
    days = TRADING_DAYS.days(date(2025, 12, 23), date(2026, 1, 2))
    assert [on.day for on in days] == [23, 29, 30, 2]


def test_the_level_follows_the_component_in_cad(either_bench):
    rows = ["06-02,SOCO2EUT,EUR,200", "06-03,SOCO2EUT,EUR,210", "06-05,SOCO2EUT,EUR,200"]
    rates = ["06-02,EUR,CAD,ECB,1.5", "06-03,EUR,CAD,WM,1.6", "06-04,EUR,CAD,ECB,1.7", "06-05,CAD,EUR,WM,0.64"]
    start(either_bench, "06-02", rows, rates=rates)
    outcome = either_bench.run("solco2ct", "2025-06-02", "2025-06-05")
    assert levels(either_bench) == ["100.0000", "112.0000", "112.0000", "104.1667"]
    assert [found.note for found in outcome.results] == [
        {"substitute": ["ECB rate for EUR"]},
        {},
        {"carried": ["SOCO2EUT from 2025-06-03", "WM EUR CAD from 2025-06-03"]},
        {},
    ]


def test_a_tie_reached_through_thirds_rounds_up(bench):
    start(bench, "06-02", ["06-02,SOCO2EUT,CAD,3", "06-03,SOCO2EUT,CAD,1", "06-04,SOCO2EUT,CAD,3.0000015"])
    bench.run("solco2ct", "2025-06-04")
    assert levels(bench) == ["100.0000", "33.3333", "100.0001"]


def test_a_rebalance_takes_ten_days_from_the_drifted_weights(bench):
    days = TRADING_DAYS.days(date(2025, 4, 29), date(2025, 5, 19))
    prices = [{"A": 100 + 3 * at, "B": 100 - 2 * at, "C": 50 + at * at % 7} for at in range(len(days))]
    needed = {"A": days, "B": days[:12], "C": days[2:]}
    rows = [
        f"{on:%m-%d},{name},CAD,{price}"
        for on, today in zip(days, prices, strict=True)
        for name, price in today.items()
        if on in needed[name]
    ]
    start(bench, "04-29", rows, ["04-01,A,0.5", "04-01,B,0.5", "05-01,A,0.75", "05-01,C,0.25", "05-02,B,1"])
    outcome = bench.run("solco2ct", "2025-04-29", "2025-05-19")

    # A portfolio of units, in fractions.
    units, expected = {"A": Fraction(1, 2), "B": Fraction(1, 2), "C": 0}, []
    target = {"A": Fraction(3, 4), "B": 0, "C": Fraction(1, 4)}
    drifted = {"A": Fraction(103, 201), "B": Fraction(98, 201), "C": 0}
    for number, today in enumerate(prices, -1):
        level = sum(units[name] * today[name] for name in units)
        expected.append(f"{rounded(level, 4)}")
        if 1 <= number <= 10:
            weights = {name: drifted[name] + Fraction(number, 10) * (target[name] - drifted[name]) for name in units}
            units = {name: level * weights[name] / today[name] for name in units}
    assert levels(bench) == expected
    assert [found.date for found in outcome.results if found.flags.get("events")] == days[2:12]
    assert not any(found.note for found in outcome.results)


def test_a_rebalance_that_began_by_the_start_date_is_skipped(bench):
    rows = ["05-01,A,CAD,100", "05-01,B,CAD,100", "05-02,A,CAD,120", "05-05,A,CAD,100"]
    start(bench, "05-01", rows, ["04-01,A,0.5", "04-01,B,0.5"])
    bench.run("solco2ct", "2025-05-05")
    assert levels(bench) == ["100.0000", "110.0000", "100.0000"]


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("0.95", "0.05", ""),
        ("1", "0", ""),
        ("0.9501", "0.0499", "the weight is below 5% (2.1) for B"),
        ("0.9", "0.09", "the weights do not add up to 1 (2.3) for A, B"),
    ],
)
def test_a_target_below_the_floor_is_refused(bench, first, second, cause):
    start(bench, "04-30", ["04-30,A,CAD,1", "04-30,B,CAD,1"], ["04-01,A,1", f"05-01,A,{first}", f"05-01,B,{second}"])
    found = result(bench.run("solco2ct", "2025-05-01"), "solco2ct", "2025-05-01")
    assert found.cause == (cause and f"the weights dated 2025-05-01 are refused: {cause}")


def test_the_index_terminates_at_zero(bench):
    start(bench, "06-02", ["06-02,SOCO2EUT,CAD,200", "06-03,SOCO2EUT,CAD,0", "06-04,SOCO2EUT,CAD,50"])
    outcome = bench.run("solco2ct", "2025-06-02", "2025-06-05")
    assert result(outcome, "solco2ct", "2025-06-03").basis == "terminated"
    assert not bench.run("solco2ct", "2025-06-10").results
    assert levels(bench) == ["100.0000", "0.0000"]


def test_one_component_at_zero_does_not_terminate_the_index(bench):
    rows = ["06-02,A,CAD,10", "06-02,B,CAD,10", "06-03,B,CAD,0", "06-04,B,CAD,5"]
    start(bench, "06-02", rows, ["06-01,A,0.9", "06-01,B,0.1"])
    bench.run("solco2ct", "2025-06-04")
    assert levels(bench) == ["100.0000", "90.0000", "95.0000"]


def test_a_level_in_the_wrong_unit_is_held_though_the_index_moves_little(bench):
    start(bench, "06-02", ["06-02,A,CAD,10", "06-02,B,CAD,100", "06-03,B,CAD,1"], ["06-01,A,0.95", "06-01,B,0.05"])
    assert (
        result(bench.run("solco2ct", "2025-06-03", trigger="scheduled"), "solco2ct", "2025-06-03").status is Status.HELD
    )


def test_a_component_without_any_rate_is_not_determined(bench):
    start(bench, "06-02", ["06-02,SOCO2EUT,EUR,200"])
    found = result(bench.run("solco2ct", "2025-06-02"), "solco2ct", "2025-06-02")
    assert found.cause == "there is no EUR/CAD rate on or before 2025-06-02"


def test_review_days_are_the_first_business_days_of_april_and_october():
    days = SOLCO2CT_REVIEW.schedule.calendar(Calendars()).days(date(2023, 1, 1), date(2024, 6, 30))
    assert days == [date(2023, 4, 3), date(2023, 10, 2), date(2024, 4, 2)]


def test_the_review_publishes_the_target_that_stands(bench):
    start(bench, "01-02", weights=["04-01,A,0.8", "04-01,B,0.2", "04-02,A,0.99", "04-02,B,0.01"])
    outcome = bench.run("solco2ct_review", "2025-04-01", "2025-10-01")
    assert (bench.desk.home / "outbox/solco2ct_review/2025-04-01/weights.csv").read_text().split()[1:] == [
        "A,0.8,2025-04-01,2025-05-01,2025-05-14",
        "B,0.2,2025-04-01,2025-05-01,2025-05-14",
    ]
    [warning] = result(outcome, "solco2ct_review", "2025-04-01").flags["warnings"]
    assert warning.startswith("the weights dated 2025-04-02 replace this target, and are refused")
    assert "below 5%" in result(outcome, "solco2ct_review", "2025-10-01").cause


def test_a_late_level_in_the_wrong_unit_alerts_once(bench):
    start(bench, "06-02", ["06-02,A,CAD,10", "06-02,B,CAD,100"], ["06-01,A,0.95", "06-01,B,0.05"])
    bench.run("solco2ct", "2025-06-03")
    start(bench, "06-02", ["06-03,B,CAD,1"])
    assert ["alerts" in found.flags for found in bench.run("solco2ct", "2025-06-04", "2025-06-05").results] == [
        True,
        False,
    ]


def test_2_january_2023_is_a_trading_day_but_not_in_a_replay_of_the_first_release():
    opened = [SCHEDULE.is_business_date(date(2023, 1, 2), Calendars(version=version)) for version in (FIRST, CURRENT)]
    assert opened == [False, True]
