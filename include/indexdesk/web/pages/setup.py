"""Where to begin with an index that is not set up."""

from dataclasses import dataclass
from datetime import date

from fastapi import APIRouter, Response

from indexdesk.calculation.chains import main_feed
from indexdesk.core.index import AnyIndex
from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.windows import DAY, berlin_day
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS, feed_named
from indexdesk.feeds.downloaders.catalogue import SOURCES
from indexdesk.feeds.examples import example_row
from indexdesk.feeds.schema import Feed
from indexdesk.monitoring.setup import why_not_set_up
from indexdesk.store.deliveries import coverage, first_covered
from indexdesk.web.access import or_not_found
from indexdesk.web.exports import download

router = APIRouter()


@dataclass(frozen=True)
class Need:
    feed: Feed
    free_from: list[str]
    """The services that give it to anyone."""
    arrived: bool


@dataclass(frozen=True)
class Beginning:
    index: AnyIndex
    why: str
    needs: list[Need]
    dates: tuple[date, date] | None
    """A range to try it on: what has been delivered, or else last year if that can be downloaded."""

    @property
    def is_free(self) -> bool:
        """A run can download all that it needs."""
        return any(need.free_from and need.feed.name == main_feed(self.index) for need in self.needs)


def beginning(desk: Desk, index: AnyIndex) -> Beginning:
    def free_from(feed: str) -> list[str]:
        services = (source.service for source in SOURCES if source.feed == feed)
        return list(dict.fromkeys(service.title for service in services if not service.needs_token))

    with desk.store.read() as connection:
        needs = [Need(FEEDS[name], free_from(name), bool(first_covered(connection, name))) for name in index.feeds]
        covered = coverage(connection, main_feed(index))[:1]
    year = desk.now().year - 1
    dates = None if desk.offline else (date(year, 1, 1), date(year, 12, 31))
    for window in covered:
        dates = berlin_day(window.start), berlin_day(window.end) - DAY
    return Beginning(index, why_not_set_up(desk, index) or "", needs, dates)


@router.get("/templates/{feed}.csv")
def template(feed: str) -> Response:
    with or_not_found():
        return download(f"{feed}.csv", to_csv([example_row(feed_named(feed))]).encode(), "text/csv")
