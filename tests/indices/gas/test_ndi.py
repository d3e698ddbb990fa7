import pytest

from indexdesk.calculation.planning import Request
from indexdesk.indices.gas.ndi import NdiParameters
from indexdesk.runs.steps import run_steps
from indexdesk.testing.contract import Contract
from tests.support.bench import Bench, day
from tests.support.spot import deliver, outcomes, quote, trade


class TestContract(Contract):
    index, first, last = "ndi", "2025-10-03", "2025-10-05"


FRIDAY, SATURDAY, SUNDAY = "2025-06-06", "2025-06-07", "2025-06-08"
CLOCKS = ("08:00", "10:00", "12:00", "17:59:59")


@pytest.fixture(scope="module")
def weekend(tmp_path_factory):
    """NDI is run alone, so the run itself has to find what it falls back on."""
    bench = Bench(tmp_path_factory.mktemp("ndi"))
    bench.configure(**{name: {"hubs": ["PEG", "TTF"]} for name in ("eod_gas", "egsi", "ndi")})
    deliver(
        bench,
        f"{FRIDAY}..{SUNDAY}",
        gas_spot_trades=[
            *(trade(f"{SUNDAY} {clock}", 30 + n, 1 + n) for n, clock in enumerate(CLOCKS)),
            *(trade(f"{SATURDAY} {clock}", 35) for clock in ("07:59:59", *CLOCKS[:3], "18:00")),
            trade(f"{SATURDAY} 12:00", 35, status="cancelled"),
            trade(f"{SATURDAY} 12:00", 35, delivery="2025-06-08..2025-06-09"),
            *(trade(f"{FRIDAY} {clock}", 29, product="weekend", delivery=f"{SATURDAY}..{SUNDAY}") for clock in CLOCKS),
            *(trade(f"{FRIDAY} {clock}", 34, hub="TTF") for clock in CLOCKS),
        ],
        gas_spot_quotes=[quote("2025-06-05 17:00", 28, 28.2)],
    )
    deliver(bench, "2025-06-05..2025-06-05", gas_spot_trades=[], gas_spot_quotes=[quote("2025-06-05 17:01", 28, 28.2)])
    yield outcomes(run_steps(bench.desk, Request("ndi", [day(f"2025-06-0{dom}") for dom in range(5, 10)])))
    bench.desk.store.close()


def test_four_trades_on_the_calendar_day_before(weekend):
    found = weekend["ndi.PEG", "2025-06-09"]
    assert (found.value, found.basis) == ("32.000", "trades")  # (30 + 62 + 96 + 132) / 10
    assert weekend["ndi.TTF", SATURDAY].value == "34.000"


def test_three_trades_take_the_day_egsi(weekend):
    found = weekend["ndi.PEG", SUNDAY]
    assert (found.value, found.basis) == ("29.000", "egsi_fallback")
    assert found.detail["based_on"] == [{"series": "egsi.day.PEG", "date": SUNDAY, "revision": 1, "value": "29.000"}]


def test_weekend_trades_do_not_count(weekend):
    assert weekend["ndi.PEG", SATURDAY].basis == "egsi_fallback"


def test_run_alone_it_reaches_through_egsi_to_the_book(weekend):
    assert weekend["ndi.PEG", FRIDAY].value == "28.100"


def test_without_egsi_or_a_delivery_it_says_which_is_missing(weekend):
    assert weekend["ndi.TTF", SUNDAY].cause == f"fewer than 4 trades (2.1); egsi.day.TTF has no value for {SUNDAY}"
    assert weekend["ndi.PEG", "2025-06-10"].cause.startswith("no delivery of gas_spot_trades covers 2025-06-09 08:00")


def test_the_eight_hubs():
    assert sorted(NdiParameters().hubs) == ["CEGH_VTP", "CZ_VTP", "ETF", "PEG", "PVB", "THE", "TTF", "ZTP"]
