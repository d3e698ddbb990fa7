"""Today: how every index stands."""

from collections import Counter
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from indexdesk.corrections.file_edits import unapproved_edits
from indexdesk.corrections.flags import flagged
from indexdesk.monitoring.configuration import unseen_mistakes
from indexdesk.monitoring.gaps import State
from indexdesk.monitoring.owed import arrears
from indexdesk.monitoring.reviews import annual_reviews
from indexdesk.monitoring.status import IndexStatus, desk_status, is_fallback
from indexdesk.store.proposals import PENDING
from indexdesk.web.access import TheDesk, Who
from indexdesk.web.history import Point, in_declared_order, with_change
from indexdesk.web.pages import setup
from indexdesk.web.proposals import visible
from indexdesk.web.rendering import render

router = APIRouter()
router.include_router(setup.router)


@dataclass(frozen=True)
class Row:
    status: IndexStatus
    headline: Point | None
    """Of the first series, or of the first that is on a fallback."""
    series: int
    fallbacks: int
    flagged: int


@router.get("/")
def today(request: Request, who: Who, desk: TheDesk) -> Response:
    statuses = [status for status in desk_status(desk) if status.index.name in who.readable]
    settings, flags, rows = desk.settings, Counter(flag.index for flag in flagged(desk)), []
    with desk.store.read() as connection:
        for status in statuses:
            latest = {revision.series: revision for revision in status.latest}
            latest |= {revision.series: revision for revision in status.latest if is_fallback(revision)}
            names = in_declared_order(latest, status.index.series(settings.parameters(status.index)))
            fallbacks = [name for name in names if is_fallback(latest[name])]
            headline = with_change(connection, latest[(fallbacks or names)[0]]) if names else None
            rows.append(Row(status, headline, len(names), len(fallbacks), flags[status.index.name]))
        pending = len(visible(connection, who, PENDING))
    groups: dict[str, list[Row]] = {"Needs attention": [], "Indices": [], "Reviews and rebalances": []}
    problems, indices, reviews = groups.values()
    for row in (row for row in rows if row.status.state is not State.NOT_SET_UP):
        (problems if row.status.gaps or row.flagged else reviews if row.status.index.report_only else indices).append(
            row
        )
    states = Counter(each.state for each in statuses if not (each.index.report_only and each.state is State.NOT_SET_UP))
    counts = {state: states[state] for state in State if states[state]}
    due = [review for review in annual_reviews(desk) if review.is_near and review.index.name in who.readable]
    owed = arrears(desk) if who.editable else []
    unready = (status.index for status in statuses if status.state in (State.NOT_SET_UP, State.NOT_STARTED))
    beginnings = [setup.beginning(desk, index) for index in unready if not index.report_only]
    owners = (status.index for status in statuses if not status.index.settings_of)
    return render(
        request,
        desk,
        "today.html",
        groups=groups,
        counts=counts,
        pending=pending,
        due=due,
        owed=owed,
        now=desk.now(),
        beginnings=sorted((each for each in beginnings if each.why), key=lambda each: not each.is_free),
        tries=[each for each in beginnings if each.is_free and each.index.name in who.editable],
        uploadable=sorted(filter(who.edits_feed, {feed for each in beginnings for feed in each.index.feeds})),
        warnings=[
            *(f"{mistake} It is ignored." for mistake in unseen_mistakes(desk.home)),
            *(edit for index in owners for edit in unapproved_edits(desk, index)),
        ],
    )
