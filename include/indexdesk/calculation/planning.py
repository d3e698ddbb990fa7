"""From a request to the business dates that a run must calculate."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import indexdesk
from indexdesk.calculation.chains import chain_names, days_to_catch_up, first_day
from indexdesk.core.index import AnyIndex
from indexdesk.core.windows import check_range
from indexdesk.desk.home import Desk, os_user
from indexdesk.desk.timeline import Timeline
from indexdesk.indices import index_named
from indexdesk.store import journal
from indexdesk.store.calendars import calendars_at
from indexdesk.store.imports import imported_until
from indexdesk.store.results import last_calculated_day
from indexdesk.store.revisions import last_business_date
from indexdesk.store.runs import SCHEDULED as SCHEDULED
from indexdesk.store.runs import Run, days_on_schedule

APPROVAL = "approval"
"""The trigger of the runs that follow an approval."""


@dataclass(frozen=True)
class Request:
    index: str
    days: Sequence[date]
    """Business dates, ascending."""
    trigger: str = "cli"
    """SCHEDULED if the timetable started it; otherwise `cli`, `manual`, `backfill`, ..."""
    actor: str = ""
    also: Sequence[date] = ()
    """Business dates that nobody asked for, but that a later window of the range builds on."""


def business_dates(desk: Desk, index: AnyIndex, first: date, last: date) -> list[date]:
    """Those in the range whose window has closed."""
    check_range(first, last)
    calendars, timeline = desk.calendars(), desk.timeline(index)
    last = min(last, timeline.last_date or last)
    if index.chained:
        first = max(first, timeline.on(date.max).base_date)
    return index.schedule.calendar(calendars).days(first, min(last, index.schedule.latest_due(desk.now(), calendars)))


def request_for(desk: Desk, index: str, first: date, last: date, trigger: str = "cli", actor: str = "") -> Request:
    return Request(index, business_dates(desk, index_named(index), first, last), trigger, actor)


def plan(desk: Desk, request: Request, also: Iterable[date] = (), *, whole: bool = False) -> Run:
    """Pin the record as it is now. A chain is first brought up to date.

    One that stopped long ago is only tried again where it stopped, unless the `whole` way is asked for.
    """
    index = index_named(request.index)
    with desk.store.read() as connection:
        snapshot = journal.snapshot(connection)
        timeline = Timeline.read(connection, desk.settings, index, snapshot)
        calendars, parameters = calendars_at(connection, snapshot), timeline.on(date.max)
        calendar, latest = index.schedule.calendar(calendars), index.schedule.latest_due(desk.now(), calendars)
        earliest = first_day(connection, index, parameters, calendar, imported_until(connection, index.name, snapshot))
        last = min(latest, timeline.last_date or latest)
        wanted = {*request.days, *request.also, *also}
        days = sorted(day for day in wanted if earliest <= day <= last and calendar.is_open(day))
        requested = sorted(set(request.days).intersection(days))
        if index.chained and days:
            reached = [last_business_date(connection, series, snapshot) for series in chain_names(index, parameters)]
            resumes = [max(earliest, calendar.after(day)) if day else earliest for day in reached]
            # Days that no run has tried are never passed over: each gets its result, and its cause.
            tried = None if whole else last_calculated_day(connection, index.name)
            days = days_to_catch_up(calendar, resumes, days[0], days[-1], tried)
        live = {latest, *(request.days if request.trigger == SCHEDULED else ())}
        live |= {day for day in days if day >= (timeline.live_from or date.max)}
        if request.trigger in (SCHEDULED, APPROVAL) and not live.issuperset(days):
            # Nobody asked for history: a day that had to wait must not escape the hold that it would have met.
            live |= days_on_schedule(connection, index.name)
    return Run(
        index.name,
        days,
        requested,
        sorted(live.intersection(days)),
        snapshot,
        code_version=code_version(),
        trigger=request.trigger,
        actor=request.actor or os_user(),
        **timeline.for_run(days),
    )


@cache
def code_version() -> str:
    """The release, and a digest of the code that decides a value."""
    package, digest = Path(indexdesk.__file__).parent, hashlib.sha256()
    for folder in ("core", "feeds", "indices", "quality"):
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return f"{indexdesk.__version__}+{digest.hexdigest()[:12]}"
