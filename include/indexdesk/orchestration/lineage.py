"""Datasets for Airflow's OpenLineage provider. It is optional, and only it calls in here."""

from collections.abc import Iterable
from typing import Any

from indexdesk.indices import index_named
from indexdesk.orchestration.task_desk import task_desk

NAMESPACE = "indexdesk"


def lineage(index: str, run_id: int | None = None) -> Any:
    """The index's feeds. With a run that has published, also the series that it read and those that it gave."""
    from airflow.providers.openlineage.extractors import OperatorLineage
    from openlineage.client.event_v2 import Dataset

    from indexdesk.store.results import series_in_and_out

    read: Iterable[str] = ()
    given: Iterable[str] = ()
    if run_id:
        with task_desk() as desk, desk.store.read() as connection:
            read, given = series_in_and_out(connection, run_id)
    inputs = [*(f"feeds/{feed}" for feed in index_named(index).feeds), *(f"series/{name}" for name in read)]
    return OperatorLineage(
        inputs=[Dataset(NAMESPACE, name) for name in inputs],
        outputs=[Dataset(NAMESPACE, f"series/{name}") for name in given],
    )
