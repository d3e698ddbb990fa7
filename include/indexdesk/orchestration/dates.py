"""Which business dates a DAG run is for."""

from datetime import date

from airflow.sdk import Context

from indexdesk.calculation.planning import SCHEDULED, Request, business_dates, request_for
from indexdesk.core.errors import UsageError
from indexdesk.desk.home import Desk
from indexdesk.indices import index_named
from indexdesk.ingestion.waiting import missed_dates
from indexdesk.orchestration.task_desk import started_by
from indexdesk.orchestration.timetable import business_date, meant_date

BACKFILL, MANUAL = "backfill", "manual"


def form_date(context: Context, field: str) -> date | None:
    text = context["params"].get(field)
    try:
        return date.fromisoformat(text) if text else None
    except (TypeError, ValueError):
        raise UsageError(f"`{field}` is {text!r}, not a date such as 2025-03-24.") from None


def request_of(desk: Desk, name: str, context: Context) -> Request:
    run, index = context["dag_run"], index_named(name)
    trigger = str(getattr(run.run_type, "value", run.run_type))
    if trigger in (SCHEDULED, BACKFILL) and run.logical_date:
        day = business_date(run.logical_date)
        missed = missed_dates(desk, index, day) if trigger == SCHEDULED else []
        due = business_dates(desk, index, min(missed, default=day), day)
        return Request(name, sorted({*missed, day}.intersection(due)), trigger, started_by(context))
    asked_first, asked_last = form_date(context, "from"), form_date(context, "to")
    if asked_last and not asked_first:
        raise UsageError("The form has `to` but no `from`. Trigger the DAG again with both.")
    # By when it was triggered and not by the clock, so that each task and each retry finds the same date.
    last = asked_last or meant_date(
        index.schedule, desk.calendars(), None if asked_first else run.logical_date, run.run_after
    )
    first = asked_first or last
    request = request_for(desk, name, first, asked_last or max(first, last), MANUAL, started_by(context))
    if not request.days:
        raise UsageError(
            f"{name} has no business date that is due from {first} to {last}. "
            f"Trigger it with other dates ({index.schedule.description})."
        )
    return request
