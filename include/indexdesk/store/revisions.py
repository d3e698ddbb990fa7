"""Published values. A correction is a further revision; one without a value withdraws it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import sqlalchemy as sa

from indexdesk.core.values import WITHDRAWN, Published
from indexdesk.store.journal import Entry, from_micros
from indexdesk.store.results import Result
from indexdesk.store.tables import JsonText, journal, results, revisions

ITS_RESULT = sa.and_(
    results.c.entry == revisions.c.result, results.c.series == revisions.c.series, results.c.date == revisions.c.date
)


@dataclass(frozen=True, slots=True)
class Revision(Published):
    index_name: str
    unit: str
    fingerprint: str
    result: int
    """The entry in `results` that holds its workings."""
    proposal: int | None
    entry: int
    published_at: datetime


def is_current(snapshot: int | None = None) -> sa.ColumnElement[bool]:
    """No later revision had been published by the snapshot."""
    later = revisions.alias("later")
    replaced = sa.exists().where(
        later.c.series == revisions.c.series, later.c.date == revisions.c.date, later.c.revision > revisions.c.revision
    )
    return (
        ~replaced
        if snapshot is None
        else sa.and_(revisions.c.entry <= snapshot, ~replaced.where(later.c.entry <= snapshot))
    )


def find_revisions(
    connection: sa.Connection,
    *conditions: sa.ColumnElement[bool],
    with_state: bool = False,
    limit: int | None = None,
    offset: int = 0,
) -> list[Revision]:
    """In order of date, series and revision. `state` can be large, and is empty unless asked for."""
    state = results.c.state if with_state else sa.type_coerce(sa.null(), JsonText).label("state")
    query = (
        sa.select(revisions, results.c.note, state, journal.c.recorded_at)
        .join(results, ITS_RESULT)
        .join(journal, journal.c.entry == revisions.c.entry)
        .where(*conditions)
        .order_by(revisions.c.date, revisions.c.series, revisions.c.revision)
    )
    return [_revision(row) for row in connection.execute(query.limit(limit).offset(offset or None))]


def _revision(row: sa.Row[*tuple[Any, ...]]) -> Revision:
    value = None if row.value is None else Decimal(row.value)
    return Revision(
        row.series,
        row.date,
        row.business_date,
        value,
        row.basis,
        row.revision,
        row.state or {},
        row.note,
        row.index_name,
        row.unit,
        row.fingerprint,
        row.result,
        row.proposal,
        row.entry,
        from_micros(row.recorded_at),
    )


def add_revisions(entry: Entry, published: Iterable[tuple[int, Result, int]], proposal: int | None = None) -> None:
    """Each item is the entry that holds a result, the result, and the revision number that it gets."""
    copied = ("series", "date", "index_name", "business_date", "value", "unit", "basis", "fingerprint")
    entry.add(
        revisions,
        (
            {
                **{name: getattr(result, name) for name in copied},
                "revision": number,
                "result": calculation,
                "proposal": proposal,
            }
            for calculation, result, number in published
        ),
    )


def first_date(connection: sa.Connection, series: str, snapshot: int) -> date | None:
    query = sa.select(revisions.c.date).where(revisions.c.series == series, revisions.c.entry <= snapshot)
    return connection.scalar(query.order_by(revisions.c.date).limit(1))


def last_business_date(connection: sa.Connection, series: str, snapshot: int) -> date | None:
    query = sa.select(revisions.c.business_date).where(
        revisions.c.series == series, revisions.c.basis != WITHDRAWN, is_current(snapshot)
    )
    return connection.scalar(query.order_by(revisions.c.date.desc()).limit(1))
