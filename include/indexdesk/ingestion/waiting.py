"""What a scheduled run still waits for, and what the schedule has missed."""

from collections.abc import Callable
from datetime import date, datetime, timedelta

from indexdesk.calculation.evaluation import Evaluation, evaluate
from indexdesk.calculation.planning import SCHEDULED, Request, plan
from indexdesk.core.index import AnyIndex
from indexdesk.core.values import Awaited, AwaitedRun
from indexdesk.core.windows import DAY
from indexdesk.desk.home import Desk
from indexdesk.indices import index_named
from indexdesk.ingestion.sources import downloads_awaited
from indexdesk.store.runs import Run, finished_requests
from indexdesk.store.trials import Trial, add_trial, standing_trial

_UPSTREAM_GRACE = timedelta(minutes=15)
_BY_HAND = ("cli", "manual", "backfill", "demo")
Keep = Callable[[Run, Evaluation], int | None]
"""May record a calculation as a run, and then gives its id."""


def deadline(desk: Desk, index: AnyIndex, day: date) -> datetime:
    return index.deadline(day, desk.settings.parameters(index), desk.calendars())


def still_awaited(desk: Desk, request: Request, keep: Keep = lambda *_: None) -> list[Awaited]:
    """Nothing after the deadline. Only a trial calculation can tell which steps, and so which feeds, are needed.

    It is repeated only when there is news. `keep` is offered the one that ends the wait.
    """
    now, index = desk.now(), index_named(request.index)
    if not request.days or now >= deadline(desk, index, request.days[-1]):
        return []

    def may_still_come(awaited: Awaited) -> bool:
        if not isinstance(awaited, AwaitedRun):
            return True
        # `validate` itself calculates what no other run is going to.
        if awaited.index != request.index and awaited.index not in desk.published:
            return bool(still_awaited(desk, Request(awaited.index, [awaited.business_date], request.trigger)))
        return (
            awaited.index != request.index
            and now < deadline(desk, index_named(awaited.index), awaited.business_date) + _UPSTREAM_GRACE
        )

    run = plan(desk, request)
    with desk.store.read() as connection:
        known = standing_trial(connection, index, run)
    found = known or evaluate(desk.store, run)
    awaited = [*downloads_awaited(desk, run), *filter(may_still_come, found.awaited)]
    if isinstance(found, Evaluation):
        trial = Trial(found.awaited, None if awaited else keep(run, found))
        with desk.store.write("trial") as entry:
            add_trial(entry, run, trial)
    return awaited


def feeds_behind(index: AnyIndex) -> list[str]:
    """Its own feeds, and those of the indices that it may have to calculate first."""
    upstream = (feed for name in index.upstream for feed in feeds_behind(index_named(name)))
    return list(dict.fromkeys((*index.feeds, *upstream)))


def internal_feeds(desk: Desk, index: AnyIndex) -> list[str]:
    """Those of the indices behind it that have no DAG to take them in."""
    internal = (index_named(name) for name in index.upstream if name not in desk.published)
    return list(dict.fromkeys(feed for other in internal for feed in feeds_behind(other)))


def missed_dates(desk: Desk, index: AnyIndex, day: date) -> list[date]:
    """The business dates since the last finished scheduled run before `day`, unless someone has run them by hand.

    The first scheduled run goes back to `live_from`, if that is set.
    """
    live_from = desk.timeline(index).live_from or day
    with desk.store.read() as connection:
        ends = (requested[-1] for requested in finished_requests(connection, index.name, [SCHEDULED]))
        previous = max((end for end in ends if end < day), default=live_from - DAY)
        between = index.schedule.calendar(desk.calendars()).days(previous + DAY, day - DAY)
        by_hand = finished_requests(connection, index.name, _BY_HAND) if between else ()
    return sorted(set(between).difference(*by_hand))
