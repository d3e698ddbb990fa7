from datetime import date, timedelta

import pytest

from indexdesk.calculation import evaluation
from indexdesk.orchestration.metadata import Sleeper
from indexdesk.orchestration.waking import Lookout
from indexdesk.runs import approval
from tests.support.quarters import settle, settlements

Q1 = date(2025, 1, 1)


@pytest.fixture
def woken(bench):
    lookout = Lookout(lambda: bench.desk)
    return lambda *waiting: [each.dag for each in lookout.due(waiting)]


def asleep(bench, dag, *proposals):
    bench.now += timedelta(minutes=2)
    return Sleeper(dag, dag, bench.now - timedelta(minutes=1), proposals)


def test_a_delivery_wakes_its_readers_without_a_calculation(bench, woken, monkeypatch):
    monkeypatch.setattr(evaluation, "Calculation", None)
    waiting = asleep(bench, "kwk"), asleep(bench, "weci")
    assert woken(*waiting) == []
    settle(bench, Q1, 50)
    assert woken(*waiting) == ["kwk"]
    assert woken(asleep(bench, "kwk")) == []


def test_a_download_wakes_nobody(bench, woken):
    waiting = asleep(bench, "kwk")
    bench.load("power_day_settlements", settlements(Q1, 50), source="smard")
    assert woken(waiting) == []


def test_a_file_in_the_inbox_wakes_once_and_a_half_written_one_never(bench, woken):
    waiting, file = asleep(bench, "kwk"), bench.desk.home / "inbox" / "power_day_settlements" / "prices.part"
    file.write_text("delivery_day,price\n")
    assert woken(waiting) == []
    file.rename(file.with_suffix(".csv"))
    assert (woken(waiting), woken(waiting)) == (["kwk"], [])


def test_a_run_upstream_wakes_what_builds_on_it(bench, woken):
    waiting = asleep(bench, "ndi"), asleep(bench, "kwk")
    bench.run("egsi", "2025-03-24")
    assert woken(*waiting) == ["ndi"]


def test_a_decision_wakes_its_question_and_its_run(bench, woken):
    bench.configure(kwk={"sign_off": True})
    settle(bench, Q1, 50)
    [number] = bench.run("kwk", Q1).proposals
    waiting = asleep(bench, "review", number), asleep(bench, "kwk", number)
    assert woken(*waiting) == []
    approval.approve(bench.desk, number, "ben")
    assert woken(*waiting) == ["review", "kwk"]
