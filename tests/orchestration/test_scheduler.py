"""The one test of a real Airflow that CI runs."""

from datetime import UTC, date, datetime

import pytest

from indexdesk.core.windows import month_start
from tests.support.airflow import running_airflow
from tests.support.quarters import settle

HISTORY = {"2020-01-01": "31.07", "2020-04-01": "28.90"}


@pytest.mark.scheduler
def test_a_scheduled_run_and_a_backfill_publish_the_right_values(bench):
    # Whatever today is, the latest quarter that is due is one of these two.
    today = datetime.now(UTC).date()
    quarter = date(today.year, today.month - (today.month - 1) % 3, 1)
    recent = {str(month_start(quarter, -3 * back)): f"2{back}.50" for back in (2, 1)}
    bench.now = None
    for first, price in (HISTORY | recent).items():
        settle(bench, date.fromisoformat(first), price)

    with running_airflow(bench.desk.home, ["kwk"]) as airflow:
        scheduled = airflow.until(lambda: airflow.runs("kwk", "scheduled"), "a scheduled run")[0]
        run, day = scheduled["dag_run_id"], scheduled["logical_date"][:10]
        assert airflow.finished("kwk", run)["state"] == "success", airflow.log("kwk", run)
        assert bench.value("kwk", day) == recent[day]

        backfilled = airflow.backfill("kwk", "2020-01-01", "2020-04-01")
        assert {day: run["state"] for day, run in backfilled.items()} == dict.fromkeys(HISTORY, "success")
    assert {day: bench.value("kwk", day) for day in HISTORY} == HISTORY
