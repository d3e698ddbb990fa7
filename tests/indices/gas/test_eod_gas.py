"""Section 2.3 is tested here for allowances too: they share the algorithm."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import pytest
from pydantic import ValidationError

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import DAY
from indexdesk.indices.gas.eod_gas import EodGasParameters
from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract
from tests.support.bench import Bench
from tests.support.spot import deliver, exclusions, line, outcomes, quote, trade


class TestContract(Contract):
    index, first, last = "eod_gas", "2025-10-02", "2025-10-06"


@dataclass
class Close:
    """One Day contract's close. A row starts with its time of day, and goes on as `trade` or `quote` does."""

    expected: str | None
    trades: tuple = ()
    quotes: tuple = ()
    indications: tuple = ()
    hub: str = "PEG"
    alerted: bool = False


BOOK = (("17:00", 30.9, 31.1),)
THREE = (("17:15", 30, 240), ("17:20", 30.3, 24000), ("17:29:59", 30.9, 240))
ALGORITHM = {
    "three trades alone, unweighted": Close("30.400 trades", THREE, BOOK),
    "two trades blend with the book": Close("30.363 trades_and_orders", THREE[:2], BOOK),  # 22.6125 + 7.75
    "a trade without orders": Close("30.000 trades", THREE[:1]),
    "orders without a trade": Close("31.000 orders", quotes=BOOK),
    "a small trade is no third one": Close("30.363 trades_and_orders", (*THREE[:2], ("17:25", 30, 239)), BOOK),
    "just outside the period": Close(None, (("17:14:59", 30), ("17:30", 30))),
    "negative prices round away from zero": Close("-1.003 trades", (("17:16", -1.002), ("17:17", -1.003))),
    "the market comes before indications": Close("31.000 orders", quotes=BOOK, indications=(30,)),
}
BOOKS = {
    "weighted by time": Close("30.667 orders", quotes=(("17:10", 29.9, 30.1), ("17:20", 30.9, 31.1))),
    "only the last row before the period": Close("31.000 orders", quotes=(("09:00", 20, 20.1), *BOOK)),
    "a row at the end is too late": Close("31.000 orders", quotes=(*BOOK, ("17:30", 20, 20.1))),
    "valid stretches add up": Close(
        "30.667 orders", quotes=(("17:15", 29.9, 30.1), ("17:16", 20, 40), ("17:28", 30.9, 31.1))
    ),
    "an emptied side ends the book": Close(None, quotes=(*BOOK, ("17:17", 30.9, "", 240, ""))),
    "a size without a price": Close(None, quotes=(("17:00", "", 0.1),)),
    "locked": Close("30.000 orders", quotes=(("17:00", 30, 30),)),
    "crossed": Close(None, quotes=(("17:00", 30.001, 30),)),
}
INDICATIONS = {
    "one is enough": Close("30.000 indications", indications=(30,)),
    "exactly 5% stays": Close("27.450 indications", indications=(27, 27, 28.35)),
    "over 5% goes": Close("27.000 indications", indications=(27, 27, 28.351)),
    "the band is on the absolute median": Close("-10.125 indications", indications=(-10, -10, -10, -10.5, -8)),
    "around a median of zero": Close("0.000 indications", indications=(0, 0, 0.001)),
    "both are far from their middle": Close(None, indications=(20, 30)),
}
PLAUSIBILITY = {
    "a gap of 5%": Close("31.500 trades", (("17:20", 31.5), ("17:00", 30))),
    "a wider gap before": Close("31.501 trades", (("17:20", 31.501), ("17:00", 30, 1)), alerted=True),
    "a wider gap after": Close("28.499 trades", (("17:20", 28.499), ("17:44:59", 30)), alerted=True),
    "trades further away": Close("30.000 trades", (("17:20", 30), ("16:59:59", 20), ("17:45", 20))),
    "indications are checked too": Close("30.000 indications", (("17:10", 20),), indications=(30,), alerted=True),
}
# From the table in 2.3.1: minimum size for 24 hours, maximum spread, and the latest time that leaves enough duration.
LIMITS = {
    "PEG": (240, "0.60", "17:27"),
    "TTF": (240, "0.40", "17:27"),
    "THE": (240, "0.40", "17:27"),
    "PVB": (240, "1.20", "17:27"),
    "ETF": (240, "1.20", "17:27"),
    "CEGH_VTP": (240, "0.40", "17:27"),
    "ZTP": (240, "0.60", "17:27"),
    "CZ_VTP": (240, "1.20", "17:29"),
    "NBP": (10_000, "2.50", "17:29"),
}


