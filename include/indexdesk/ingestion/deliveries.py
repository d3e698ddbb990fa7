"""Takes one delivery in: whole, or not at all."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import pd
from indexdesk.core.windows import DAY, Window, month_end, month_start, week_start
from indexdesk.desk.home import Desk, os_user
from indexdesk.feeds.catalogue import feed_named
from indexdesk.feeds.reader import read_delivery
from indexdesk.feeds.schema import SYNTHETIC_COLUMN, Feed
from indexdesk.quality.feed_suite import check_delivery
from indexdesk.store.deliveries import ACCEPTED, REFUSED, Delivery, add_delivery, same_bytes, with_rows
from indexdesk.store.journal import canonical
from indexdesk.store.rows import add_rows, delivered_rows


@dataclass(frozen=True)
class Receipt:
    delivery: Delivery
    repeated: bool
    """The store already had it, and nothing changed."""
    corrected: int = 0
    """How many rows of a file that was here already stand in another version, from a later delivery."""

    @property
    def refused(self) -> bool:
        return self.delivery.status == REFUSED

    @property
    def public(self) -> str:
        """For a log that viewers can read. A contributor's file names them, and its faults quote their cells."""
        delivery = self.delivery
        if not feed_named(delivery.feed).confidential:
            return str(self)
        return f"Delivery {delivery.id} of {delivery.feed} was {delivery.status}; the Deliveries page has the details"

    def __str__(self) -> str:
        delivery = self.delivery
        if self.refused:
            return f"Refused {delivery.cause} (kept as delivery {delivery.id})"
        since = (
            f". Later deliveries have corrected {self.corrected:,} of its rows, and those corrections stand: "
            "to go back, deliver the rows in a file that differs from this one"
            if self.corrected
            else ""
        )
        if self.repeated:
            return f"{delivery.name}: already here as delivery {delivery.id}{since}"
        covering = f", covering {delivery.covers}" if delivery.covers else ""
        taken = f"{delivery.row_count:,} rows of {delivery.feed} as delivery {delivery.id}"
        return f"{delivery.name}: {taken}{covering}{since}"


def take_delivery(
    desk: Desk,
    feed_name: str,
    name: str,
    content: bytes,
    *,
    covers: Window | None = None,
    source: str = "load",
    actor: str = "",
    options: Mapping[str, Any] | None = None,
    partial: bool = False,
    written_at: datetime | None = None,
) -> Receipt:
    """Store the bytes, and their rows if all are good. `options` replaces the feed's table in indexdesk.toml.

    A `partial` delivery covers nothing. One that has lain in a folder covers nothing after `written_at`.
    """
    feed = feed_named(feed_name)
    now = desk.now()
    options = json.loads(canonical(desk.settings.table("feeds").get(feed.name, {}) if options is None else options))
    delivery = Delivery(
        0,
        feed.name,
        name,
        hashlib.sha256(content).hexdigest(),
        len(content),
        source,
        actor or os_user(),
        now,
        ACCEPTED,
        "",
        [],
        options,
        0,
        None,
    )
    rows = None
    with desk.store.read() as connection:
        known = same_bytes(connection, delivery)
    if not known:
        try:
            parsed = read_delivery(feed, name, content, options)
            if parsed.synthetic and not desk.synthetic:
                raise Refused(name, "synthetic data cannot enter a real store", column=SYNTHETIC_COLUMN)
            rows = parsed.rows
            delivery = replace(
                delivery, row_count=len(rows), warnings=[*parsed.warnings, *check_delivery(feed, name, rows)]
            )
        except Refused as refusal:
            rows, delivery = None, replace(delivery, status=REFUSED, cause=str(refusal))

    with desk.store.write("delivery") as entry:
        known = same_bytes(entry.connection, delivery)
        if known and delivery.status == ACCEPTED:
            # Storing the rows again would undo any correction made since.
            rows, delivery = None, replace(delivery, row_count=0, warnings=[])
        window = covers or (None if rows is None else _covered_by(feed, rows))
        complete_to = min(now, written_at or now)
        if window and window.start < complete_to and delivery.status == ACCEPTED and not partial:
            delivery = replace(delivery, covers=Window(window.start, min(window.end, complete_to)))
        if not (repeat := next((earlier for earlier in known if _adds_nothing(delivery, earlier)), None)):
            delivery = replace(delivery, id=entry.number)
            add_delivery(entry, delivery, content)
            if rows is not None:
                add_rows(entry, feed, rows)
    return Receipt(repeat or delivery, bool(repeat), _corrected_since(desk, feed, known[0]) if known else 0)


def _corrected_since(desk: Desk, feed: Feed, delivery: Delivery) -> int:
    """Whoever sends an earlier file again may mean to go back to it, and must hear that this did not happen."""
    key, snapshot = list(feed.key), desk.snapshot()
    with desk.store.read() as connection:
        if not delivery.row_count or not with_rows(connection, [feed.name], delivery.id, snapshot):
            return 0
        own = delivered_rows(connection, feed, delivery.id)
        near = (own["day"].min(), own["day"].max()) if feed.key_fixes_day else None
        later = delivered_rows(connection, feed, (delivery.id + 1, snapshot), near)
    versions = pd.concat([rows.drop_duplicates(key, keep="last") for rows in (own, later)])
    return int(versions.drop_duplicates([column.name for column in feed.columns]).duplicated(key).sum())


def refuse_unread(desk: Desk, feed_name: str, refusal: Refused, *, source: str) -> Receipt:
    """Record a delivery whose bytes cannot be kept."""
    nothing = hashlib.sha256().hexdigest()
    with desk.store.write("delivery") as entry:
        origin = (feed_named(feed_name).name, refusal.file, nothing, 0, source, os_user(), desk.now())
        delivery = Delivery(entry.number, *origin, REFUSED, str(refusal), [], {}, 0, None)
        add_delivery(entry, delivery, b"")
    return Receipt(delivery, repeated=False)


def _adds_nothing(delivery: Delivery, earlier: Delivery) -> bool:
    new, old = delivery.covers, earlier.covers
    return new is None or (old is not None and old.start <= new.start and new.end <= old.end)


def _covered_by(feed: Feed, rows: pd.DataFrame) -> Window | None:
    if rows.empty:
        return None
    days = rows["day"].unique()
    first, last = min(days), max(days)
    if feed.covers == "weeks":
        first, last = week_start(first), week_start(last) + 6 * DAY
    elif feed.covers == "months":
        first, last = month_start(first), month_end(last)
    return Window.of_days(first, last)
