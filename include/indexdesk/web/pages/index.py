"""One index: its history, gaps, weights, rules and parameters."""

import inspect
from calendar import Calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from indexdesk.core.exact import written
from indexdesk.core.index import AnyIndex
from indexdesk.core.values import WITHDRAWN, Table
from indexdesk.core.windows import DAY, berlin_day, month_start
from indexdesk.corrections.file_edits import unapproved_edits
from indexdesk.corrections.flags import flagged
from indexdesk.corrections.proposal_view import reads_confidential
from indexdesk.desk.published import check_series
from indexdesk.indices import index_named
from indexdesk.live.latest import latest_level
from indexdesk.monitoring.gaps import Gap, State, gaps
from indexdesk.monitoring.status import LOOKBACK_DAYS, index_status
from indexdesk.store.database import Connection
from indexdesk.store.results import result_in
from indexdesk.store.revisions import last_dates
from indexdesk.web.access import TheDesk, Visitor, Who, or_not_found, readable_index
from indexdesk.web.history import Point, in_declared_order, latest_points, points_of
from indexdesk.web.pages import timeline
from indexdesk.web.rendering import LARGEST, render

router = APIRouter()
router.include_router(timeline.router)
PAGE = 15


@dataclass(frozen=True)
class Day:
    """A business date in the calendar, and the value to which it links."""

    state: str
    value: tuple[str, date] | None


@router.get("/indices/{name}")
def index_page(
    request: Request,
    who: Who,
    desk: TheDesk,
    name: str,
    series: str = "",
    offset: Annotated[int, Query(ge=0, le=LARGEST)] = 0,
    year: Annotated[int | None, Query(ge=1990, le=2200)] = None,
) -> Response:
    with or_not_found():
        index = readable_index(who, index_named(name).name)
    parameters, calendars, today = desk.parameters(index), desk.calendars(), berlin_day(desk.now())
    if series:
        with or_not_found():
            check_series(desk, name, series)
    with desk.store.read() as connection:
        last = last_dates(connection, name)
        names = in_declared_order(last, index.series(parameters))
        series = series or next(iter(names), "")
        latest, points = latest_points(connection, last), points_of(connection, series)
        standing = [point for point in points if point.revision.basis != WITHDRAWN]
        weights = _weights(connection, who, index, standing[-1]) if standing else []
    months = [month_start(date(year, 12, 1) if year else today, -back) for back in range(11, -1, -1)]
    open_gaps = gaps(desk, index, months[0], calendars)
    return render(
        request,
        desk,
        "index.html",
        index=index,
        live=latest_level(desk, index),
        status=index_status(desk, index, today - LOOKBACK_DAYS * DAY, calendars),
        series=series,
        latest=[latest[each] for each in names],
        chart=_chart(points),
        table=points[::-1][offset : offset + PAGE],
        paging=(offset, PAGE, len(points)),
        year=year,
        years=range(today.year, (points[0].revision.business_date if points else today).year - 1, -1),
        months={month: list(Calendar().itermonthdates(month.year, month.month)) for month in months},
        days=_days(standing, open_gaps),
        gaps=open_gaps[::-1],
        flags=flagged(desk, name),
        weights=weights,
        weighed=standing[-1].revision if standing else None,
        rules=index.rules(parameters),
        policy=inspect.getdoc(index.correction_policy),
        parameters=parameters.model_dump(mode="json"),
        events=timeline.events_of(desk, index),
        edits=unapproved_edits(desk, index),
        defaults=index.parameters().model_dump(mode="json"),
    )


@router.get("/indices/{name}/live")
def live_card(request: Request, who: Who, desk: TheDesk, name: str) -> Response:
    """The part of the page that refreshes itself."""
    with or_not_found():
        index = readable_index(who, index_named(name).name)
    return render(request, desk, "live.html", live=latest_level(desk, index))


def _chart(points: Sequence[Point]) -> dict[str, Any] | None:
    if all(point.revision.value is None for point in points):
        return None
    return {
        "unit": points[-1].revision.unit,
        "dates": [str(point.revision.date) for point in points],
        "values": [written(point.revision.value) for point in points],
        "marks": [point.marks for point in points],
    }


def _days(points: Sequence[Point], open_gaps: Sequence[Gap]) -> dict[date, Day]:
    days = {
        point.revision.business_date: Day(
            State.FALLBACK if point.fallback else State.PUBLISHED, (point.revision.series, point.revision.date)
        )
        for point in sorted(points, key=lambda point: point.fallback)
    }
    for gap in open_gaps:
        days[gap.business_date] = Day(gap.state, next(((each.series, each.date) for each in gap.problems), None))
    return days


def _weights(connection: Connection, who: Visitor, index: AnyIndex, point: Point) -> Table:
    """Workings may be confidential; a report is public."""
    revision = point.revision
    result = result_in(connection, revision.result, revision.series, revision.date)
    if index.name in who.editable or not reads_confidential(index.name):
        return result.workings.get("weights", [])
    return result.report["tables"].get("weights", []) if result.report else []
