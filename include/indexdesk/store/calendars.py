"""The operator's calendar overrides. Timetables read them, so this needs no pandas."""

import sqlalchemy as sa

from indexdesk.core.calendars import Calendars
from indexdesk.core.versions import CURRENT
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.store import journal
from indexdesk.store.frames import key_matches
from indexdesk.store.rows import excluded_keys
from indexdesk.store.tables import feed_tables


def calendars_at(connection: sa.Connection, snapshot: int | None = None, version: int = CURRENT) -> Calendars:
    feed, table = FEEDS["calendar_overrides"], feed_tables["calendar_overrides"]
    snapshot = journal.snapshot(connection) if snapshot is None else snapshot
    standing = (~key_matches(feed, key) for key in excluded_keys(connection, feed.name, snapshot))
    query = sa.select(table).where(table.c.delivery <= snapshot, *standing).order_by(table.c.delivery, table.c.row)
    return Calendars({(row.calendar, row.date): row.open for row in connection.execute(query)}, version)
