"""What a run needs downloaded."""

from datetime import date, timedelta

from indexdesk.core.index import AnyIndex
from indexdesk.core.values import AwaitedDelivery
from indexdesk.core.windows import DAY, Window, each_day
from indexdesk.desk.home import Desk
from indexdesk.feeds.downloaders.source import Source
from indexdesk.indices import catalogue, index_named
from indexdesk.ingestion.downloads import lacking_days, sources_in_use
from indexdesk.store.runs import SCHEDULED, Run

_LEAD = 7 * DAY
"""Reaches the last rate before Easter or Christmas."""


def downloads_awaited(desk: Desk, run: Run) -> list[AwaitedDelivery]:
    """Rates that are due. An index cannot tell, because another source may cover the same feed on that day."""
    sources = sources_of(desk, index_named(run.index_name)) if run.days else []
    return [
        AwaitedDelivery(source.feed, Window.of_days(days[0], days[-1]))
        for source in sources
        if source.carried and (days := lacking_days(desk, source, days_read(desk, run, source)))
    ]


def sources_of(desk: Desk, index: AnyIndex) -> list[Source]:
    if desk.offline or desk.synthetic:
        return []
    return [source for feed in index.feeds for source in sources_in_use(desk, feed) if serves(source, index)]


def serves(source: Source, index: AnyIndex) -> bool:
    reserved = any(source.name in other.own_sources for other in catalogue().values())
    return source.feed in index.feeds and (not reserved or source.name in index.own_sources)


def days_read(desk: Desk, run: Run, source: Source) -> set[date]:
    index, calendars = index_named(run.index_name), desk.calendars()
    spans = [index.span(day, calendars) for day in run.days]
    if index.base_span and run.days and run.days[0].isoformat() == run.parameters["base_date"]:
        spans.append(index.base_span(run.days[0], calendars))
    lead = _LEAD if source.carried else timedelta(0)
    return {day for first, last in spans for day in each_day(first - lead, last)}


def days_doubted(desk: Desk, run: Run, source: Source) -> list[date]:
    """What a scheduled run asks for again: a cancellation or correction can come after the day's download."""
    if not source.corrects or run.trigger != SCHEDULED:
        return []
    index, calendars, day = index_named(run.index_name), desk.calendars(), run.days[-1]
    previous = index.span(index.schedule.calendar(calendars).before(day), calendars)[0]
    return list(each_day(min(previous, index.asks_again_from(day, calendars)), index.span(day, calendars)[1]))
