"""The figures of an index as its pages show them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fnmatch import fnmatchcase

import sqlalchemy as sa

from indexdesk.core.index import Series
from indexdesk.core.values import WITHDRAWN
from indexdesk.monitoring.status import is_fallback
from indexdesk.store.revisions import ITS_RESULT, Revision, find_revisions, is_current
from indexdesk.store.tables import results, revisions


@dataclass(frozen=True)
class Point:
    revision: Revision
    previous: Decimal | None
    events: Sequence[str] = ()

    @property
    def change(self) -> Decimal | None:
        return None if self.revision.value is None or self.previous is None else self.revision.value - self.previous

    @property
    def percent(self) -> Decimal | None:
        return None if self.change is None or not self.previous else 100 * self.change / abs(self.previous)

    @property
    def fallback(self) -> bool:
        return is_fallback(self.revision)

    @property
    def marks(self) -> list[str]:
        found = {"fallback": self.fallback, "restatement": self.revision.revision > 1}
        return [*self.events, *(mark for mark, applies in found.items() if applies)]


def in_declared_order(names: Iterable[str], declared: Sequence[Series]) -> list[str]:
    def place(name: str) -> tuple[int, str]:
        return next((at for at, series in enumerate(declared) if fnmatchcase(name, series.name)), len(declared)), name

    return sorted(set(names), key=place)


def _standing(series: str) -> tuple[sa.ColumnElement[bool], ...]:
    return revisions.c.series == series, revisions.c.basis != WITHDRAWN, is_current()


def last_dates(connection: sa.Connection, index: str) -> dict[str, date]:
    query = sa.select(revisions.c.series, sa.func.max(revisions.c.date)).where(revisions.c.index_name == index)
    return {row[0]: row[1] for row in connection.execute(query.group_by(revisions.c.series))}


def with_change(connection: sa.Connection, revision: Revision) -> Point:
    earlier = sa.select(revisions.c.value).where(
        *_standing(revision.series), revisions.c.date < revision.date, revisions.c.value.is_not(None)
    )
    previous = connection.scalar(earlier.order_by(revisions.c.date.desc()).limit(1))
    return Point(revision, None if previous is None else Decimal(previous))


def latest_points(connection: sa.Connection, last: dict[str, date]) -> dict[str, Point]:
    found = (
        revision
        for series, day in last.items()
        for revision in find_revisions(connection, revisions.c.series == series, revisions.c.date == day, is_current())
    )
    return {revision.series: with_change(connection, revision) for revision in found}


def points_of(connection: sa.Connection, series: str) -> list[Point]:
    """Oldest first, withdrawn values included."""
    its_own = revisions.c.series == series, is_current()
    query = sa.select(revisions.c.date, results.c.flags).join(results, ITS_RESULT).where(*its_own)
    events = {day: flags.get("events", ()) for day, flags in connection.execute(query)}
    points, previous = [], None
    for revision in find_revisions(connection, *its_own):
        points.append(Point(revision, previous, events.get(revision.date, ())))
        previous = previous if revision.value is None else revision.value
    return points
