import json
from datetime import date
from decimal import Decimal

import pytest

from benchmarks import carbcner_against_bt as peer
from indexdesk.core.calendars import Calendars
from indexdesk.indices.carbon.carbcner.formula import Close, level_at
from indexdesk.indices.carbon.carbcner.guideline import SCHEDULE, CarbcnerParameters, roll_weights
from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract
from tests.support.bench import day, result
from tests.support.command import indexdesk

TRADING_DAYS = SCHEDULE.calendar(Calendars())
HEADER = "date,product,contract,price,disruption\n"


class TestContract(Contract):
    index, first, last = "carbcner", "2025-10-31", "2025-11-05"
    settings = {"carbcner": {"base_date": date(2025, 10, 30)}}  # noqa: RUF012


def start(bench, base_date, prices, covers="2025-01-01..2025-12-31", **settings):
    """`prices` has a line for each day: the day of 2025, then the 2025 and 2026 contracts as PRICE[:MARK] or -."""
    bench.configure(carbcner={"base_date": day(f"2025-{base_date}"), **settings})
    lines = []
    for line in prices.strip().splitlines():
        on, *cells = line.split()
        for year, cell in enumerate(cells, 2025):
            price, _, mark = cell.partition(":")
            lines += [f"2025-{on},EUA_ICE,{year}-12,{price},{mark}"] if cell != "-" else []
    bench.load("carbon_prices", HEADER + "\n".join(lines), covers)


def levels(bench):
    return {on[5:]: value for (_, on), value in bench.values("carbcner").items()}


def test_a_trading_day_is_open_in_all_five_calendars():
    closed = ["2025-05-01", "2025-05-19", "2025-07-04", "2025-09-30", "2025-11-11", "2025-04-21"]
    assert not any(TRADING_DAYS.is_open(day(on)) for on in closed)
    assert TRADING_DAYS.is_open(day("2025-05-05"))  # Closed only in the UK.


@pytest.mark.parametrize(
    ("on", "weights"),
    [
        ("2025-10-31", {"2025-12": 1}),
        ("2025-11-03", {"2025-12": Decimal("0.8"), "2026-12": Decimal("0.2")}),
        ("2025-11-06", {"2025-12": Decimal("0.2"), "2026-12": Decimal("0.8")}),
        ("2025-11-07", {"2026-12": 1}),
        ("2025-12-01", {"2026-12": 1}),
        ("2026-01-02", {"2026-12": 1}),
    ],
)
def test_the_roll_schedule(on, weights):
    assert roll_weights(day(on), TRADING_DAYS, CarbcnerParameters()) == weights


def test_three_rolls_agree_with_bt():
    days = TRADING_DAYS.days(date(2022, 10, 3), date(2024, 12, 30))
    prices = peer.synthetic_prices(days)
    ours = peer.by_index(days, peer.MemoryFeeds(prices))
    theirs = peer.by_bt(*peer.bt_inputs(days, prices, every_day=True))
    assert [float(level) for level in ours] == pytest.approx(theirs, abs=1e-10, rel=0)


def test_the_roll_catches_up_after_a_disruption(either_bench):
    prices = """
        10-31 100 -
        11-03 110 200
        11-04 50:limit 300
        11-05 121 180
        11-06 121 198
        11-07 242 198
        11-10 1:halt 217.8
    """
    start(either_bench, "10-31", prices)
    outcome = either_bench.run("carbcner", "2025-10-31", "2025-11-10")
    assert levels(either_bench) == {
        "10-31": "1000.00",
        "11-03": "1100.00",
        "11-05": "1166.00",  # x (0.8 x 1.1 + 0.2 x 0.9)
        "11-06": "1235.96",  # x (0.4 + 0.6 x 1.1)
        "11-07": "1483.15",  # x (0.2 x 2 + 0.8)
        "11-10": "1631.47",
    }
    disrupted = result(outcome, "carbcner", "2025-11-04")
    assert (disrupted.basis, disrupted.cause) == ("disrupted", "EUA_ICE 2025-12 is marked `limit`")
    assert not outcome.problems


def test_a_disruption_on_the_last_roll_day_keeps_the_old_contract_a_day_longer(bench):
    start(bench, "11-06", "11-06 100 100\n11-07 100 -\n11-10 110 100\n11-12 - 105")
    for on in ("06", "07", "10", "12"):
        bench.run("carbcner", f"2025-11-{on}")
    assert levels(bench) == {"11-06": "1000.00", "11-10": "1020.00", "11-12": "1071.00"}


def test_the_contract_bought_at_the_close_is_needed_too(bench):
    start(bench, "10-31", "10-31 100 -\n11-03 110 -\n11-04 105 200")
    bench.run("carbcner", "2025-11-04")
    assert levels(bench) == {"10-31": "1000.00", "11-04": "1050.00"}


def test_an_operator_declares_a_disruption(bench):
    start(bench, "06-02", "06-02 100\n06-03 101\n06-04 102", disrupted_days=[date(2025, 6, 3)])
    found = result(bench.run("carbcner", "2025-06-04"), "carbcner", "2025-06-03")
    assert (found.basis, found.cause) == ("disrupted", "declared by the operator")
    assert levels(bench) == {"06-02": "1000.00", "06-04": "1020.00"}


def test_a_disruption_declared_after_publication_is_restated(bench):
    start(bench, "10-31", "10-31 100 -\n11-03 100 100\n11-04 100 100\n11-05 100 110")
    bench.run("carbcner", "2025-11-05")
    assert levels(bench)["11-05"] == "1040.00"
    bench.configure(carbcner={"base_date": date(2025, 10, 31), "disrupted_days": [date(2025, 11, 4)]})
    indexdesk("restate", "carbcner", "--from", "2025-11-04", "--reason", "halt", "--as", "proposer")
    [proposal] = json.loads(indexdesk("pending", "--format", "json").out)
    assert indexdesk("approve", proposal["id"], "--as", "approver").status == 0
    assert list(levels(bench).items())[:3] == [("10-31", "1000.00"), ("11-03", "1000.00"), ("11-05", "1020.00")]


