"""What is packed for each subscriber, and each attempt to send it.

A parcel's name and bytes are on the record before it is sent, so that a repeat after any fault is the very same file.
"""

import base64
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa

from indexdesk.store.journal import Entry, from_micros
from indexdesk.store.tables import journal, matching, parcels, sendings

OF_VALUES = ""
"""The topic of values, and of notices about them."""


@dataclass(frozen=True)
class Packed:
    index_name: str
    kind: str
    file: str
    """Without the subscriber's name and the parcel's number, which go before it."""
    content: bytes
    topic: str = OF_VALUES
    """What a notice is about, so that it is given once."""
    through: date | None = None
    """The last business date that has been released to the subscriber."""


@dataclass(frozen=True)
class Parcel:
    subscriber: str
    number: int
    index_name: str
    kind: str
    file: str
    sha256: str
    packed_at: datetime
    tried_at: datetime | None
    """When it was sent, or else since when it has failed as it does now."""
    place: str
    fault: str


@dataclass(frozen=True)
class Mark:
    """A subscriber has been given the revisions up to an entry, of business dates up to a day."""

    entry: int = 0
    through: date = date.min


def add_parcels(entry: Entry, subscriber: str, packed: Iterable[Packed]) -> None:
    last = entry.connection.scalar(sa.select(sa.func.max(parcels.c.number)).filter_by(subscriber=subscriber)) or 0
    rows = (
        vars(each)
        | {
            "subscriber": subscriber,
            "number": number,
            "file": f"{subscriber}-{number:06}-{each.file}",
            "sha256": hashlib.sha256(each.content).hexdigest(),
            "content": base64.b64encode(each.content).decode(),
        }
        for number, each in enumerate(packed, last + 1)
    )
    entry.add(parcels, rows)


def mark_of(connection: sa.Connection, subscriber: str, index: str) -> Mark:
    chosen = matching(parcels, subscriber=subscriber, index_name=index, topic=OF_VALUES)
    query = sa.select(*parcels.c["entry", "through"]).where(*chosen).order_by(parcels.c.number.desc()).limit(1)
    return Mark(*connection.execute(query).first() or ())


def has_topic(connection: sa.Connection, subscriber: str, index: str, topic: str) -> bool:
    chosen = matching(parcels, subscriber=subscriber, index_name=index, topic=topic)
    return bool(connection.scalar(sa.select(sa.exists().where(*chosen))))


def content_of(connection: sa.Connection, parcel: Parcel) -> bytes:
    chosen = matching(parcels, subscriber=parcel.subscriber, number=parcel.number)
    return base64.b64decode(connection.execute(sa.select(parcels.c.content).where(*chosen)).scalar_one())


def add_attempt(entry: Entry, parcel: Parcel, place: str, fault: str = "") -> None:
    """Without a fault, this is the receipt."""
    entry.add(sendings, [{"subscriber": parcel.subscriber, "number": parcel.number, "place": place, "fault": fault}])


def unsent(connection: sa.Connection, subscriber: str) -> list[Parcel]:
    """In order. Parcels are sent in order too, so these are the ones after the last receipt."""
    last = sa.select(sendings.c.number).filter_by(subscriber=subscriber, fault="").order_by(sendings.c.number.desc())
    after = parcels.c.number > (connection.scalar(last.limit(1)) or 0)
    found = _parcels(connection, parcels.c.subscriber == subscriber, after)
    return sorted({parcel.number: parcel for parcel in found}.values(), key=lambda parcel: parcel.number)


def sent(connection: sa.Connection, subscriber: str | None = None, limit: int | None = None) -> list[Parcel]:
    """Oldest first; with `limit`, the latest ones."""
    return _parcels(connection, sendings.c.fault == "", *matching(parcels, subscriber=subscriber), limit=limit)


def _parcels(connection: sa.Connection, *chosen: sa.ColumnElement[bool], limit: int | None = None) -> list[Parcel]:
    """One for each attempt, in their order."""
    packed, tried = journal.alias("packed"), journal.alias("tried")
    its_own = (sendings.c.subscriber == parcels.c.subscriber) & (sendings.c.number == parcels.c.number)
    query = (
        sa.select(*parcels.c["subscriber", "number", "index_name", "kind", "file", "sha256"])
        .add_columns(packed.c.recorded_at, tried.c.recorded_at, sendings.c.place, sendings.c.fault)
        .select_from(parcels)
        .join(packed, packed.c.entry == parcels.c.entry)
        .outerjoin(sendings, its_own)
        .outerjoin(tried, tried.c.entry == sendings.c.entry)
        .where(*chosen)
        .order_by(sendings.c.entry.desc())
        .limit(limit)
    )
    found = []
    for subscriber, number, index, kind, file, sha256, *rest in connection.execute(query):
        packed_at, tried_at, place, fault = rest
        times = from_micros(packed_at), tried_at and from_micros(tried_at)
        found.append(Parcel(subscriber, number, index, kind, file, sha256, *times, place or "", fault or ""))
    return found[::-1]
