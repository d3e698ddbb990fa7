"""What a scheduled run still waits for."""

from datetime import date, datetime, timedelta

from indexdesk.core.index import AnyIndex
from indexdesk.core.values import Awaited, AwaitedRun
from indexdesk.indices import index_named
from indexdesk.pipeline.desk import Desk
from indexdesk.pipeline.evaluation import evaluate
from indexdesk.pipeline.planning import Request, plan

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

    return [awaited for awaited in evaluate(desk.store, plan(desk, request)).awaited if may_still_come(awaited)]
