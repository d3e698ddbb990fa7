from datetime import date

import pytest

from indexdesk.calculation.planning import Request
from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import DAY
from indexdesk.runs.steps import run_steps
from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract
from tests.support.bench import Bench, day
from tests.support.spot import deliver, exclusions, outcomes, quote, trade

TWO_HUBS = {name: {"hubs": ["PEG", "TTF"]} for name in ("eod_gas", "egsi")}
EASTER = "2025-04-18..2025-04-21"


class TestContract(Contract):
    index, first, last = "egsi", "2025-10-02", "2025-10-06"


@pytest.fixture(scope="module")
def easter(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("easter"))
    bench.configure(**TWO_HUBS)
    deliver(
        bench,
        "2025-04-14..2025-04-22",
        gas_spot_trades=[
            trade("2025-04-14 07:59:59", 40),
            trade("2025-04-14 08:00", 30, 1),
            trade("2025-04-14 17:59:59", 31, 3),
            trade("2025-04-14 18:00", 40),
            trade("2025-04-14 12:00", 40, status="cancelled"),
            trade("2025-04-14 12:00", 40, product="within_day"),
            trade("2025-04-14 12:00", 40, delivery="2025-04-16"),
            trade("2025-04-14 12:00", 30.001, hub="TTF"),
            trade("2025-04-14 12:01", 30, hub="TTF"),
            *(trade("2025-04-16 12:00", price) for price in (30, 30, 3000)),
            trade("2025-04-16 12:00", 40, hub="TTF", product="weekend", delivery=EASTER),
            trade("2025-04-17 12:00", 32, hub="TTF", product="weekend", delivery=EASTER),
            trade("2025-04-17 12:00", 40, hub="TTF", product="weekend", delivery="2025-04-19..2025-04-20"),
            trade("2025-04-17 12:00", 40, hub="TTF", delivery="2025-04-19"),
            trade("2025-04-17 12:00", 40, delivery="2025-04-19"),
            trade("2025-04-17 12:00", 33, hub="TTF", delivery="2025-04-22"),
        ],
        gas_spot_quotes=[
            quote("2025-04-15 17:00", 29, 29.2),
            quote("2025-04-15 17:00", 29, 29.2, hub="TTF"),
            quote("2025-04-17 17:00", 28, 28.2, 960, 960, product="weekend", delivery=EASTER),
        ],
        price_indications=[],
    )
    yield outcomes(bench.run("egsi", "2025-04-14", "2025-04-23"))
    bench.desk.store.close()


def test_a_day_is_the_vwap_of_its_contract_from_8_to_18(easter):
    found = easter["egsi.day.PEG", "2025-04-15"]
    assert (found.value, found.note) == ("30.750", {"count": 2, "volume": "4", "low": "30", "high": "31"})
    assert exclusions(found) == {"cancelled (2.2.1)": 1, "outside the calculation period (2.2.1)": 2}
    assert easter["egsi.day.TTF", "2025-04-15"].value == "30.001"


def test_each_day_of_the_weekend_contract_takes_its_trades_alone(easter):
    assert [easter["egsi.day.TTF", f"2025-04-{dom}"].value for dom in range(18, 23)] == ["32.000"] * 4 + ["33.000"]


def test_a_weekend_trade_for_other_days_is_excluded_with_a_warning(easter):
    warning = "the delivery days of a trade are not those of its contract (2.2.1)"
    found = easter["egsi.day.TTF", "2025-04-19"]
    assert (found.flags["warnings"], exclusions(found)) == ([warning], {warning: 1})


def test_the_weekend_is_dated_saturday(easter):
    weekends = {key: found.value for key, found in easter.items() if "weekend" in key[0]}
    assert weekends == {("egsi.weekend.PEG", "2025-04-19"): "28.100", ("egsi.weekend.TTF", "2025-04-19"): "32.000"}


def test_without_trades_a_day_takes_the_end_of_day_index(easter):
    found = easter["egsi.day.PEG", "2025-04-16"]
    assert (found.value, found.basis) == ("29.100", "eod_fallback")
    assert easter["egsi.day.PEG", "2025-04-20"].detail["based_on"] == [
        {"series": "eod_gas.weekend.PEG", "date": "2025-04-18", "revision": 1, "value": "28.100"}
    ]
    assert easter["egsi.day.PEG", "2025-04-22"].status is Status.NOT_DETERMINED


def test_a_benchmark_hub_never_takes_the_end_of_day_index(easter):
    found = easter["egsi.day.TTF", "2025-04-16"]
    assert (found.status, found.flags) == (Status.NOT_DETERMINED, {})
    assert "Benchmark Statement" in found.cause


def test_a_price_in_the_wrong_unit_is_flagged(easter):
    assert "above or below its neighbours" in easter["egsi.day.PEG", "2025-04-17"].flags["alerts"][0]


def test_no_file_is_not_no_trades(easter):
    found = easter["egsi.day.PEG", "2025-04-24"]
    assert found.flags["awaited"] == [
        "a delivery of gas_spot_trades for 2025-04-23 08:00 to 2025-04-23 18:00 Berlin time (PEG)"
    ]


def test_an_incomplete_week_or_month_is_silent(easter):
    assert not [series for series, _ in easter if series.split(".")[1] in ("week", "month")]


def test_weeks_and_months_average_published_days_whichever_run_completes_them(bench):
    """Each day's VWAP is 30.0005, published as 30.001, but 3 February's is 26.9995, published as 27.000."""
    bench.configure(egsi={"hubs": ["TTF"]})
    days, trades = Calendars()["UK"].days(date(2025, 1, 31), date(2025, 2, 28)), []
    for made in days:
        weekend = [("weekend", f"{made + DAY}..{made + 2 * DAY}"), ("day", made + 3 * DAY)]
        for product, delivery in weekend if made.weekday() == 4 else [("day", made + DAY)]:
            prices = (27, 26.999) if delivery == date(2025, 2, 3) else (30, 30.001)
            trades += [trade(f"{made} 12:00", p, hub="TTF", product=product, delivery=delivery) for p in prices]
    deliver(bench, "2025-01-31..2025-02-28", gas_spot_trades=trades)

    later = outcomes(run_steps(bench.desk, Request("egsi", days[1:])))
    assert [on for series, on in later if series == "egsi.week.TTF"] == ["2025-02-10", "2025-02-17", "2025-02-24"]
    completed = outcomes(run_steps(bench.desk, Request("egsi", days[:1])))
    week, month = completed["egsi.week.TTF", "2025-02-03"], completed["egsi.month.TTF", "2025-02-01"]
    assert (week.value, week.business_date) == ("29.572", day("2025-02-07"))  # (27 + 6 x 30.001) / 7
    assert (month.value, month.business_date) == ("29.894", day("2025-02-27"))  # (27 + 27 x 30.001) / 28
    assert len(month.detail["based_on"]) == 28
