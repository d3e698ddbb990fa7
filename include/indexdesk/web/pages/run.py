"""One run: its dates, deliveries, expectations and values, and what to do next."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from indexdesk.audit.run_report import run_report, stored_run
from indexdesk.audit.suites import suite_of_run
from indexdesk.calculation.reach import PROPOSAL
from indexdesk.core.windows import DAY, berlin_day
from indexdesk.corrections.proposal_view import reads_confidential
from indexdesk.indices import index_named
from indexdesk.monitoring.status import LOOKBACK_DAYS, index_status
from indexdesk.runs.outcome import describe
from indexdesk.store.deliveries import deliveries_numbered
from indexdesk.web.access import TheDesk, Who, or_not_found, readable_index
from indexdesk.web.exports import as_json
from indexdesk.web.pages.deliveries import Offset, shown_to
from indexdesk.web.proposals import seen_by
from indexdesk.web.rendering import render, see

router = APIRouter()
PAGE, DELIVERIES, PROBLEMS = 50, 30, 10


@router.get("/runs/{number}")
def run_page(request: Request, who: Who, desk: TheDesk, number: int, offset: Offset = 0) -> Response:
    with or_not_found(), desk.store.read() as connection:
        name = stored_run(connection, number).index_name
    index, report = readable_index(who, name), run_report(desk, number)
    with desk.store.read() as connection:
        deliveries = deliveries_numbered(connection, report.deliveries[:DELIVERIES]).values()
        proposals = [seen_by(connection, who, each) for each in report.proposals[-PROBLEMS:]]
    return render(
        request,
        desk,
        "run.html",
        index=index,
        report=report,
        for_a_proposal=report.run.trigger == PROPOSAL,
        rules=sorted(report.rules, key=lambda line: not line.caught),
        with_rows=name in who.editable or not reads_confidential(name),
        deliveries=[shown_to(who, each) for each in deliveries],
        to_do=[(problem, describe(problem)) for problem in report.open[:PROBLEMS]],
        proposals=proposals,
        results=report.results[offset : offset + PAGE],
        paging=(offset, PAGE, len(report.results)),
    )


@router.get("/runs/{number}/suite.json")
def run_suite(who: Who, desk: TheDesk, number: int) -> Response:
    with or_not_found(), desk.store.read() as connection:
        suite = suite_of_run(connection, number)
    return as_json(f"{readable_index(who, suite['name']).name}.json", suite)


@router.get("/indices/{name}/run")
def dag_run_page(
    request: Request, who: Who, desk: TheDesk, name: str, dag_run: Annotated[str, Query(min_length=1)]
) -> Response:
    """By Airflow's name for the run."""
    index = readable_index(who, name)
    if number := request.app.state.scheduler.run_of(index.name, dag_run):
        return see(request, "runs", number)
    since = berlin_day(desk.now()) - LOOKBACK_DAYS * DAY
    status = index_status(desk, index_named(index.name), since, desk.calendars())
    return render(request, desk, "run_to_come.html", index=index, dag_run=dag_run, standing=status)
