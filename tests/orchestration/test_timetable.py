from datetime import UTC, date, datetime
from itertools import pairwise

import pendulum
import pytest
import time_machine
from airflow.serialization.serialized_objects import DagSerialization
from airflow.timetables.base import DataInterval, TimeRestriction

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import each_day
from indexdesk.corrections.kinds.cessation import propose_cessation
from indexdesk.indices import catalogue
from indexdesk.orchestration.factory import index_dag
from indexdesk.orchestration.timetable import BusinessDates, logical_date
from indexdesk.runs.approval import approve
from tests.support.tasks import stored

SCHEDULED = [name for name, index in catalogue().items() if not index.schedule.on_demand]


def backfill(index, first, last):
    dag = stored(index_dag(catalogue()[index]))
    return list(dag.iter_dagrun_infos_between(pendulum.parse(first), pendulum.parse(last)))


def dates(runs):
    return [run.logical_date.to_date_string() for run in runs]


def next_run(index, now, last=None):
    interval = last and DataInterval.exact(pendulum.parse(last))
    with time_machine.travel(datetime.fromisoformat(now).timestamp(), tick=False):
        run = BusinessDates(index, "").next_dagrun_info(
            last_automated_data_interval=interval, restriction=TimeRestriction(None, None, catchup=False)
        )
    return run.logical_date.to_date_string(), run.run_after.isoformat()


@pytest.mark.parametrize("name", SCHEDULED)
def test_a_stored_dag_gives_exactly_the_business_dates_when_each_is_due(name):
    schedule, calendars = catalogue()[name].schedule, Calendars()
    days = [day for day in each_day(date(2025, 1, 1), date(2025, 12, 31)) if schedule.is_business_date(day, calendars)]
    runs = backfill(name, "2025-01-01", "2025-12-31")
    assert days
    assert [run.logical_date for run in runs] == [datetime(*day.timetuple()[:3], tzinfo=UTC) for day in days]
    assert [run.run_after for run in runs] == [schedule.due(day, calendars) for day in days]
    # Airflow never starts a run before its logical date, and names runs by when they are due.
    assert all(run.logical_date < run.run_after == run.data_interval.end for run in runs)
    assert all(earlier.run_after < later.run_after for earlier, later in pairwise(runs))
    assert dates(backfill(name, str(days[-1]), str(days[-1]))) == [str(days[-1])]


@pytest.mark.parametrize("name", catalogue())
def test_the_schedule_reads_as_the_index_describes_it(name):
    schedule = catalogue()[name].schedule
    dag = index_dag(catalogue()[name])
    if schedule.on_demand:
        assert not stored(dag).timetable.can_be_scheduled
    else:
        assert stored(dag).timetable.summary == schedule.description
        assert DagSerialization.to_dict(dag) == DagSerialization.to_dict(index_dag(catalogue()[name]))


@pytest.mark.parametrize(
    ("index", "day", "utc"),
    [
        ("kwk", "2024-10-01", "2025-01-02T08:00"),
        ("kwk", "2025-01-01", "2025-04-01T07:00"),
        ("ndi", "2025-03-29", "2025-03-29T17:00"),
        ("ndi", "2025-03-30", "2025-03-30T16:00"),
        ("ndi", "2025-10-25", "2025-10-25T16:00"),
        ("ndi", "2025-10-26", "2025-10-26T17:00"),
        ("clmtch", "2025-03-07", "2025-03-07T22:16"),  # New York changes its clocks three weeks before Berlin.
        ("clmtch", "2025-03-10", "2025-03-10T21:16"),
    ],
)
def test_runs_keep_their_local_time_across_clock_changes(index, day, utc):
    assert [run.run_after for run in backfill(index, day, day)] == [pendulum.parse(utc)]


def test_a_range_takes_both_its_ends_and_nothing_beyond():
    assert dates(backfill("kwk", "2024-01-01", "2024-07-01")) == ["2024-01-01", "2024-04-01", "2024-07-01"]
    assert dates(backfill("kwk", "2024-01-01T00:00:01", "2024-06-30T23:59:59")) == ["2024-04-01"]
    assert backfill("kwk", "2024-01-02", "2024-03-31") == []


def test_a_new_installation_starts_with_the_latest_date_that_is_due():
    assert next_run("kwk", "2025-04-01T06:59Z") == ("2024-10-01", "2025-01-02T08:00:00+00:00")
    assert next_run("kwk", "2025-04-01T07:00Z") == ("2025-01-01", "2025-04-01T07:00:00+00:00")


def test_the_next_run_follows_the_last_but_an_old_backfill_starts_no_flood():
    assert next_run("kwk", "2025-04-02T00:00Z", last="2025-01-01")[0] == "2025-04-01"
    assert next_run("kwk", "2025-04-02T00:00Z", last="2015-01-01")[0] == "2025-01-01"


def test_calendar_overrides_move_a_run_and_outlast_a_fault_in_the_store(bench, monkeypatch):
    bench.load("calendar_overrides", "calendar,date,open,reason\nEEX,2025-04-01,false,outage")
    moved = ("2025-01-01", "2025-04-02T07:00:00+00:00")
    assert next_run("kwk", "2025-03-01T00:00Z", last="2024-10-01") == moved
    monkeypatch.setenv("INDEXDESK_DB_URL", f"sqlite:///{bench.desk.home}/no/such/folder/store.sqlite")
    assert next_run("kwk", "2025-03-01T00:00Z", last="2024-10-01") == moved


def test_the_schedule_stops_after_the_last_business_date_also_of_a_review(bench):
    approve(bench.desk, propose_cessation(bench.desk, "corcx", date(2025, 8, 15), "x", "ann").id, "bob")
    assert dates(backfill("corcx", "2025-07-01", "2025-12-01")) == ["2025-07-01", "2025-08-01"]
    assert dates(backfill("corcx_rebalance", "2025-01-01", "2025-12-01")) == ["2025-03-01"]


def test_a_dag_whose_index_is_gone_schedules_nothing():
    restriction = TimeRestriction(logical_date(date(2025, 1, 1)), None, catchup=True)
    assert (
        BusinessDates("gone", "").next_dagrun_info(last_automated_data_interval=None, restriction=restriction) is None
    )
