import json
from datetime import UTC, date, datetime

import pytest

from indexdesk.calculation.planning import SCHEDULED, Request
from indexdesk.core.errors import PassingFault
from indexdesk.ingestion.waiting import still_awaited
from indexdesk.runs import steps
from indexdesk.store.results import Status
from tests.support.quarters import settle

Q1, Q2 = date(2025, 1, 1), date(2025, 4, 1)


def statuses(outcome):
    return [found.status for found in outcome.results]


def test_the_steps_pass_only_an_id_and_each_can_be_repeated(either_bench):
    desk = either_bench.desk
    settle(either_bench, Q1, "70.1")
    run_id = steps.validate(desk, Request("kwk", [Q1]))
    assert steps.calculate(desk, run_id) == steps.calculate(desk, run_id)
    assert either_bench.values("kwk") == {}
    steps.publish(desk, run_id)
    before = desk.snapshot()
    steps.publish(desk, run_id)
    assert (desk.snapshot(), either_bench.values("kwk")) == (before, {("kwk", "2025-01-01"): "70.10"})
    assert (
        (desk.home / "outbox/kwk/2025-01-01.csv")
        .read_text()
        .splitlines()[1]
        .startswith("kwk,2025-01-01,70.10,EUR/MWh,daily_prices,1,")
    )
    assert json.loads((desk.home / "outbox/kwk/2025-01-01.json").read_text())["values"][0]["value"] == "70.10"


def test_a_different_result_never_overwrites(either_bench):
    settle(either_bench, Q1, 70)
    either_bench.run("kwk", Q1)
    settle(either_bench, Q1, 71)
    assert [problem.status for problem in either_bench.run("kwk", Q1).problems] == [Status.DIFFERS]
    assert either_bench.value("kwk", Q1) == "70.00"


def test_of_two_runs_of_one_date_only_the_first_publishes(either_bench):
    settle(either_bench, Q1, 70)
    ids = [steps.validate(either_bench.desk, Request("kwk", [Q1])) for _ in range(2)]
    assert [statuses(steps.publish(either_bench.desk, run_id)) for run_id in ids] == [[Status.NEW], [Status.UNCHANGED]]


@pytest.mark.parametrize(
    ("price", "trigger", "status"),
    [(225.01, SCHEDULED, Status.HELD), (225, SCHEDULED, Status.NEW), (225.01, "cli", Status.NEW)],
)
def test_a_large_move_holds_a_value_only_on_schedule(bench, price, trigger, status):
    settle(bench, Q1, 100)
    settle(bench, Q2, price)
    bench.run("kwk", Q1)
    outcome = bench.run("kwk", Q2, trigger=trigger)
    assert statuses(outcome) == [status]
    assert bool(outcome.notices) == (trigger == "cli")


def test_the_latest_date_is_on_schedule_and_stays_held_once_it_is_history(bench):
    settle(bench, Q1, 100)
    settle(bench, Q2, 300)
    later, bench.now = bench.now, datetime(2025, 7, 2, tzinfo=UTC)
    first = bench.run("kwk", Q1, Q2)
    bench.now = later
    again = bench.run("kwk", Q1, Q2)
    assert (statuses(first), statuses(again)) == ([Status.NEW, Status.HELD], [Status.UNCHANGED, Status.HELD])
    assert again.proposals == first.proposals != []


def test_a_date_whose_window_is_open_is_not_run(bench):
    settle(bench, Q1, 100)
    bench.now = datetime(2025, 4, 1, 6, 59, tzinfo=UTC)
    assert bench.run("kwk", Q1).results == []


def test_a_scheduled_run_waits_for_data_until_its_deadline(bench):
    request = Request("kwk", [Q1], SCHEDULED)
    bench.now = datetime(2025, 4, 1, 8, 59, tzinfo=UTC)
    assert [awaited.feed for awaited in still_awaited(bench.desk, request)] == ["power_day_ahead"]
    bench.now = datetime(2025, 4, 1, 9, tzinfo=UTC)
    assert still_awaited(bench.desk, request) == []


def test_a_retry_repairs_an_outbox_that_could_not_be_written(either_bench):
    settle(either_bench, Q1, 70)
    obstacle = either_bench.desk.home / "outbox/kwk"
    obstacle.touch()
    with pytest.raises(PassingFault, match="outbox"):
        either_bench.run("kwk", Q1)
    obstacle.unlink()
    assert statuses(either_bench.run("kwk", Q1)) == [Status.UNCHANGED]
    assert sorted(path.name for path in obstacle.iterdir()) == ["2025-01-01.csv", "2025-01-01.json"]
