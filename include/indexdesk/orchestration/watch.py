"""The `watch` DAG: reports each missed publication deadline once."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from airflow.sdk import DAG, BaseOperator, Context

from indexdesk.core.errors import UsageError
from indexdesk.core.windows import BERLIN
from indexdesk.indices.registry import current
from indexdesk.orchestration.factory import QUARTER_HOUR, quarter_hourly_dag
from indexdesk.orchestration.links import address
from indexdesk.orchestration.notifiers import Notice, report_receipts, send
from indexdesk.orchestration.task_desk import task_desk
from indexdesk.orchestration.timetable import plain_time

if TYPE_CHECKING:
    from indexdesk.desk.home import Desk

_LINES = 20


def missed_deadlines(desk: Desk, since: datetime, until: datetime) -> Iterator[Notice]:
    """One notice for each index with a value that is missing, and whose grace ended after `since` and by `until`."""
    from indexdesk.monitoring.gaps import GRACE, gaps
    from indexdesk.runs.outcome import describe

    calendars, settings = desk.calendars(), desk.settings
    if since.timestamp() // 3600 < until.timestamp() // 3600:  # Without its declaration, no deadline is known.
        for name, fault in current().stopped().items():
            yield Notice("deadline", name, f"{name} is not being calculated", f"{fault}.", address("indexdesk"))
    for index in settings.published.values():
        try:
            wait = settings.parameters(index).wait
        except UsageError:
            continue  # Such as a chain with no base date. Its own runs fail, and say so.
        first = index.schedule.latest_due(since - wait - GRACE, calendars)
        missed = [gap for gap in gaps(desk, index, first, calendars) if since < gap.deadline + GRACE <= until]
        if missed and not index.schedule.on_demand:
            lines = [
                f"{gap.business_date}, deadline {gap.deadline.astimezone(BERLIN):%Y-%m-%d %H:%M} Berlin time: {cause}"
                for gap in missed
                for cause in [describe(problem) for problem in gap.problems] or ["no run has finished."]
            ]
            yield Notice(
                "deadline",
                index.name,
                f"{index.name} has missed its publication deadline",
                "\n".join(lines[-_LINES:]),
                address("indexdesk", "indices", index.name),
            )


class CheckDeadlines(BaseOperator):
    def execute(self, context: Context) -> None:
        from indexdesk.corrections.file_edits import propose_all_edits
        from indexdesk.distribution.debts import write_owed
        from indexdesk.ingestion.inbox import take_inbox

        until = plain_time(context["dag_run"].run_after)
        previous = context.get("prev_data_interval_end_success")
        with task_desk() as desk:
            for notice in missed_deadlines(desk, plain_time(previous) if previous else until - QUARTER_HOUR, until):
                self.log.warning("%s\n%s", notice.subject, notice.detail)
                send(notice)
            for edit in propose_all_edits(desk):
                self.log.warning("%s", edit)
            # A day that is opened at short notice has no run of its own yet to bring the override in.
            report_receipts(take_inbox(desk, ["calendar_overrides"]), self.dag_id)
            for debt in write_owed(desk):
                self.log.warning("The outbox now has %s, which it lacked.", debt)


def watch_dag() -> DAG:
    with quarter_hourly_dag(
        "watch",
        "Reports missed publication deadlines, takes in calendar overrides, and writes what the outbox lacks.",
        "Each run looks at the deadlines since the last successful one, so that none is lost in an outage. "
        "`[notify]` in indexdesk.toml says who is told.",
        "desk",
    ) as dag:
        CheckDeadlines(task_id="deadlines")
    return dag
