"""Where to begin with an index that is not set up."""

from dataclasses import dataclass

from fastapi import APIRouter, Response

from indexdesk.calculation.chains import main_feed
from indexdesk.core.index import AnyIndex
from indexdesk.core.spreadsheet import to_csv
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS, feed_named
from indexdesk.feeds.downloaders.catalogue import SOURCES
from indexdesk.feeds.examples import example_row
from indexdesk.feeds.schema import Feed
from indexdesk.monitoring.setup import why_not_set_up
from indexdesk.store.deliveries import first_covered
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
    return Beginning(index, why_not_set_up(desk, index) or "", needs)


@router.get("/templates/{feed}.csv")
def template(feed: str) -> Response:
    with or_not_found():
        return download(f"{feed}.csv", to_csv([example_row(feed_named(feed))]).encode(), "text/csv")
