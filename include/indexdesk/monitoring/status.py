"""How each index stands now, and which feeds are overdue."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from indexdesk.core.calendars import Calendars
from indexdesk.core.index import AnyIndex
from indexdesk.core.inputs import ANY_PART
from indexdesk.core.values import JUDGEMENT
from indexdesk.core.windows import DAY, instant
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.indices import catalogue
from indexdesk.monitoring.gaps import Gap, State, gaps
from indexdesk.monitoring.setup import why_not_set_up
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import coverage
from indexdesk.store.results import Result, results_of
from indexdesk.store.revisions import Revision, last_published_day, standing
from indexdesk.store.timelines import last_business_dates

LOOKBACK_DAYS = 31
_FALLBACKS = ("carried_forward", JUDGEMENT)


@dataclass(frozen=True)
class IndexStatus:
    index: AnyIndex
    state: State
    latest: list[Revision]
    """Those of the last business date that has any."""
    gaps: list[Gap]
    awaited_feeds: list[str]
    overdue_feeds: list[str]
    """The awaited feeds whose deadline has passed."""
    next_run: datetime | None


def is_fallback(revision: Revision) -> bool:
    declared = (basis for index in catalogue().values() for basis in index.fallbacks)
    return "fallback" in revision.basis or revision.basis in (*_FALLBACKS, *declared)


def desk_status(desk: Desk, lookback_days: int = LOOKBACK_DAYS) -> list[IndexStatus]:
    """Problems first."""
    calendars, since = desk.calendars(), desk.now().date() - lookback_days * DAY
    statuses = [index_status(desk, index, since, calendars) for index in desk.published.values()]
    return sorted(statuses, key=lambda status: (list(State).index(status.state), status.index.name))


def index_status(desk: Desk, index: AnyIndex, since: date, calendars: Calendars) -> IndexStatus:
    now, open_gaps = desk.now(), gaps(desk, index, since, calendars)
    hubs = index.hubs(desk.settings.parameters(index))
    with desk.store.read() as connection:
        last_day = last_published_day(connection, index.name)
        latest = standing(connection, index.name, business_dates=last_day) if last_day else []
        lacking = [
            (feed, gap.deadline <= now)
            for gap in open_gaps
            for feed in _lacking(connection, index, hubs, gap.business_date, calendars, gap.problems)
            if not gap.problems or _awaits(gap.problems, feed)  # Until a run has said which it needs, any may be.
        ]
        # A value that went out on a carried price is no gap, but its feed is overdue.
        carried = [
            each for entry in {each.result for each in latest} for each in results_of(connection, entry, last_day)
        ]
        if last_day and any(each.awaited_feeds != set() for each in carried):
            lacking += [
                (feed, True)
                for feed in _lacking(connection, index, hubs, last_day, calendars, carried)
                if _awaits(carried, feed)
            ]
    if open_gaps:
        state = min((gap.state for gap in open_gaps), key=list(State).index)
    elif desk.timeline(index).has_ended(now, calendars):
        state = State.CEASED
    elif why_not_set_up(desk, index):
        state = State.NOT_SET_UP
    elif latest:
        state = State.FALLBACK if any(map(is_fallback, latest)) else State.PUBLISHED
    else:
        state = State.NOT_STARTED
    return IndexStatus(
        index,
        state,
        latest,
        open_gaps,
        sorted({feed for feed, _ in lacking}),
        sorted({feed for feed, late in lacking if late}),
        next_run_of(desk, index, calendars),
    )


def next_run_of(desk: Desk, index: AnyIndex, calendars: Calendars) -> datetime | None:
    with desk.store.read() as connection:
        last_date = last_business_dates(connection).get(index.table, date.max)
    day, due = index.schedule.next_due(desk.now(), calendars)
    return None if index.schedule.on_demand or day > last_date else due


def _awaits(results: Sequence[Result], feed: str) -> bool:
    return any(each.awaited_feeds is None or feed in each.awaited_feeds for each in results)


def _lacking(
    connection: Connection,
    index: AnyIndex,
    hubs: Sequence[str],
    day: date,
    calendars: Calendars,
    results: Sequence[Result],
) -> list[str]:
    """The regular feeds that do not cover the last day of data that a business date reads.

    Each must cover the hubs or products that the day's results await, or before there are any, the index's hubs.
    """
    last = index.span(day, calendars)[1]
    start, end = instant(last), min(instant(last + DAY), index.schedule.due(day, calendars))

    def is_covered(feed: Feed) -> bool:
        intraday = feed.column(feed.dated_by).kind is Kind.TIME
        facts = (fact for each in results for fact in each.facts if fact["role"] == "awaited")
        awaited = {fact["part"] for fact in facts if fact.get("feed") == feed.name and fact.get("part")}
        return all(
            any(
                window.start <= start < window.end and (window.end >= end or not intraday)
                for window in coverage(connection, feed.name, part=part, since=start)
            )
            for part in awaited or (hubs if feed.part == "hub" else ()) or [ANY_PART]
        )

    feeds = (FEEDS[name] for name in index.feeds)
    return [feed.name for feed in feeds if (feed.always_due or not feed.reference) and not is_covered(feed)]
