"""One market's file covers the day for its whole feed. A scheduled run must still wait for the others."""

from datetime import timedelta

import pytest

from indexdesk.calculation.planning import SCHEDULED, Request
from indexdesk.indices import index_named
from indexdesk.ingestion.waiting import still_awaited
from indexdesk.monitoring.gaps import State, gaps
from tests.indices.carbon import test_carbcner as carbcner
from tests.indices.carbon import test_gci as gci
from tests.indices.carbon import test_solco2ct as solco2ct
from tests.support.bench import day, result


def awaited(bench, index, on, minutes=1):
    """The loads have been made at the bench's later clock, so they cover the day."""
    bench.now = index_named(index).schedule.due(day(on), bench.desk.calendars()) + timedelta(minutes=minutes)
    return sorted(need.figure for need in still_awaited(bench.desk, Request(index, [day(on)], SCHEDULED)))


@pytest.mark.parametrize(
    ("base", "on", "figures"),
    [
        ("2025-06-17", "2025-06-18", ["CCA 2025-12 vintage 2025", "ECB EUR GBP", "OBFR", "RGGI 2025-12 vintage 2025"]),
        ("2025-06-18", "2025-06-19", ["ECB EUR GBP"]),  # Juneteenth: no settlements, and the 18th's OBFR comes later.
    ],
)
def test_gci_waits_for_the_markets_that_are_open(bench, base, on, figures):
    europe, interest = [f"{on},EUA_EEX,2025-12,55", f"{on},UKA,2025-12,40"], [f"{base},ESTR,0", "2025-06-16,OBFR,0"]
    gci.start(bench, base, europe, rates=[f"{on},EUR,USD,1.25"], interest=interest)
    assert awaited(bench, "gci_core", on) == figures
    assert awaited(bench, "gci_core", on, minutes=120) == []
    outcome = bench.run("gci_core", on, trigger=SCHEDULED)
    assert not outcome.problems
    assert bench.value("gci_core.er.EUR", on) == "106.00"


@pytest.mark.parametrize(
    ("prices", "figures"),
    [
        ("11-03 110 200", []),
        ("11-03 110 -", ["EUA_ICE 2026-12"]),
        ("11-03 - -", ["EUA_ICE 2025-12", "EUA_ICE 2026-12"]),
        ("11-03 110:limit -", []),
    ],
)
def test_carbcner_waits_for_a_missing_price_unless_the_day_is_disrupted_anyway(bench, prices, figures):
    carbcner.start(bench, "10-31", f"10-31 100 -\n{prices}", wait_minutes=30)
    assert awaited(bench, "carbcner", "2025-11-03") == figures
    outcome = bench.run("carbcner", "2025-11-03")
    assert not outcome.problems
    assert (result(outcome, "carbcner", "2025-11-03").basis == "disrupted") is (prices != "11-03 110 200")


@pytest.mark.parametrize(
    ("base", "on", "figures"), [("06-17", "06-18", ["B", "WM USD CAD"]), ("06-18", "06-19", ["WM USD CAD"])]
)
def test_solco2ct_waits_for_each_component_and_for_the_fixing(bench, base, on, figures):
    levels = [f"{base},A,CAD,10", f"{base},B,USD,10", f"{on},A,CAD,11"]
    rates = [f"{base},USD,CAD,WM,1.4", f"{on},EUR,CAD,ECB,1.6", f"{on},EUR,USD,ECB,1.1"]
    solco2ct.start(bench, base, levels, ["06-01,A,0.5", "06-01,B,0.5"], rates)
    assert awaited(bench, "solco2ct", f"2025-{on}") == figures


def test_carbcner_does_not_wait_beyond_five_in_new_york_unless_told_to(bench):
    carbcner.start(bench, "10-31", "10-31 100 -\n11-03 110 -", live_from=day("2025-10-31"))
    bench.run("carbcner", "2025-10-31")
    assert awaited(bench, "carbcner", "2025-11-03") == []
    assert [gap.state for gap in gaps(bench.desk, index_named("carbcner"), day("2025-11-03"))] == [State.WAITING]
    assert result(bench.run("carbcner", "2025-11-03"), "carbcner", "2025-11-03").basis == "disrupted"