def at_the_limits(hub, size, spread, start):
    bid, ask = Decimal("27.7"), Decimal("27.7") + Decimal(spread)
    return {
        f"{hub} trade of the minimum size": Close("30.000 trades", (("17:20", 30, size),), hub=hub),
        f"{hub} smaller trade": Close(None, (("17:20", 30, size - 0.001),), hub=hub),
        f"{hub} book at every limit": Close(
            f"{(bid + ask) / 2:.3f} orders", (), ((start, bid, ask, size, size),), (), hub
        ),
        f"{hub} smaller bid": Close(None, quotes=((start, bid, ask, size - 1, size),), hub=hub),
        f"{hub} smaller ask": Close(None, quotes=((start, bid, ask, size, size - 1),), hub=hub),
        f"{hub} wider": Close(None, quotes=((start, bid, ask + Decimal("0.001"), size, size),), hub=hub),
        f"{hub} shorter": Close(None, quotes=((f"{start}:00.001", bid, ask, size, size),), hub=hub),
    }


HUB_LIMITS = {name: close for hub, limits in LIMITS.items() for name, close in at_the_limits(hub, *limits).items()}
CLOSES = ALGORITHM | BOOKS | INDICATIONS | PLAUSIBILITY | HUB_LIMITS


@pytest.fixture(scope="module")
def closes(tmp_path_factory):
    """Each close on a Monday to Thursday of its own at its hub, all in one run."""
    days = [day for day in Calendars()["UK"].days(date(2025, 6, 2), date(2025, 8, 21)) if day.weekday() < 4]
    free = {hub: iter(days) for hub in LIMITS}
    placed = [(name, close, next(free[close.hub])) for name, close in CLOSES.items()]
    bench = Bench(tmp_path_factory.mktemp("closes"))
    bench.configure(eod_gas={"large_move_floor": 1000})
    deliver(
        bench,
        f"{days[0]}..{days[-1]}",
        gas_spot_trades=[trade(f"{day} {at}", *row, hub=c.hub) for _, c, day in placed for at, *row in c.trades],
        gas_spot_quotes=[quote(f"{day} {at}", *row, hub=c.hub) for _, c, day in placed for at, *row in c.quotes],
        price_indications=[
            line(day, "eod_gas.day.PEG", "", f"Trader {number}", price)
            for _, close, day in placed
            for number, price in enumerate(close.indications)
        ],
    )
    found = outcomes(bench.run("eod_gas", days[0], days[-1]))
    bench.desk.store.close()
    return {name: found[f"eod_gas.day.{close.hub}", str(day + DAY)] for name, close, day in placed}


def check(closes, name):
    found = closes[name]
    assert (found.value and f"{found.value} {found.basis}") == CLOSES[name].expected
    assert ("alerts" in found.flags) == CLOSES[name].alerted


@pytest.mark.parametrize("name", ALGORITHM)
def test_the_theoretical_price(closes, name):
    check(closes, name)


@pytest.mark.parametrize("name", BOOKS)
def test_the_average_mid(closes, name):
    check(closes, name)


@pytest.mark.parametrize("name", INDICATIONS)
def test_the_chief_trader_procedure(closes, name):
    check(closes, name)


@pytest.mark.parametrize("name", PLAUSIBILITY)
def test_the_plausibility_check(closes, name):
    check(closes, name)


@pytest.mark.parametrize("name", HUB_LIMITS)
def test_each_hubs_limits(closes, name):
    check(closes, name)


def test_a_value_says_what_it_left_out_and_names_no_contributor(closes):
    assert exclusions(closes["a small trade is no third one"]) == {"below the minimum size (2.3.1)": 1}
    assert exclusions(closes["over 5% goes"]) == {"more than 5% from the median (2.3)": 1}
    assert closes["over 5% goes"].note == {"count": 2}


def test_nbp_is_in_pence_per_therm(closes):
    assert [closes[f"{hub} book at every limit"].unit for hub in ("NBP", "TTF")] == ["pence/therm", "EUR/MWh"]


