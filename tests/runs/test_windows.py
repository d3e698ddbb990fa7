from datetime import date

import pytest

from indexdesk.audit.verification import verify
from indexdesk.calculation import windows
from indexdesk.calculation.planning import Request, request_for
from indexdesk.core.calendars import Calendars
from indexdesk.corrections.flags import check_deliveries, flagged
from indexdesk.monitoring.owed import arrears
from indexdesk.runs import steps
from tests.support.command import indexdesk
from tests.support.corrections import GAS_WEEK, carbon_desk, carbon_prices, correct_trades, gas_desk, gas_trade, levels
from tests.support.tasks import Tasks

MONDAY, FRIDAY = date(2025, 3, 3), date(2025, 3, 7)
LEVELS = ["1000.00", "1020.00", "1040.00", "1060.00", "1080.00"]


@pytest.fixture
def week(bench, monkeypatch):
    """CARBCNER is 20 times the price. A window has two days."""
    monkeypatch.setattr(windows, "MOST_ROWS", 2)
    bench.configure(carbcner={"base_date": MONDAY, "base_value": 1000})
    carbon_prices(bench, {3: 50, 4: 51, 5: 52, 6: 53, 7: 54})
    return bench


@pytest.fixture
def calculated(monkeypatch):
    """The index and days of each calculation."""
    runs, evaluate = [], steps.evaluate

    def counting(store, run, known):
        runs.append((run.index_name, list(run.days)))
        return evaluate(store, run, known)

    monkeypatch.setattr(steps, "evaluate", counting)
    return runs


def killed_after_a_window(bench):
    def kill(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        steps.run_steps(bench.desk, request_for(bench.desk, "carbcner", MONDAY, FRIDAY), on_window=kill)


def test_the_command_reports_each_window_and_the_whole(week):
    said = indexdesk("run", "carbcner", "--from", MONDAY, "--to", FRIDAY).err
    assert "Window 2 of 3: carbcner 2025-03-05 to 2025-03-06: 2 published" in said
    assert "carbcner 2025-03-03 to 2025-03-07: 5 published" in said
    assert (levels(week), verify(week.desk).findings) == (LEVELS, [])


def test_a_killed_run_leaves_whole_dates_and_goes_on_where_it_stopped(week, calculated):
    killed_after_a_window(week)
    assert levels(week) == [*LEVELS[:2], None, None, None]
    assert {path.stem for path in week.desk.home.glob("outbox/carbcner/*.csv")} == {"2025-03-03", "2025-03-04"}
    assert str(week.run("carbcner", MONDAY, FRIDAY)).endswith("3 published, 2 unchanged")
    assert ([days[0].day for _, days in calculated], levels(week)) == ([3, 5, 7], LEVELS)
    week.run("carbcner", MONDAY, FRIDAY)
    assert [days[0].day for _, days in calculated[3:]] == [3, 5, 7]


def test_a_window_is_calculated_again_if_its_input_was_corrected_after_the_kill(week, monkeypatch):
    killed_after_a_window(week)
    carbon_prices(week, {4: 50})
    monkeypatch.setattr(windows, "MOST_ROWS", 3)
    assert [(each.date.day, each.value) for each in week.run("carbcner", MONDAY, FRIDAY).problems] == [(4, "1000.00")]


def test_a_chain_catches_up_in_windows(week, calculated):
    outcome = week.run("carbcner", FRIDAY)
    assert (len(calculated), outcome.run.requested, levels(week)) == (3, [FRIDAY], LEVELS)


def test_airflow_calculates_each_window_once(week, calculated, monkeypatch):
    tasks = Tasks(week, monkeypatch)
    tasks.run("carbcner", tasks.context(from_=str(MONDAY), to=str(FRIDAY)))
    assert ([days[0].day for _, days in calculated], levels(week)) == ([3, 5, 7], LEVELS)


def test_a_fallback_that_has_just_failed_is_not_tried_again(bench, calculated):
    gas_desk(bench)
    correct_trades(bench, *(f"{copy}{gas_trade(25, 40, 'cancelled')}" for copy in ("", "A", "B")))
    assert [each.date.day for each in bench.run("egsi", *GAS_WEEK).problems] == [26]
    assert [name for name, _ in calculated] == ["eod_gas", "egsi"]


def test_an_old_stop_is_tried_only_where_it_is_until_it_is_mended(bench, calculated):
    bench.configure(carbcner={"base_date": MONDAY, "base_value": 1000})
    days = Calendars()["TARGET"].days(date(2025, 3, 5), date(2025, 6, 30))
    carbon_prices(bench, {3: 50})
    bench.load(
        "carbon_prices",
        "date,product,contract,price\n" + "".join(f"{d},EUA_ICE,2025-12,{50 + at / 10}\n" for at, d in enumerate(days)),
    )
    whole = bench.run("carbcner", MONDAY, "2025-06-26").results[-1]
    outcome = bench.run("carbcner", "2025-06-27")
    assert calculated[-1][1] == [date(2025, 3, 4), date(2025, 3, 5), date(2025, 6, 27)]
    assert [(each.cause, each.flags) for each in outcome.problems] == [(whole.cause, whole.flags)]
    assert whole.cause.startswith("the chain stops at 2025-03-04")
    carbon_prices(bench, {4: 51})
    assert not bench.run("carbcner", "2025-06-30").problems
    assert bench.value("carbcner", "2025-03-06") == "1002.00"
    assert bench.value("carbcner", "2025-06-30") == f"{1000 + 2 * (len(days) - 1)}.00"


def test_a_check_that_a_load_leaves_is_owed_until_it_is_done(bench):
    carbon_desk(bench)
    carbon_prices(bench, {4: 50, 7: 55})
    assert [flag.date for flag in check_deliveries(bench.desk, "carbon_prices", 1)] == ["2025-03-04"]
    assert [each.subject for each in arrears(bench.desk)] == ["check"]
    steps.run_steps(bench.desk, Request("carbcner", [MONDAY]))
    assert ([flag.date for flag in flagged(bench.desk)], arrears(bench.desk)) == (["2025-03-04", "2025-03-07"], [])
