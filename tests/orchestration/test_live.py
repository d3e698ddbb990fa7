from datetime import UTC, datetime

import pendulum
import pytest
import time_machine
from airflow.sdk.exceptions import AirflowSkipException

from indexdesk.core.errors import PassingFault
from indexdesk.orchestration.live import live_dags
from tests.support.tasks import stored


@pytest.mark.parametrize(("name", "hour"), [("clmtch_live", 0), ("carbcner_live", 6)])
def test_a_run_starts_with_the_session_even_if_airflow_came_up_later(name, hour):
    dag = stored(live_dags()[name])
    with time_machine.travel(datetime(2025, 3, 27, 12, tzinfo=UTC).timestamp(), tick=False):
        assert dag.next_dagrun_info(last_automated_run_info=None).run_after == pendulum.datetime(2025, 3, 27, hour)


def test_the_task_skips_without_ticks_or_a_session_and_tries_again_without_a_close(tasks):
    follow, bench = live_dags()["carbcner_live"].get_task("follow"), tasks.bench
    bench.now = datetime(2025, 3, 23, 12, tzinfo=UTC)
    with pytest.raises(AirflowSkipException, match="names no `ticks`"):
        follow.execute(tasks.context())
    bench.configure(**{"live.carbcner": {"ticks": "ticks.jsonl"}})
    with pytest.raises(AirflowSkipException, match="No session"):
        follow.execute(tasks.context())
    bench.now = datetime(2025, 3, 24, 12, tzinfo=UTC)
    with pytest.raises(PassingFault, match="no published close"):
        follow.execute(tasks.context())
