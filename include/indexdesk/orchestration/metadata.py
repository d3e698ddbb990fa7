"""What the web server reads in Airflow's own database, and the two alarm clocks that it puts forward there."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from airflow.models.dag import DagModel
from airflow.models.taskinstance import TaskInstance
from airflow.models.taskreschedule import TaskReschedule
from airflow.models.xcom import XComModel
from airflow.utils.session import create_session
from airflow.utils.state import TaskInstanceState

from indexdesk.orchestration import dag_ids
from indexdesk.orchestration.notifiers import try_email


class Metadata:
    """Implements `web.scheduler.Scheduler`."""

    try_email = staticmethod(try_email)

    def paused(self) -> set[str]:
        return DagModel.get_paused_dag_ids(list(dag_ids()))

    def run_of(self, dag: str, dag_run: str) -> int | None:
        with create_session() as session:
            for task in ("publish", "validate"):
                query = XComModel.get_many(run_id=dag_run, key="return_value", task_ids=task, dag_ids=dag)
                if found := session.scalars(query).first():
                    return int(found.value)
        return None


@dataclass(frozen=True)
class Sleeper:
    """A task that waits without a worker."""

    id: Any
    dag: str
    looked_at: datetime
    """Just before it last ran."""
    proposals: tuple[int, ...]
    """Those that it waits for. Without any, it waits for data."""


def sleepers() -> list[Sleeper]:
    states = TaskInstanceState.UP_FOR_RESCHEDULE, TaskInstanceState.AWAITING_INPUT
    wanted = TaskInstance.id, TaskInstance.dag_id, TaskInstance.queued_dttm, TaskInstance.next_kwargs
    with create_session() as session:
        found = session.query(*wanted).filter(TaskInstance.state.in_(states), TaskInstance.dag_id.in_(dag_ids())).all()
    return [Sleeper(id, dag, queued, _proposals(arguments)) for id, dag, queued, arguments in found if queued]


def _proposals(arguments: Any) -> tuple[int, ...]:
    """From what `Decide` or `Publish` will be resumed with."""
    given = arguments if isinstance(arguments, dict) else {}
    return (given["number"],) if "number" in given else tuple(given.get("proposals", ()))


def wake(sleeper: Sleeper) -> None:
    """Only its time changes. The scheduler resumes it as it would have later."""
    now = datetime.now(UTC)
    with create_session() as session:
        if sleeper.proposals:
            due = TaskInstance.id == sleeper.id, TaskInstance.trigger_timeout > now
            session.query(TaskInstance).filter(*due, TaskInstance.state == TaskInstanceState.AWAITING_INPUT).update(
                {"trigger_timeout": now}, synchronize_session=False
            )
        else:
            due = TaskReschedule.ti_id == sleeper.id, TaskReschedule.reschedule_date > now
            session.query(TaskReschedule).filter(*due).update({"reschedule_date": now}, synchronize_session=False)
