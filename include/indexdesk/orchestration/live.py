"""The DAG `INDEX_live`, for each index that has live levels."""

from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, BaseOperator, Context, CronTriggerTimetable
from airflow.sdk.exceptions import AirflowSkipException

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.core.intraday import LiveLevels
from indexdesk.indices import catalogue, index_named
from indexdesk.orchestration.factory import NO_BACKFILLS, task_defaults, wanted
from indexdesk.orchestration.links import IndexLink
from indexdesk.orchestration.task_desk import task_desk

_DOCS = """\
One run follows one session, from its opening to its close, on the ticks that `[live.{name}]` in indexdesk.toml names.
Without that setting it skips. After a fault it starts again within a minute. To start in mid-session, trigger it.
"""


class FollowSession(BaseOperator):
    operator_extra_links = (IndexLink(),)

    def __init__(self, *, index: str, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.index = index

    def execute(self, context: Context) -> None:
        from indexdesk.demo.ticks import synthetic_ticks
        from indexdesk.live.supervised import Supervisor, live_settings, open_session

        index = index_named(self.index)
        with task_desk() as desk:
            fed = desk.synthetic or live_settings(desk, index).ticks
            if fed and (day := open_session(desk, index)):
                try:
                    source = synthetic_ticks if desk.synthetic else None
                    return Supervisor(desk, index, day, lambda text: self.log.info("%s", text), source).run()
                except UsageError:
                    raise
                except DeskError as error:  # The last close, or a missing input, may still come.
                    raise PassingFault(str(error)) from None
        raise AirflowSkipException("No session is open." if fed else f"[live.{self.index}] names no `ticks`.")


def live_dag(index: AnyIndex, live: LiveLevels) -> DAG:
    opening = f"{live.opens.minute} {live.opens.hour} * * *"
    with DAG(
        f"{index.name}_live",
        description=f"{index.title}: an indicative level each second.",
        doc_md=_DOCS.format(name=index.name),
        schedule=CronTriggerTimetable(opening, timezone=live.zone.key, run_immediately=True),
        catchup=False,
        max_active_runs=1,
        allowed_run_types=NO_BACKFILLS,
        tags={"indexdesk", index.family},
        default_args=task_defaults()
        | {"retries": 120, "retry_delay": timedelta(minutes=1), "retry_exponential_backoff": 0},
    ) as dag:
        FollowSession(task_id="follow", index=index.name, priority_weight=50)
    return dag


def live_dags() -> dict[str, DAG]:
    named = ((f"{name}_live", index) for name, index in catalogue().items())
    return {dag_id: live_dag(index, index.live) for dag_id, index in named if index.live and wanted(dag_id)}
