"""What a scheduled run still waits for, and what the schedule has missed."""

from datetime import date, datetime, timedelta

import sqlalchemy as sa

from indexdesk.core.index import AnyIndex
from indexdesk.core.values import Awaited, AwaitedRun
from indexdesk.core.windows import DAY
from indexdesk.indices import index_named
from indexdesk.pipeline.desk import Desk
from indexdesk.pipeline.evaluation import evaluate
from indexdesk.pipeline.needs import downloads_awaited
from indexdesk.pipeline.planning import SCHEDULED, Request, plan
from indexdesk.store.tables import runs

_UPSTREAM_GRACE = timedelta(minutes=15)


def deadline(desk: Desk, index: AnyIndex, day: date) -> datetime:
    return index.schedule.due(day, desk.calendars()) + timedelta(minutes=desk.settings.parameters(index).wait_minutes)


def still_awaited(desk: Desk, request: Request) -> list[Awaited]:
    """Nothing after the deadline. Only a trial calculation can tell which steps, and so which feeds, are needed."""
    now = desk.now()
    if not request.days or now >= deadline(desk, index_named(request.index), request.days[-1]):
        return []

    def may_still_come(awaited: Awaited) -> bool:
        if not isinstance(awaited, AwaitedRun):
            return True
        # `validate` itself calculates what no other run is going to.
        return (
            awaited.index != request.index
            and now < deadline(desk, index_named(awaited.index), awaited.business_date) + _UPSTREAM_GRACE
        )

    run = plan(desk, request)
    return [*downloads_awaited(desk, run), *filter(may_still_come, evaluate(desk.store, run).awaited)]


def feeds_behind(index: AnyIndex) -> list[str]:
    """Its own feeds, and those of the indices that it may have to calculate first."""
    upstream = (feed for name in index.upstream for feed in feeds_behind(index_named(name)))
    return list(dict.fromkeys((*index.feeds, *upstream)))


def _scheduled_dates(desk: Desk, index: AnyIndex) -> list[date]:
    query = sa.select(runs.c.requested).where(runs.c.index_name == index.name, runs.c.trigger == SCHEDULED)
    with desk.store.read() as connection:
        return [date.fromisoformat(requested[-1]) for requested in connection.scalars(query) if requested]


def missed_dates(desk: Desk, index: AnyIndex, day: date) -> list[date]:
    """The business dates between the previous scheduled run and `day`. A new desk has missed none."""
    previous = max((earlier for earlier in _scheduled_dates(desk, index) if earlier < day), default=day)
    return index.schedule.calendar(desk.calendars()).days(previous + DAY, day - DAY)