def test_a_day_that_no_delivery_covers_stops_the_chain_until_it_is_covered(bench):
    start(bench, "06-02", "06-02 100", covers="2025-06-02..2025-06-02")
    start(bench, "06-02", "06-04 102\n06-05 103", covers="2025-06-04..2025-06-05")
    found = result(bench.run("carbcner", "2025-06-05"), "carbcner", "2025-06-05")
    assert found.cause == "the chain stops at 2025-06-03: no delivery of carbon_prices covers 2025-06-03"
    assert levels(bench) == {"06-02": "1000.00"}
    start(bench, "06-02", "06-03 101", covers="2025-06-03..2025-06-03")
    bench.run("carbcner", "2025-06-05")
    assert list(levels(bench).values()) == ["1000.00", "1010.00", "1020.00", "1030.00"]


def test_the_index_cannot_start_on_a_disrupted_day(bench):
    start(bench, "06-02", "06-02 100:erroneous\n06-03 101")
    assert len(bench.run("carbcner", "2025-06-02", "2025-06-03").problems) == 2
    assert levels(bench) == {}


def test_prices_are_rounded_to_four_decimals_and_the_level_is_carried_unrounded(bench):
    start(bench, "06-02", "06-02 3\n06-03 1.00005\n06-04 3.00004", base_value=100_000)
    bench.run("carbcner", "2025-06-04")
    assert list(levels(bench).values()) == ["100000.00", "33336.67", "100000.00"]


def test_a_held_value_stops_the_chain(bench):
    start(bench, "06-02", "06-02 100\n06-03 120\n06-04 144.01\n06-05 144")
    statuses = [
        result(bench.run("carbcner", on, trigger="scheduled"), "carbcner", on).status
        for on in ("2025-06-03", "2025-06-04", "2025-06-05")
    ]
    assert statuses == [Status.NEW, Status.HELD, Status.NOT_DETERMINED]


def test_an_intraday_level_starts_from_the_published_state(bench):
    start(bench, "10-31", "10-31 100 -\n11-03 110 200")
    close = Close.of(result(bench.run("carbcner", "2025-11-03"), "carbcner", "2025-11-03").state)
    prices = {("EUA_ICE", "2025-12"): Decimal(121), ("EUA_ICE", "2026-12"): Decimal(180)}
    assert level_at(close, prices, {}) == 1166


def with_california(bench, weights, cca="06-03,CCA,2025-12,30,\n06-04,CCA,2025-12,33,\n06-05,CCA,2025-12,33,"):
    start(bench, "06-02", "06-02 100\n06-03 110\n06-04 110\n06-05 121")
    bench.load("carbon_prices", HEADER + "\n".join(f"2025-{line}" for line in cca.splitlines()))
    bench.load("fx_rates", "date,base,quote,rate\n2025-06-03,EUR,USD,1.25\n2025-06-04,EUR,USD,1.2")
    bench.load("basket_weights", "index,date,component,weight\n" + "\n".join(f"carbcner,{row}" for row in weights))
    return bench.run("carbcner", "2025-06-02", "2025-06-05")


def test_several_components_drift_from_the_close_of_their_date(bench):
    outcome = with_california(bench, ["2025-06-03,EUA_ICE,0.6", "2025-06-03,CCA,0.4"])
    # 660 + 440 x 1.1 x 0.8333 / 0.8 = 1164.1465, then EUA's 660 gains 10%.
    assert list(levels(bench).values()) == ["1000.00", "1100.00", "1164.15", "1230.15"]
    assert result(outcome, "carbcner", "2025-06-05").note == {
        "carried": ["ECB EUR USD from 2025-06-04"],
        "substitute": ["ECB rate for USD"],
    }


def test_a_disruption_in_one_component_postpones_the_new_weights(bench):
    cca = "06-03,CCA,2025-12,30,halt\n06-04,CCA,2025-12,30,\n06-05,CCA,2025-12,36,"
    with_california(bench, ["2025-06-03,EUA_ICE,0.6", "2025-06-03,CCA,0.4"], cca)
    assert levels(bench) == {"06-02": "1000.00", "06-04": "1100.00", "06-05": "1254.00"}  # 660 x 1.1 + 440 x 1.2


@pytest.mark.parametrize(
    ("other", "cause"), [("CCA,0.39", "do not add up to 1"), ("GOLD,0.4", "has no such product (2.1) for GOLD")]
)
def test_a_faulty_basket_is_refused(bench, other, cause):
    outcome = with_california(bench, ["2025-06-03,EUA_ICE,0.6", f"2025-06-03,{other}"])
    assert cause in result(outcome, "carbcner", "2025-06-03").cause
    assert levels(bench) == {"06-02": "1000.00"}


def test_the_roll_table_may_be_read_as_end_of_day_weights(bench):
    flat = "\n".join(f"11-0{on} 100 220" for on in (5, 6, 7))
    prices = f"10-31 100 -\n11-03 100 -\n11-04 100 200\n{flat}\n11-10 100 242\n11-12 - 266.2"
    start(bench, "10-31", prices, roll_table="end_of_day")
    bench.run("carbcner", "2025-11-12")
    # Each rise of 10% in the next contract counts at the weight of the close before: 20%, 80%, then all.
    assert [levels(bench)[f"11-{on}"] for on in ("04", "05", "10", "12")] == [
        "1000.00",
        "1020.00",
        "1101.60",
        "1211.76",
    ]
