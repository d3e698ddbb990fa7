"""Takes one delivery in: whole, or not at all."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from indexdesk.core.errors import Refused, Undeclared
from indexdesk.core.lazy import pd
from indexdesk.core.windows import Window
from indexdesk.desk.home import Desk, os_user
from indexdesk.feeds.catalogue import FEEDS, feed_named
from indexdesk.feeds.changes import Changes
from indexdesk.feeds.coverage import Terms, parts_covered, parts_held, range_of, undeclared_gaps
from indexdesk.feeds.reader import Parsed, read_delivery
from indexdesk.feeds.schema import SYNTHETIC_COLUMN, Feed
from indexdesk.ingestion.cautions import about_coverage, about_trades
from indexdesk.ingestion.comparing import changes_by, keyed, strays_in, with_strays
from indexdesk.ingestion.own_suites import Checked, check_with_own_suite
from indexdesk.quality.feed_suite import check_delivery
from indexdesk.store import journal
from indexdesk.store.contents import content_of
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import ACCEPTED, REFUSED, Delivery, add_delivery, has_arrivals, same_bytes, with_rows
from indexdesk.store.frames import add_rows
from indexdesk.store.journal import canonical


@dataclass(frozen=True)
class Receipt:
    delivery: Delivery
    repeated: bool
    """The store already had it, and nothing changed."""
    corrected: int = 0
    """How many rows of a file that was here already stand in another version, from a later delivery."""
    since: Changes | None = None
    """Those rows, and what taking them in again would change."""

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

    @property
    def covering(self) -> str:
        window, parts = self.delivery.covers, self.delivery.terms.parts
        if not window or parts == []:
            return ""
        return f", covering {window}" + (f" for {', '.join(parts)}" if parts else "")

    @property
    def changed_rows(self) -> list[str]:
        """One line for each of the first changes. May be confidential."""
        if self.since:
            return [f"going back would change {replace(change, ignored=False)}" for change in self.since.first]
        return [] if self.repeated or not self.delivery.changes else list(map(str, self.delivery.changes.first))

    def __str__(self) -> str:
        delivery = self.delivery
        if self.refused:
            return f"Refused {delivery.cause} (kept as delivery {delivery.id})"
        since = (
            f". Later deliveries have corrected {self.corrected:,} of its rows, and those corrections stand: "
            "to go back, load it with `--reinstate`"
            if self.corrected
            else ""
        )
        if self.repeated:
            return f"{delivery.name}: already here as delivery {delivery.id}{since}"
        rows = "the same rows" if delivery.sent_again else f"{delivery.row_count:,} rows"
        taken = f"{rows} of {delivery.feed} as delivery {delivery.id}"
        return f"{delivery.name}: {taken}{self.covering}{f': {delivery.changes}' if delivery.changes else ''}{since}"


@dataclass(frozen=True)
class Offer:
    """A file as it was handed in."""

    feed: Feed
    name: str
    content: bytes
    options: Mapping[str, Any]
    covers: Window | None = None
    parts: Sequence[str] | None = None
    reinstate: bool = False
    partial: bool = False
    written_at: datetime | None = None
    source: str = "load"
    actor: str = ""
    by_person: bool = True
    """A downloader knows what its answers cover, and needs no advice."""
    passed_over: Sequence[int] = ()


@dataclass(frozen=True)
class Intake:
    """What storing an offer would come to, at one snapshot."""

    receipt: Receipt
    parsed: Parsed | None
    snapshot: int
    refusal: Refused | None = None


def feed_options(desk: Desk, feed: str) -> dict[str, Any]:
    return dict(desk.settings.table("feeds").get(feed, {}))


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
    parts: Sequence[str] | None = None,
    reinstate: bool = False,
) -> Receipt:
    """Store the bytes, and their rows if all are good. `options` replaces the feed's table in indexdesk.toml.

    A `partial` delivery covers nothing. One that has lain in a folder covers nothing after `written_at`.
    `parts` are the hubs or products that it is complete for. With `reinstate`, its rows stand whatever came before.
    """
    desk.follow_declarations()
    feed, by_person = feed_named(feed_name), options is None
    if feed.name not in list(FEEDS):
        raise Undeclared(f"The declaration of {feed.name} is broken or missing: see `indexdesk config check`.")
    options = feed_options(desk, feed.name) if options is None else options
    return take(
        desk,
        Offer(
            feed,
            name,
            content,
            options,
            covers,
            parts or None,
            reinstate,
            partial,
            written_at,
            source,
            actor,
            by_person,
        ),
    )


def take(desk: Desk, offer: Offer) -> Receipt:
    intake = examine(desk, offer)
    with desk.store.write("delivery") as entry:
        if has_arrivals(entry.connection, offer.feed.name, intake.snapshot):
            intake = _examine(desk, entry.connection, offer, intake.parsed)
        if intake.receipt.repeated:
            return intake.receipt
        delivery = replace(intake.receipt.delivery, id=entry.number)
        add_delivery(entry, delivery, offer.content)
        for rows in delivery.taken_in(intake.parsed.batches) if intake.parsed and delivery.row_count else ():
            add_rows(entry, offer.feed, rows)
    return replace(intake.receipt, delivery=delivery)


def examine(desk: Desk, offer: Offer) -> Intake:
    """Stores nothing."""
    with desk.store.read() as connection:
        return _examine(desk, connection, offer, None)


def _examine(desk: Desk, connection: Connection, offer: Offer, parsed: Parsed | None) -> Intake:
    feed, snapshot = offer.feed, journal.snapshot(connection)
    by_part = bool(feed.part) and feed_options(desk, feed.name).get("complete_by") == feed.part
    terms = Terms(offer.covers is not None, reinstates=offer.reinstate, ids_by_part=by_part and feed.of_trades)
    origin = (hashlib.sha256(offer.content).hexdigest(), len(offer.content), offer.source, offer.actor or os_user())
    options = json.loads(canonical(offer.options))
    delivery = Delivery(0, feed.name, offer.name, *origin, desk.now(), ACCEPTED, "", [], options, 0, None, terms=terms)
    known = same_bytes(connection, delivery)
    corrections = bool(known and with_rows(connection, [feed.name], known[0].id, snapshot))
    if known and not (corrections or offer.covers or offer.parts or offer.reinstate):
        return Intake(Receipt(known[0], repeated=True), parsed, snapshot)
    try:
        parsed = parsed or _read(desk, keyed(feed, terms), delivery, offer.content, known)
        checked = Checked()
        if offer.reinstate or not known:
            checked = check_with_own_suite(desk, feed, offer.name, parsed.batches)
            delivery = replace(delivery, suite=checked.record, passed_over=offer.passed_over)
        if checked.refusal:
            raise checked.refusal
    except Refused as refusal:
        delivery = replace(delivery, status=REFUSED, cause=str(refusal))
        earlier = same_bytes(connection, delivery)
        return Intake(Receipt(earlier[0] if earlier else delivery, bool(earlier)), None, snapshot, refusal)

    rows = (known[0] if known and not offer.reinstate else delivery).taken_in(parsed.batches)
    changes = (
        changes_by(connection, feed, snapshot, rows, terms)
        if corrections or offer.reinstate or not known
        else Changes()
    )
    # Storing known rows again would undo any correction made since, which only a reinstatement may.
    stores_rows = not known or (offer.reinstate and changes.differing + changes.new > 0)
    since = changes if not stores_rows and changes.differing else None
    held = parts_held(feed, outline := parsed.batches.outline)
    if not known or offer.covers or offer.parts:
        arrived = delivery.arrived_at if offer.covers or not known else known[0].arrived_at
        delivery = _with_coverage(offer, delivery, outline, held, arrived, by_part=by_part)
    if not stores_rows and (repeat := next((each for each in known if _adds_nothing(delivery, each)), None)):
        return Intake(Receipt(repeat, True, changes.differing, since), parsed, snapshot)

    cautions: list[str] = []
    if offer.by_person and not offer.partial:
        cautions += about_coverage(feed, delivery.terms, held, narrowed=bool(offer.parts), empty=outline.empty)
    if stores_rows:
        strays = strays_in(connection, feed, snapshot, rows, terms)
        cautions += about_trades(feed, changes, strays)
        delivery = replace(delivery, row_count=rows.count, changes=with_strays(changes, strays, snapshot))
    if delivery.passed_over:
        cautions.append(f"{len(delivery.passed_over):,} of its rows only repeat what a file has corrected: that stands")
    warnings = [*checked.warnings, *parsed.warnings] if stores_rows else []
    warnings += [f"{offer.name}: {caution}" for caution in cautions]
    receipt = Receipt(replace(delivery, warnings=warnings), False, since.differing if since else 0, since)
    return Intake(receipt, parsed, snapshot)


def _read(desk: Desk, feed: Feed, delivery: Delivery, content: bytes, known: Sequence[Delivery]) -> Parsed:
    """Known bytes are read as they were at first."""
    version = known[0].version if known and not delivery.terms.reinstates else delivery.version
    parsed = read_delivery(feed_named(feed.name), delivery.name, content, delivery.options, version)
    if parsed.synthetic and not desk.synthetic:
        raise Refused(delivery.name, "synthetic data cannot enter a real store", column=SYNTHETIC_COLUMN)
    if known and not delivery.terms.reinstates:
        return parsed
    return replace(parsed, warnings=[*parsed.warnings, *check_delivery(feed, delivery.name, parsed.batches)])


def _with_coverage(
    offer: Offer, delivery: Delivery, rows: pd.DataFrame, held: Sequence[str], arrived: datetime, *, by_part: bool
) -> Delivery:
    feed, declared = offer.feed, delivery.terms.declared
    parts = offer.parts or parts_covered(feed, held, declared=declared, by_part=by_part and offer.by_person)
    window = offer.covers or (None if rows.empty else Window.of_days(*range_of(feed, rows)))
    complete_to = min(arrived, offer.written_at or arrived)
    if not window or window.start >= complete_to or offer.partial:
        return replace(delivery, terms=replace(delivery.terms, parts=parts))
    terms = replace(delivery.terms, parts=parts, gaps={} if declared else undeclared_gaps(feed, rows, parts))
    return replace(delivery, covers=Window(window.start, min(window.end, complete_to)), terms=terms)


def corrected_since(desk: Desk, delivery: Delivery) -> Changes | None:
    """Whoever sends an earlier file again may mean to go back to it, and must hear that this did not happen."""
    with desk.store.read() as connection:
        content = content_of(connection, delivery.sha256)
    return examine(desk, Offer(feed_named(delivery.feed), delivery.name, content, delivery.options)).receipt.since


def refuse_unread(desk: Desk, feed_name: str, refusal: Refused, *, source: str) -> Receipt:
    """Record a delivery whose bytes cannot be kept."""
    nothing = hashlib.sha256().hexdigest()
    with desk.store.write("delivery") as entry:
        origin = (feed_named(feed_name).name, refusal.file, nothing, 0, source, os_user(), desk.now())
        delivery = Delivery(entry.number, *origin, REFUSED, str(refusal), [], {}, 0, None)
        add_delivery(entry, delivery, b"")
    return Receipt(delivery, repeated=False)


def _adds_nothing(delivery: Delivery, earlier: Delivery) -> bool:
    new, old, parts = delivery.covers, earlier.covers, delivery.terms.parts
    if new is None:
        return True
    within = old is not None and old.start <= new.start and new.end <= old.end
    same_parts = earlier.terms.parts is None if parts is None else all(map(earlier.terms.covers, parts))
    return within and same_parts and not (delivery.terms.declared and earlier.terms.gaps)
