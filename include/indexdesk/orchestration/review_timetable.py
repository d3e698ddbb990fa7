"""Starts one run of `review` for each pending proposal, wherever it was made.

A run's logical date is the time of its proposal, which no two entries in the record share.
"""

from datetime import datetime
from typing import Any

import pendulum
from airflow.timetables.base import DagRunInfo, DataInterval, TimeRestriction, Timetable
from airflow.utils.types import DagRunType

from indexdesk.orchestration.record import Reading
from indexdesk.orchestration.timetable import plain_time


def _read_pending(connection: Any) -> dict[datetime, int]:
    from indexdesk.store.proposals import pending_by_time

    return pending_by_time(connection)


known_pending: Reading[dict[datetime, int]] = Reading(_read_pending, {})


class PendingProposals(Timetable):
    description = "Once for each proposal"
    periodic = False

    @property
    def summary(self) -> str:
        return self.description

    def infer_manual_data_interval(self, *, run_after: pendulum.DateTime) -> DataInterval:
        return DataInterval.exact(run_after)

    def next_dagrun_info(
        self, *, last_automated_data_interval: DataInterval | None, restriction: TimeRestriction
    ) -> DagRunInfo | None:
        last = last_automated_data_interval
        unasked = [moment for moment in known_pending() if last is None or moment > last.start]
        return DagRunInfo.exact(pendulum.instance(min(unasked))) if unasked else None

    def generate_run_id(self, *, run_type: DagRunType, run_after: pendulum.DateTime, **_: Any) -> str:
        number = known_pending().get(plain_time(run_after))
        return run_type.generate_run_id(suffix=(f"proposal_{number}__" if number else "") + run_after.isoformat())
