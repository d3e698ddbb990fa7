"""What the pages ask of the scheduler that they run in."""

from typing import Protocol

from indexdesk.desk.setting_models import NotifySettings
from indexdesk.monitoring.doctor import NotTried


class Scheduler(Protocol):
    def paused(self) -> set[str]:
        """The ids of those DAGs."""

    def run_of(self, dag: str, dag_run: str) -> int | None:
        """The run in the store that a DAG run has made."""

    def try_email(self, settings: NotifySettings) -> str:
        """Says what works, or raises."""


class NoScheduler:
    def paused(self) -> set[str]:
        return set()

    def run_of(self, dag: str, dag_run: str) -> int | None:
        return None

    def try_email(self, settings: NotifySettings) -> str:
        raise NotTried("These pages do not run in Airflow.")
