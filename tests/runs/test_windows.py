import gc
import signal
import subprocess
import sys
import weakref
from datetime import date
from unittest import mock

import pytest

from indexdesk.audit.explanation import explain
from indexdesk.audit.verification import verify
from indexdesk.calculation import windows
from indexdesk.calculation.evaluation import Calculation
from indexdesk.calculation.planning import Request, request_for
from indexdesk.core.calendars import Calendars
from indexdesk.corrections.flags import check_deliveries, flagged
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.monitoring.owed import arrears
from indexdesk.runs import steps
from indexdesk.runs.approval import approve
from tests.support.command import indexdesk
from tests.support.corrections import (
    GAS_WEEK,
    approved,
    carbon_desk,
    carbon_prices,
    correct_trades,
    gas_desk,
    gas_trade,
    levels,
)
from tests.support.tasks import Tasks, resume, waiting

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


def test_airflow_waits_for_a_value_held_in_an_earlier_window(week, monkeypatch):
    week.configure(ecarbix={"sign_off": True})
    trades = (f"T{at},2025-03-0{day}T10:00Z,EUA,{day}0,1000\n" for day in (3, 4) for at in range(3))
    week.load("eua_spot_trades", "trade_id,executed_at,product,price,volume\n" + "".join(trades))
    week.load("eua_auctions", "date,contract,price,volume", covers="2025-03-03..2025-03-04")
    tasks = Tasks(week, monkeypatch)
    held = waiting(tasks.run, "ecarbix", tasks.context(from_="2025-03-03", to="2025-03-04", user="anna"))
    first, second = held["proposals"]
    approve(week.desk, second, "ben")
    held = waiting(resume, tasks, "ecarbix", held)
    assert held["proposals"] == [first]
    approve(week.desk, first, "ben")
    resume(tasks, "ecarbix", held)
    assert list(week.values("ecarbix").values()) == ["30.00", "40.00"]


KILLED_WHILE_PUBLISHING = """
import os, signal, sys
from indexdesk.calculation import windows
from indexdesk.cli import main
from indexdesk.runs import publication

def add_debt(entry, index, days, add=publication.add_debt):
    if "2025-03-05" in map(str, days := list(days)):
        os.kill(os.getpid(), signal.SIGKILL)
    add(entry, index, days)

windows.MOST_ROWS, publication.add_debt = 2, add_debt
sys.argv[1:] = "run carbcner --from 2025-03-03 --to 2025-03-07".split()
main()
"""


def test_a_process_killed_inside_a_windows_publication_leaves_none_of_it(week, calculated):
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_PUBLISHING], capture_output=True, check=False)
    assert (killed.returncode, levels(week)) == (-signal.SIGKILL, [*LEVELS[:2], None, None, None])
    assert {path.stem for path in week.desk.home.glob("outbox/carbcner/*.csv")} == {"2025-03-03", "2025-03-04"}
    indexdesk("run", "carbcner", "--from", MONDAY, "--to", FRIDAY)
    assert ([days[0].day for _, days in calculated], levels(week), verify(week.desk).findings) == ([5, 7], LEVELS, [])


def test_a_restatement_reads_a_window_at_a_time(week):
    week.run("carbcner", MONDAY, FRIDAY)
    carbon_prices(week, {3: 40})
    with mock.patch.object(Calculation, "_stretch", autospec=True, side_effect=Calculation._stretch) as stretch:
        approved(week, restate(week.desk, "carbcner", MONDAY, "a wrong base price", "anna"))
    assert max(len(call.args[1]) for call in stretch.call_args_list) == 2
    assert (levels(week), verify(week.desk).findings) == (["1000.00", "1275.00", "1300.00", "1325.00", "1350.00"], [])


def test_a_restatement_names_where_the_chain_stops_in_its_later_windows_too(week):
    week.run("carbcner", MONDAY, FRIDAY)
    approved(week, propose_exclusion(week.desk, "carbon_prices", str(MONDAY), "a wrong base price", "anna"))
    found = explain(week.desk, "carbcner", FRIDAY)
    assert found.cause.startswith("the chain stops at 2025-03-03: the base date is disrupted")
    assert (found.section, found.awaited) == ("2.5", explain(week.desk, "carbcner", MONDAY).awaited)


def test_a_finished_calculation_lets_go_of_its_rows_without_the_collector(week):
    calculation = Calculation(week.desk.store, week.run("carbcner", MONDAY).run, checked=False)
    gone = weakref.ref(calculation)
    gc.disable()
    try:
        assert len(list(calculation)) == 1
        del calculation
        assert gone() is None
    finally:
        gc.enable()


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
