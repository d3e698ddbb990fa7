"""Business dates that lack a value, and why."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum

from indexdesk.core.calendars import Calendars
from indexdesk.core.index import AnyIndex
from indexdesk.core.windows import instant
from indexdesk.desk.home import Desk
from indexdesk.monitoring.setup import why_not_set_up
from indexdesk.store import journal
from indexdesk.store.database import Connection
from indexdesk.store.holds import with_holds
from indexdesk.store.results import Result, Status, still_unpublished
from indexdesk.store.runs import SCHEDULED, finished_days, finished_requests

GRACE = timedelta(minutes=15)
"""A run that has waited until its deadline still needs time to publish."""
_TIME_TO_RUN = timedelta(minutes=10)
"""A run that waits for nothing is not late the moment that it starts."""


class State(StrEnum):
    """Worst first."""

    NOT_DETERMINED = "not determined"
    LATE = "late"
    HELD = "held"
    WAITING = "waiting"
    FALLBACK = "on a fallback"
    PUBLISHED = "published"
    CEASED = "ceased"
    NOT_STARTED = "not started"
    NOT_SET_UP = "not set up"


@dataclass(frozen=True)
class Gap:
    index: str
    business_date: date
    state: State
    deadline: datetime
    problems: list[Result]
    """Empty if no run has finished for the date."""


def gaps(desk: Desk, index: AnyIndex, since: date, calendars: Calendars | None = None) -> list[Gap]:
    """Oldest first. Only a live date can be waiting or late. The latest due date is always looked at."""
    calendars, now, timeline = calendars or desk.calendars(), desk.now(), desk.timeline(index)
    latest = min(index.schedule.latest_due(now, calendars), timeline.last_date or date.max)
    parameters, since = timeline.on(date.max), since if latest == timeline.last_date else min(since, latest)
    with desk.store.read() as connection:
        finished = finished_days(connection, index.name, journal.snapshot(connection, instant(since)))
        problems = _open_problems(connection, index, since)
        # The first release ran every index on schedule, with or without input.
        ran_empty = problems and not timeline.live_from and finished_requests(connection, index.name, [SCHEDULED])
    if ran_empty and why_not_set_up(desk, index):
        return []
    first = max(since, timeline.live_from or date.max, parameters.base_date if index.chained else since)
    expected = (
        [] if index.schedule.on_demand or first > latest else index.schedule.calendar(calendars).days(first, latest)
    )
    found = []
    for day in sorted({*problems, *(day for day in expected if day not in finished)}):
        deadline = index.deadline(day, parameters, calendars)
        statuses = {Status.HELD if problem.held_by else problem.status for problem in problems.get(day, ())}
        if statuses:
            state = State.HELD if Status.HELD in statuses else State.NOT_DETERMINED
        else:
            state = (
                State.WAITING if now < max(deadline, index.schedule.due(day, calendars) + _TIME_TO_RUN) else State.LATE
            )
        found.append(Gap(index.name, day, state, deadline, problems.get(day, [])))
    return found


def _open_problems(connection: Connection, index: AnyIndex, since: date) -> dict[date, list[Result]]:
    """The last result of each value that is not published."""
    last = {(found.series, found.date): found for found in still_unpublished(connection, index.name, since)}
    by_day = defaultdict(list)
    for found in with_holds(connection, list(last.values())):
        by_day[found.business_date].append(found)
    return dict(by_day)
