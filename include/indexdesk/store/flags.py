"""How far deliveries have been checked against published values, and what the checks found."""

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from indexdesk.core.values import Json
from indexdesk.store.journal import Entry
from indexdesk.store.revisions import is_current
from indexdesk.store.tables import delivery_checks, flagged_values, journal, matching, revisions

UNFINISHED_CHECK = "unfinished check"
"""The kind of an entry whose check left later business dates for another time."""


def add_check(entry: Entry, index: str, snapshot: int) -> None:
    entry.add(delivery_checks, [{"index_name": index, "snapshot": snapshot}])


def last_check(connection: sa.Connection, index: str) -> int | None:
    """Its snapshot."""
    query = sa.select(delivery_checks.c.snapshot).where(delivery_checks.c.index_name == index)
    return connection.scalar(query.order_by(delivery_checks.c.entry.desc()).limit(1))


def left_unfinished(connection: sa.Connection) -> list[str]:
    """The indices whose last check is an unfinished one."""
    last = sa.select(sa.func.max(delivery_checks.c.entry)).group_by(delivery_checks.c.index_name)
    query = sa.select(delivery_checks.c.index_name).join(journal, journal.c.entry == delivery_checks.c.entry)
    return sorted(connection.scalars(query.where(journal.c.entry.in_(last), journal.c.kind == UNFINISHED_CHECK)))


def add_flags(entry: Entry, rows: Iterable[Json]) -> None:
    entry.add(flagged_values, rows)


def latest_flags(connection: sa.Connection, index: str | None = None, entry: int | None = None) -> list[Any]:
    """The last row on each standing revision, with `business_date`, `published` value and `standing` fingerprint."""
    its_revision = sa.and_(*(revisions.c[name] == flagged_values.c[name] for name in ("series", "date", "revision")))
    published = (
        revisions.c.business_date,
        revisions.c.value.label("published"),
        revisions.c.fingerprint.label("standing"),
    )
    query = sa.select(flagged_values, *published).join(revisions, its_revision).order_by(flagged_values.c.entry)
    rows = connection.execute(query.where(is_current(), *matching(flagged_values, index_name=index, entry=entry)))
    latest = {(row.index_name, row.series, row.date): row for row in rows}
    return [latest[key] for key in sorted(latest)]
