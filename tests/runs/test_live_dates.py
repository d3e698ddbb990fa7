"""Which business dates are live, and so hold a doubtful value."""

from datetime import UTC, date, datetime

import pytest

from indexdesk.calculation.planning import SCHEDULED
from indexdesk.indices import index_named
from indexdesk.ingestion.waiting import missed_dates
from indexdesk.store.results import Status
from tests.support.quarters import settle

Q1, Q2, Q3, Q4 = (date(2025, month, 1) for month in (1, 4, 7, 10))


@pytest.fixture
def desk(bench):
    """The second quarter is in a wrong unit, and the third is the latest that is due."""
    bench.now = datetime(2025, 10, 2, tzinfo=UTC)
    for quarter, price in ((Q1, "27.89"), (Q2, 275), (Q3, 28)):
        settle(bench, quarter, price)
    return bench


def test_catching_up_by_hand_is_live_once_the_timetable_has_run(desk):
    desk.run("kwk", Q1, trigger=SCHEDULED)
    outcome = desk.run("kwk", Q2)
    assert (outcome.run.on_schedule, [each.status for each in outcome.results]) == ([Q2], [Status.HELD])
    assert desk.values("kwk") == {("kwk", "2025-01-01"): "27.89"}


@pytest.mark.parametrize(("live_from", "live"), [(None, [Q3]), (Q2, [Q2, Q3]), (date(2025, 4, 2), [Q3]), (Q4, [Q3])])
def test_live_from_and_the_latest_date_are_live_whoever_runs_them(desk, live_from, live):
    desk.configure(kwk={"live_from": live_from} if live_from else {})
    assert desk.run("kwk", Q1, Q3, trigger="backfill").run.on_schedule == live
    assert desk.value("kwk", Q2) == (None if Q2 in live else "275.00")


def test_dates_before_the_first_scheduled_run_stay_history(desk):
    desk.run("kwk", Q3, trigger=SCHEDULED)
    assert desk.run("kwk", Q1, Q2).run.on_schedule == []


def test_the_first_scheduled_run_goes_back_to_live_from(desk):
    assert missed_dates(desk.desk, index_named("kwk"), Q3) == []
    desk.configure(kwk={"live_from": Q1})
    assert missed_dates(desk.desk, index_named("kwk"), Q3) == [Q1, Q2]
