"""What the pages ask of the scheduler that they run in."""

from typing import Protocol


class Scheduler(Protocol):
    def paused(self) -> set[str]:
        """The ids of those DAGs."""

    def run_of(self, dag: str, dag_run: str) -> int | None:
        """The run in the store that a DAG run has made."""


class NoScheduler:
    def paused(self) -> set[str]:
        return set()

    def run_of(self, dag: str, dag_run: str) -> int | None:
        return None
