"""Calls a DAG's tasks in this process, with the bench's clock and without a scheduler."""

import json
from datetime import UTC, datetime, time
from types import SimpleNamespace

import pytest

from indexdesk.desk.home import Desk
from indexdesk.indices import index_named
from tests.support.bench import day


class Tasks:
    def __init__(self, bench, monkeypatch):
        self.bench = bench
        monkeypatch.setattr(Desk, "from_environment", lambda: bench.desk)

    def context(self, kind="manual", on=None, user=None, **form):
        """`on` is a business date, or a logical date with its time."""
        logical = on if on is None or isinstance(on, datetime) else datetime.combine(day(on), time(0), UTC)
        run = SimpleNamespace(
            run_type=kind, logical_date=logical, run_after=self.bench.now, triggering_user_name=user, conf=form
        )
        xcom = {}
        task = SimpleNamespace(
            id="id",
            dag_id="dag",
            run_id="run",
            task_id="task",
            xcom_pull=lambda task_ids, key=None: xcom.get(key or task_ids),
            xcom_push=xcom.__setitem__,
        )
        params = {name.rstrip("_"): value for name, value in form.items()}
        return {"dag_run": run, "params": params, "ti": task, "task_instance": task, "xcom": xcom}

    def dag(self, index):
        from indexdesk.orchestration.factory import index_dag

        return index_dag(index_named(index))

    def run(self, index, context):
        """All four tasks, of a run that has nothing to wait for. Returns `publish`."""
        dag = self.dag(index)
        assert dag.get_task("ingest").poke(context)
        for name in ("validate", "calculate", "publish"):
            context["xcom"][name] = dag.get_task(name).execute(context)
        return dag.get_task("publish")


def waiting(call, *arguments, **more):
    from airflow.sdk.exceptions import TaskAwaitingInput

    with pytest.raises(TaskAwaitingInput) as raised:
        call(*arguments, **more)
    return raised.value.kwargs


def resume(tasks, index, arguments):
    return tasks.dag(index).get_task("publish").resumed(tasks.context(), event={"error_type": "timeout"}, **arguments)


def stored(dag):
    """The DAG as the scheduler has it: serialised to JSON, and read back."""
    from airflow.serialization.serialized_objects import DagSerialization

    return DagSerialization.from_dict(json.loads(json.dumps(DagSerialization.to_dict(dag))))