def test_weekend_contracts(bench):
    spring, autumn = "2025-03-29..2025-03-30", "2025-10-25..2025-10-26"  # 47 and 49 hours.
    sizes = [("2025-03-28", spring, "TTF", 470), ("2025-10-24", autumn, "TTF", 490)]
    sizes += [("2025-03-28", spring, "PEG", 480), ("2025-03-28", spring, "NBP", 20_000)]
    on_offer = {"hub": "THE", "product": "weekend", "bid_volume": 999, "ask_volume": 999}
    deliver(
        bench,
        "2025-03-27..2025-10-24",
        gas_spot_trades=[
            *(
                trade(f"{day} 17:20", price, volume, hub=hub, product="weekend", delivery=delivery)
                for day, delivery, hub, size in sizes
                for price, volume in ((30, size), (31, size - 1))
            ),
            trade("2025-03-28 17:20", 35, 999, hub="TTF"),
            trade("2025-03-28 17:20", 35, 999, hub="TTF", product="weekend", delivery=spring, status="cancelled"),
        ],
        gas_spot_quotes=[
            quote("2025-03-27 17:00", 30, 30.2, **on_offer | {"hub": "ZTP"}, delivery=spring),
            quote("2025-03-28 17:00", 30, 30.2, **on_offer, delivery=spring),
            quote("2025-03-28 17:16", 35, 35.2, **on_offer, delivery="2025-03-29..2025-03-31"),
        ],
        price_indications=[
            "2025-03-28,eod_gas.weekend.ETF,,Alder,30",
            "2025-03-28,eod_gas.weekend.ETF,2025-03-29,Alder,31",
            "2025-03-28,eod_gas.weekend.ETF,,Birch,31.2",
            "2025-03-28,eod_gas.weekend.ETF,2025-03-31,Cedar,32",
        ],
    )
    found = outcomes(bench.run("eod_gas", "2025-03-28", "2025-10-24"))
    assert bench.values("eod_gas") == {
        ("eod_gas.weekend.TTF", "2025-03-29"): "30.000",
        ("eod_gas.weekend.TTF", "2025-10-25"): "30.000",
        ("eod_gas.weekend.PEG", "2025-03-29"): "30.000",
        ("eod_gas.weekend.NBP", "2025-03-29"): "30.000",
        ("eod_gas.weekend.THE", "2025-03-29"): "30.100",
        ("eod_gas.weekend.ETF", "2025-03-29"): "31.100",
    }
    stray = found["eod_gas.weekend.THE", "2025-03-29"]
    assert stray.flags["warnings"] == ["the delivery days of a quote are not those of its contract (2.3.1)"]
    assert stray.note == {"book_seconds": "900"}


def test_a_feed_is_awaited_only_by_the_step_that_reads_it(bench):
    def awaited():
        results = bench.run("eod_gas", "2025-06-02").results
        return [found.value or found.flags["awaited"][0].split()[3] for found in results]

    bench.configure(eod_gas={"hubs": ["PEG", "TTF", "THE"]})
    assert awaited() == ["gas_spot_trades"] * 3
    trades = [trade(f"2025-06-02 {at}", *row) for at, *row in THREE] + [trade("2025-06-02 17:20", 30, hub="TTF")]
    deliver(bench, "2025-06-02..2025-06-02", gas_spot_trades=trades)
    assert awaited() == ["30.400", "gas_spot_quotes", "gas_spot_quotes"]
    deliver(bench, "2025-06-02..2025-06-02", gas_spot_quotes=[])
    assert awaited() == ["30.400", "30.000", "price_indications"]


def test_an_implausible_price_is_held_on_schedule(bench):
    bench.configure(eod_gas={"hubs": ["PEG"]})
    trades = [trade("2025-06-02 17:10", 30), trade("2025-06-02 17:20", 33)]
    deliver(bench, "2025-06-02..2025-06-02", gas_spot_trades=trades, gas_spot_quotes=[])
    assert [found.status for found in bench.run("eod_gas", "2025-06-02", trigger="scheduled").results] == [Status.HELD]


def test_one_hubs_spread_can_be_set_alone():
    spreads = EodGasParameters(maximum_spread={"PEG": "0.8"}).maximum_spread
    assert (spreads["PEG"], spreads["TTF"]) == (Decimal("0.8"), Decimal("0.4"))


@pytest.mark.parametrize("wrong", [{"hubs": ["PSV"]}, {"period_end": "17:15"}, {"minimum_seconds": {"PEG": 0}}])
def test_parameters_that_cannot_work_are_refused(wrong):
    with pytest.raises(ValidationError):
        EodGasParameters(**wrong)


def test_an_indication_for_no_expiring_contract_is_excluded_with_a_warning(bench):
    bench.configure(eod_gas={"hubs": ["PEG", "ZTP"]})
    indications = [
        "2024-12-24,eod_gas.day.PEG,2024-12-25,Alder,30",
        "2024-12-24,eod_gas.day.PEG,2024-12-26,Alder,31",
        "2024-12-24,eod_gas.day.ZTP,,Alder,32",
        "2024-12-24,eod_gas.day.ZTP,2024-12-24,Alder,33",
    ]
    deliver(bench, "2024-12-24..2024-12-24", gas_spot_trades=[], gas_spot_quotes=[], price_indications=indications)
    found = outcomes(bench.run("eod_gas", "2024-12-24"))
    told = {key: (result.value, "warnings" in result.flags) for key, result in found.items()}
    assert [told["eod_gas.day.PEG", f"2024-12-{dom}"] for dom in (25, 26, 27)] == [
        ("30.000", False),
        ("31.000", False),
        (None, False),
    ]
    assert told["eod_gas.day.ZTP", "2024-12-25"] == ("32.000", True)
