"""A scheduled run calculates once for each state of its inputs."""

from datetime import UTC, date, datetime
from unittest import mock

import pytest

from indexdesk.audit.verification import verify
from indexdesk.calculation.evaluation import Calculation
from indexdesk.calculation.planning import SCHEDULED, Request
from indexdesk.runs.steps import publish, validate, wait_for_data
from tests.support.quarters import settle
from tests.support.tasks import Tasks

Q1 = date(2025, 1, 1)
REQUEST = Request("kwk", [Q1], SCHEDULED)


@pytest.fixture
def calculations(either_bench):
    either_bench.now = datetime(2025, 4, 1, 7, 30, tzinfo=UTC)
    either_bench.configure(kwk={"live_from": Q1})
    either_bench.run("kwk", "2024-10-01")  # Locks the parameters.
    with mock.patch.object(Calculation, "_stretch", autospec=True, side_effect=Calculation._stretch) as stretch:
        yield stretch


def test_a_wait_calculates_again_only_after_a_delivery_that_it_reads(either_bench, calculations):
    desk = either_bench.desk
    first = wait_for_data(desk, REQUEST)
    either_bench.load("overnight_rates", "date,name,rate_pct\n2025-01-02,ESTR,1.5")
    before = desk.snapshot()
    assert (wait_for_data(desk, REQUEST), desk.snapshot(), calculations.call_count) == (first, before, 1)
    assert [need.feed for need in first] == ["power_day_ahead"]
    settle(either_bench, Q1, 70)
    assert (wait_for_data(desk, REQUEST), calculations.call_count) == ([], 2)


def test_all_four_tasks_calculate_once(either_bench, calculations, monkeypatch):
    settle(either_bench, Q1, 70)
    tasks = Tasks(either_bench, monkeypatch)
    tasks.run("kwk", tasks.context("scheduled", Q1))
    assert (calculations.call_count, either_bench.value("kwk", Q1)) == (1, "70.00")
    assert verify(either_bench.desk).findings == []


def test_a_correction_between_the_wait_and_validate_counts(either_bench, calculations):
    settle(either_bench, Q1, 70)
    assert wait_for_data(either_bench.desk, REQUEST) == []
    settle(either_bench, Q1, 71)
    publish(either_bench.desk, validate(either_bench.desk, REQUEST))
    assert either_bench.value("kwk", Q1) == "71.00"


def test_a_cleared_task_makes_a_run_of_its_own(either_bench, calculations):
    settle(either_bench, Q1, 70)
    wait_for_data(either_bench.desk, REQUEST)
    publish(either_bench.desk, first := validate(either_bench.desk, REQUEST))
    assert validate(either_bench.desk, REQUEST) > first
