from datetime import UTC, datetime, timedelta

import pendulum
import pytest
import time_machine
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException
from airflow.timetables.base import DagRunInfo

from indexdesk.orchestration.intraday import intraday_dag
from tests.support.tasks import stored

TRADE = """
    trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume
    1,2025-03-24T10:00+01:00,TTF,day,2025-03-25,2025-03-25,41.125,2400
"""


def test_an_outage_piles_up_no_runs():
    dag = stored(intraday_dag())
    with time_machine.travel(datetime(2025, 3, 27, 12, 14, tzinfo=UTC).timestamp(), tick=False):
        assert dag.next_dagrun_info(last_automated_run_info=None).run_after == pendulum.datetime(2025, 3, 27, 12)
        following = dag.next_dagrun_info(last_automated_run_info=DagRunInfo.exact(pendulum.datetime(2025, 3, 24, 9)))
    assert (following.run_after, dag.max_active_runs) == (pendulum.datetime(2025, 3, 27, 12), 1)


def test_a_refresh_skips_without_a_feed_writes_the_file_and_fails_when_trades_are_overdue(tasks):
    refresh, bench = intraday_dag().get_task("refresh"), tasks.bench
    bench.now = datetime(2025, 3, 24, 12, tzinfo=UTC)
    with pytest.raises(AirflowSkipException):
        refresh.execute(tasks.context())
    bench.load("gas_spot_trades", TRADE, "2025-03-22..2025-03-24")
    refresh.execute(tasks.context())
    [written] = (bench.desk.home / "outbox").rglob("NGP current prices.csv")
    assert "41.125" in written.read_text()
    bench.now += timedelta(hours=1)
    with pytest.raises(AirflowFailException, match="no delivery of gas_spot_trades covers"):
        refresh.execute(tasks.context())
