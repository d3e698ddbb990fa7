"""The desk as a task uses it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from airflow.sdk import Context
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from indexdesk.core.errors import DeskError, PassingFault

if TYPE_CHECKING:
    from indexdesk.desk.home import Desk

SCHEDULER = "airflow"


def airflow_desk() -> Desk:
    """Its credentials, for a source or a drop folder, may be Airflow Connections."""
    from indexdesk.desk.home import Desk
    from indexdesk.orchestration.connections import from_airflow

    desk = Desk.from_environment()
    desk.connections = from_airflow
    return desk


@contextmanager
def task_desk() -> Iterator[Desk]:
    """Only a passing fault leaves this block as an error that Airflow retries."""
    try:
        desk = airflow_desk()
        with closing(desk.store):
            yield desk
    except (PassingFault, AirflowSkipException):
        raise
    except DeskError as error:
        raise AirflowFailException(str(error)) from None
    except Exception as error:
        raise AirflowFailException(f"A fault in indexdesk, to be reported with this log: {error!r}") from error


def started_by(context: Context) -> str:
    """The login that triggered the run or its backfill."""
    return context["dag_run"].triggering_user_name or SCHEDULER
