"""Deliveries: their bytes, and the time that they cover."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from indexdesk.core.values import Json
from indexdesk.core.versions import CURRENT, FIRST
from indexdesk.core.windows import Window
from indexdesk.store.journal import Entry, from_micros, to_micros
from indexdesk.store.tables import contents, deliveries, matching

ACCEPTED = "accepted"
REFUSED = "refused"


@dataclass(frozen=True)
class Delivery:
    id: int
    feed: str
    name: str
    sha256: str
    size: int
    source: str
    """`load`, `inbox`, `upload`, `demo`, or a downloader's name."""
    actor: str
    arrived_at: datetime
    status: str
    cause: str
    warnings: list[str]
    options: Json
    row_count: int
    """0 also when the bytes were known, and only what they cover is new."""
    covers: Window | None
    version: int = CURRENT


def _delivery(row: sa.Row[*tuple[Any, ...]]) -> Delivery:
    covers = None if row.covers_from is None else Window(from_micros(row.covers_from), from_micros(row.covers_to))
    return Delivery(
        row.entry,
        row.feed,
        row.name,
        row.sha256,
        row.size,
        row.source,
        row.actor,
        from_micros(row.arrived_at),
        row.status,
        row.cause,
        row.warnings,
        row.options,
        row.row_count,
        covers,
        row.version or FIRST,
    )


def find_deliveries(
    connection: sa.Connection, *conditions: sa.ColumnElement[bool], limit: int | None = None, offset: int = 0
) -> list[Delivery]:
    """Newest first."""
    query = (
        sa.select(deliveries).where(*conditions).order_by(deliveries.c.entry.desc()).limit(limit).offset(offset or None)
    )
    return [_delivery(row) for row in connection.execute(query)]


def deliveries_of(connection: sa.Connection, feeds: Iterable[str], status: str = "", **page: Any) -> list[Delivery]:
    return find_deliveries(connection, *matching(deliveries, feed=list(feeds), status=status or None), **page)


def count_deliveries(connection: sa.Connection, feeds: Iterable[str], status: str = "") -> int:
    chosen = matching(deliveries, feed=list(feeds), status=status or None)
    return connection.execute(sa.select(sa.func.count()).where(*chosen)).scalar_one()


def deliveries_numbered(connection: sa.Connection, numbers: Iterable[int]) -> dict[int, Delivery]:
    return {found.id: found for found in find_deliveries(connection, deliveries.c.entry.in_(set(numbers)))}


def with_rows(connection: sa.Connection, feeds: list[str], after: int, snapshot: int) -> list[Delivery]:
    chosen = matching(deliveries, feed=feeds, entry=(after + 1, snapshot))
    return find_deliveries(connection, *chosen, deliveries.c.row_count > 0)


def same_bytes(connection: sa.Connection, delivery: Delivery) -> list[Delivery]:
    """Earlier deliveries of these bytes that were read in the same way, with the same outcome. Oldest first."""
    same = matching(deliveries, **{name: getattr(delivery, name) for name in ("sha256", "feed", "status", "cause")})
    return [earlier for earlier in reversed(find_deliveries(connection, *same)) if earlier.options == delivery.options]


def content_of(connection: sa.Connection, sha256: str) -> Any:
    """Bytes, unless the record was tampered with."""
    return connection.scalar(sa.select(contents.c.content).where(contents.c.sha256 == sha256))


def add_delivery(entry: Entry, delivery: Delivery, content: bytes) -> None:
    if not entry.connection.scalar(sa.select(sa.exists().where(contents.c.sha256 == delivery.sha256))):
        entry.connection.execute(contents.insert(), {"sha256": delivery.sha256, "content": content})
    row = {name: cell for name, cell in vars(delivery).items() if name not in ("id", "covers")}
    row["arrived_at"] = to_micros(delivery.arrived_at)
    if delivery.covers:
        row |= {"covers_from": to_micros(delivery.covers.start), "covers_to": to_micros(delivery.covers.end)}
    entry.add(deliveries, [row])


def coverage(
    connection: sa.Connection,
    feed: str,
    *,
    snapshot: int | None = None,
    since: datetime | None = None,
    source: str | None = None,
) -> list[Window]:
    """What a feed's deliveries cover, as separate windows in order. `since` leaves out those that end before it."""
    query = sa.select(deliveries.c.covers_from, deliveries.c.covers_to).where(
        deliveries.c.feed == feed,
        deliveries.c.covers_to >= to_micros(since) if since else deliveries.c.covers_to.is_not(None),
    )
    if snapshot is not None:
        query = query.where(deliveries.c.entry <= snapshot)
    if source:
        query = query.where(deliveries.c.source == source)
    return merged(Window(from_micros(start), from_micros(end)) for start, end in connection.execute(query))


def merged(windows: Iterable[Window]) -> list[Window]:
    joined: list[Window] = []
    for window in sorted(windows):
        if joined and window.start <= joined[-1].end:
            joined[-1] = Window(joined[-1].start, max(joined[-1].end, window.end))
        else:
            joined.append(window)
    return joined
