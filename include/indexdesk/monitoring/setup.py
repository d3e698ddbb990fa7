"""Whether an index is set up. Until it is, its scheduled runs skip, store nothing and notify nobody."""

from indexdesk.calculation.chains import inputs_reach_back, main_feed
from indexdesk.core.findings import Finding
from indexdesk.core.index import AnyIndex
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue
from indexdesk.ingestion.sources import sources_of
from indexdesk.store.deliveries import first_covered
from indexdesk.store.imports import has_calculated, imported_until


def why_not_set_up(desk: Desk, index: AnyIndex) -> Finding | None:
    """None once it is. An index that is live, or has published, never falls silent again."""
    timeline, feed = desk.timeline(index), main_feed(index)
    with desk.store.read() as connection:
        if desk.synthetic or has_calculated(connection, index.name):
            return None
        arrived = any(first_covered(connection, name) for name in (feed, *_own_feeds(index)))
        base_date = timeline.on(desk.now().date()).base_date if index.chained else None
        can_start = (
            not base_date or imported_until(connection, index.name) or inputs_reach_back(connection, index, base_date)
        )
    if reviewed := [
        each for each in catalogue().values() if index.name in each.companions or each.name == index.settings_of
    ]:
        reasons = [why_not_set_up(desk, each) for each in reviewed]
        return reasons[0] if all(reasons) else None
    if timeline.live_from:
        return None
    if not arrived and not _downloads_itself(desk, index, feed):
        return Finding("no_input", "no delivery of {feed} has arrived", feed=feed)
    if not can_start:
        wording = "{feed} does not reach back to the base date {day}: import the history, or set `base_date`"
        return Finding("no_start", wording, feed=feed, day=base_date)
    return None


def _own_feeds(index: AnyIndex) -> set[str]:
    """A delivery of a shared feed, such as exchange rates, may be meant for another index."""
    others = (other for other in catalogue().values() if other.table != index.table)
    return set(index.feeds).difference(*(other.feeds for other in others))


def _downloads_itself(desk: Desk, index: AnyIndex, feed: str) -> bool:
    """Only where someone has asked for it: by naming the index, or by giving a source its token."""
    named = index.name in (desk.settings.desk.indices or ())
    return any(source.feed == feed and (named or source.service.needs_token) for source in sources_of(desk, index))
