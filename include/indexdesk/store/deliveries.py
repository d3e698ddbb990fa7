"""Deliveries: their bytes, and the time that they cover."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from indexdesk.core.inputs import ANY_PART
from indexdesk.core.values import Json
from indexdesk.core.versions import CURRENT, FIRST
from indexdesk.core.windows import Window
from indexdesk.feeds.batches import Batches
from indexdesk.feeds.catalogue import BUILT_IN, FEEDS
from indexdesk.feeds.changes import Changes
from indexdesk.feeds.coverage import Terms
from indexdesk.feeds.layouts import layout_of
from indexdesk.feeds.trades import Senders
from indexdesk.store.contents import keep_content
from indexdesk.store.journal import Entry, from_micros, to_micros
from indexdesk.store.tables import deliveries, matching, recorded_by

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
    terms: Terms = field(default_factory=Terms)
    changes: Changes | None = None
    """What its rows did to those before. None without rows, and where that was not yet recorded."""
    suite: Json | None = None
    """The desk's own suite for the feed: its `definition`, its `results`, and the positions of the rows `left_out`."""
    passed_over: Sequence[int] = ()
    """Rows in which a source only repeats what a file has corrected since."""

    @property
    def sent_again(self) -> bool:
        """Its bytes were known, and only what they cover is new."""
        return self.status == ACCEPTED and self.changes is None and not self.row_count and self.version > FIRST

    def taken_in(self, batches: Batches) -> Batches:
        """Those of the file's rows that the suite did not exclude, and that were not passed over."""
        if not ((left_out := self.suite["left_out"] if self.suite else []) or self.passed_over):
            return batches
        rows = batches.whole().reset_index(drop=True).drop(index=left_out)
        return Batches(rows[~rows["row"].isin(self.passed_over or ())].reset_index(drop=True))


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
        _terms(row),
        Changes.of(row.changes) if row.changes else None,
        row.suite,
        row.passed_over or (),
    )


def _terms(row: sa.Row[*tuple[Any, ...]]) -> Terms:
    gaps = {
        part: [(date.fromisoformat(first), date.fromisoformat(last)) for first, last in runs]
        for part, runs in (row.gaps or {}).items()
    }
    return Terms(row.declared != 0, row.parts, gaps, bool(row.reinstates), bool(row.ids_by_part))


def _terms_as_cells(terms: Terms) -> dict[str, Any]:
    cells: dict[str, Any] = {name: int(getattr(terms, name)) for name in ("declared", "reinstates", "ids_by_part")}
    if terms.parts is not None:
        cells["parts"] = list(terms.parts)
    if terms.gaps:
        cells["gaps"] = {part: [list(map(str, gap)) for gap in gaps] for part, gaps in terms.gaps.items()}
    return cells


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


def has_arrivals(connection: sa.Connection, feed: str, after: int) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(deliveries.c.entry > after, deliveries.c.feed == feed))))


def same_bytes(connection: sa.Connection, delivery: Delivery) -> list[Delivery]:
    """Earlier deliveries of these bytes that were read in the same way, with the same outcome. Oldest first."""
    same = matching(deliveries, **{name: getattr(delivery, name) for name in ("sha256", "feed", "status", "cause")})
    return [earlier for earlier in reversed(find_deliveries(connection, *same)) if earlier.options == delivery.options]


def layout_used(connection: sa.Connection, delivery: int) -> Any:
    """That of a desk's own feed when it was delivered. None for one of ours."""
    return connection.scalar(sa.select(deliveries.c.layout).where(deliveries.c.entry == delivery))


def add_delivery(entry: Entry, delivery: Delivery, content: bytes) -> None:
    keep_content(entry, delivery.sha256, content)
    row = {name: cell for name, cell in vars(delivery).items() if name not in ("id", "covers", "terms", "changes")}
    row = {name: cell for name, cell in row.items() if cell or name not in ("suite", "passed_over")}
    row |= _terms_as_cells(delivery.terms) | ({"changes": delivery.changes.as_json()} if delivery.changes else {})
    if delivery.feed not in BUILT_IN:
        row["layout"] = layout_of(FEEDS[delivery.feed])
    row["arrived_at"] = to_micros(delivery.arrived_at)
    if delivery.covers:
        row |= {"covers_from": to_micros(delivery.covers.start), "covers_to": to_micros(delivery.covers.end)}
    entry.add(deliveries, [row])


def senders(connection: sa.Connection, feed: str, numbers: tuple[int, int]) -> Senders:
    """Among the feed's deliveries from the first number to the last."""
    marks = deliveries.c.reinstates, deliveries.c.ids_by_part
    query = sa.select(deliveries.c.entry, *marks).where(*matching(deliveries, feed=feed, entry=numbers))
    rows = connection.execute(query.where(sa.or_(*(mark == 1 for mark in marks)))).all()
    return Senders({row.entry for row in rows if row.reinstates}, {row.entry for row in rows if row.ids_by_part})


def has_ids_by_part(connection: sa.Connection, feed: str) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(*matching(deliveries, feed=feed, ids_by_part=1)))))


@dataclass(frozen=True, slots=True)
class Cover:
    """What one delivery is complete for."""

    delivery: int
    window: Window
    terms: Terms


def covers_of(
    connection: sa.Connection,
    feed: str,
    *,
    snapshot: int | None = None,
    since: datetime | None = None,
    source: str | None = None,
) -> list[Cover]:
    """`since` leaves out those that end before it."""
    names = ("entry", "covers_from", "covers_to", "declared", "parts", "gaps", "reinstates", "ids_by_part")
    query = sa.select(*deliveries.c[names]).where(
        *matching(deliveries, feed=feed, source=source or None),
        sa.true() if snapshot is None else recorded_by(deliveries, snapshot),
        deliveries.c.covers_to >= to_micros(since) if since else deliveries.c.covers_to.is_not(None),
    )
    return [
        Cover(row.entry, Window(from_micros(row.covers_from), from_micros(row.covers_to)), _terms(row))
        for row in sorted(connection.execute(query), key=lambda row: row.entry)  # In SQL, this would choose the index.
    ]


def coverage(connection: sa.Connection, feed: str, *, part: str = ANY_PART, **chosen: Any) -> list[Window]:
    """What a feed's deliveries cover of a hub or product, as separate windows in order. `chosen` is for `covers_of`."""
    return merged(cover.window for cover in covers_of(connection, feed, **chosen) if cover.terms.covers(part))


def first_covered(connection: sa.Connection, feed: str, snapshot: int | None = None) -> datetime | None:
    """The earliest time that any delivery covers. None if none has been accepted."""
    chosen = matching(deliveries, feed=feed, status=ACCEPTED, entry=None if snapshot is None else (0, snapshot))
    micros = connection.scalar(sa.select(sa.func.min(deliveries.c.covers_from)).where(*chosen))
    return None if micros is None else from_micros(micros)


def merged(windows: Iterable[Window]) -> list[Window]:
    joined: list[Window] = []
    for window in sorted(windows):
        if joined and window.start <= joined[-1].end:
            joined[-1] = Window(joined[-1].start, max(joined[-1].end, window.end))
        else:
            joined.append(window)
    return joined


def latest_with_suite(connection: sa.Connection) -> list[Delivery]:
    """For each feed, the last that the desk's own suite has checked."""
    last = sa.select(sa.func.max(deliveries.c.entry)).where(deliveries.c.suite.is_not(None)).group_by(deliveries.c.feed)
    return find_deliveries(connection, deliveries.c.entry.in_(last))
