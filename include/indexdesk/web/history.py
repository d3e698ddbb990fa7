"""The figures of an index as its pages show them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fnmatch import fnmatchcase

from indexdesk.core.index import Series
from indexdesk.core.values import owner_of
from indexdesk.monitoring.status import is_fallback
from indexdesk.store.database import Connection
from indexdesk.store.revisions import (
    Revision,
    events_of,
    previous_value,
    standing,
)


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
        found = {"fallback": self.fallback, "restatement": self.revision.revision > 1, "doubt": self.revision.doubts}
        return [*self.events, *(mark for mark, applies in found.items() if applies)]


def in_declared_order(names: Iterable[str], declared: Sequence[Series]) -> list[str]:
    def place(name: str) -> tuple[int, str]:
        return next((at for at, series in enumerate(declared) if fnmatchcase(name, series.name)), len(declared)), name

    return sorted(set(names), key=place)


def with_change(connection: Connection, revision: Revision) -> Point:
    return Point(revision, previous_value(connection, revision.series, revision.date))


def latest_points(connection: Connection, last: dict[str, date]) -> dict[str, Point]:
    found = (
        revision
        for series, day in last.items()
        for revision in standing(connection, owner_of(series), series=series, dates=day)
    )
    return {revision.series: with_change(connection, revision) for revision in found}


def points_of(connection: Connection, series: str) -> list[Point]:
    """Oldest first, withdrawn values included."""
    events, points, previous = events_of(connection, series), [], None
    for revision in standing(connection, owner_of(series), series=series):
        points.append(Point(revision, previous, events.get(revision.date, ())))
        previous = previous if revision.value is None else revision.value
    return points
