"""The last figure on or before a day, and what a value must say when that figure is an old one."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from indexdesk.core.calendars import Calendar
from indexdesk.core.findings import Finding
from indexdesk.core.inputs import ANY_PART, Feeds
from indexdesk.core.lazy import pd
from indexdesk.core.values import AwaitedDelivery, Citation, Json
from indexdesk.feeds.catalogue import FEEDS

STALE_AFTER_DAYS = 10
_STALE = "stale: {figure} is from {day}, more than {limit} business days ago"


class Figure(NamedTuple):
    """One delivered number."""

    name: str
    """Its key in words, such as "WM EUR CAD"."""
    day: date
    number: Decimal
    feed: str
    delivery: int
    row: int
    position: int
    """In the frame that it came from, for its other columns."""
    key: tuple[Hashable, ...] = ()

    @property
    def part(self) -> str:
        """Its hub or product, where the feed's deliveries can be for some alone."""
        parts = FEEDS[self.feed].parts if self.feed in FEEDS else ()
        return next((str(cell) for cell in self.key if cell in parts), "")


class Latest:
    """A feed's numbers by key. `rows` are as `Feeds.rows` gives them, sorted by day; empty cells are passed over."""

    def __init__(self, feed: str, rows: pd.DataFrame, by: Sequence[str], column: str = "price") -> None:
        self._feed = feed
        days = rows["day"].to_numpy()
        present = rows[column].notna().to_numpy()
        self._numbers, self._deliveries, self._rows = (rows[name].tolist() for name in (column, "delivery", "row"))
        self._series: dict[tuple[Hashable, ...], tuple[str, list[date], list[int]]] = {}
        groups: dict[Any, Any] = rows.groupby(list(by), sort=False, dropna=False).indices
        for found, everywhere in groups.items():
            key, positions = found if isinstance(found, tuple) else (found,), everywhere[present[everywhere]]
            name = " ".join(str(part) for part in key if part)
            self._series[key] = name, days[positions].tolist(), positions.tolist()

    @property
    def keys(self) -> Collection[tuple[Hashable, ...]]:
        return self._series.keys()

    def get(self, day: date, *key: Hashable) -> Figure | None:
        """The key's latest figure dated on or before `day`."""
        if key not in self._series:
            return None
        name, days, positions = self._series[key]
        if not (count := bisect_right(days, day)):
            return None
        at = positions[count - 1]
        number = Decimal(repr(self._numbers[at]))
        return Figure(name, days[count - 1], number, self._feed, self._deliveries[at], self._rows[at], at, key)


def citations(figures: Iterable[Figure]) -> list[Citation]:
    rows: dict[tuple[str, int], set[int]] = {}
    for figure in figures:
        rows.setdefault((figure.feed, figure.delivery), set()).add(figure.row)
    return [Citation(feed, delivery, sorted(numbers)) for (feed, delivery), numbers in rows.items()]


@dataclass(frozen=True, slots=True)
class Freshness:
    """What a value owes its readers about the old figures in it."""

    carried: Sequence[str] = ()
    alerts: Sequence[str] = ()
    awaited: Sequence[AwaitedDelivery] = ()

    @property
    def note(self) -> Json:
        return {"carried": list(self.carried)} if self.carried else {}

    @property
    def warnings(self) -> list[str]:
        """A holiday explains a carried figure. A missing file does not, so a run lists it."""
        return [Finding("carried", "carried forward without {awaited}", awaited=need) for need in self.awaited]

    def __or__(self, other: Freshness) -> Freshness:
        return Freshness(
            list(dict.fromkeys([*self.carried, *other.carried])),
            list(dict.fromkeys([*self.alerts, *other.alerts])),
            list(dict.fromkeys([*self.awaited, *other.awaited])),
        )


_FRESH = Freshness()


def carried_since(carried: Iterable[str]) -> dict[str, date]:
    """Reads a stored `carried` note, as `freshness` wrote it: each figure's name and date."""
    return {name: date.fromisoformat(day) for name, _, day in (text.rpartition(" from ") for text in carried)}


def freshness(
    figures: Iterable[Figure],
    day: date,
    calendar: Calendar,
    feeds: Feeds,
    stale_after: int = STALE_AFTER_DAYS,
    due: Callable[[Figure], bool] = lambda _: False,
) -> Freshness:
    """Of figures that stand in for `day`. One is stale when over `stale_after` open days follow it.

    Markets share a feed. Once any has a file for the day, only a figure that is `due` is awaited.
    """
    old = {figure: None for figure in figures if figure.day < day}
    if not old:
        return _FRESH
    oldest_fresh = calendar.before(calendar.on_or_before(day), stale_after)
    uncovered = sorted(feed for feed in {figure.feed for figure in old} if not feeds.covers_day(feed, day, ANY_PART))
    late = [figure for figure in old if figure.feed not in uncovered and due(figure)]
    return Freshness(
        [f"{figure.name} from {figure.day}" for figure in old],
        [
            Finding("stale", _STALE, figure=figure.name, day=figure.day, limit=stale_after)
            for figure in old
            if figure.day < oldest_fresh
        ],
        [
            *(AwaitedDelivery.on(feed, day) for feed in uncovered),
            *(AwaitedDelivery.on(figure.feed, day, figure.name, figure.part) for figure in late),
        ],
    )
