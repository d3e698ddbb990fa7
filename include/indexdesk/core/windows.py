"""Days, months and windows of wall-clock time."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from indexdesk.core.errors import UsageError

BERLIN = ZoneInfo("Europe/Berlin")
NEW_YORK = ZoneInfo("America/New_York")
DAY = timedelta(days=1)
MIDNIGHT = time(0)
GAS_DAY_START = time(6)


def instant(day: date, clock: time = MIDNIGHT, zone: ZoneInfo = BERLIN) -> datetime:
    """The first instant, in UTC, at which the wall clock shows `clock` or later on `day`."""
    wall = datetime.combine(day, clock)
    while (moment := wall.replace(tzinfo=zone).astimezone(UTC)).astimezone(zone).replace(tzinfo=None) != wall:
        wall = wall.replace(second=0, microsecond=0) + timedelta(minutes=1)  # Skipped in spring.
    return moment


def berlin_day(moment: datetime) -> date:
    return moment.astimezone(BERLIN).date()


def gas_day(moment: datetime) -> date:
    day = berlin_day(moment)
    return day if moment >= instant(day, GAS_DAY_START) else day - DAY


def is_repeated_or_skipped(wall: datetime) -> bool:
    """Whether a clock change leaves a time in doubt. `wall` has a zone, not an offset."""
    return wall.utcoffset() != wall.replace(fold=1).utcoffset()


def check_range(first: date, last: date) -> None:
    if last < first:
        raise UsageError(f"The range ends ({last}) before it starts ({first}).")


def each_day(first: date, last: date) -> list[date]:
    return [first + DAY * offset for offset in range((last - first).days + 1)]


def month_start(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def month_end(day: date, months_later: int = 0) -> date:
    return month_start(day, months_later + 1) - DAY


def week_start(day: date) -> date:
    return day - DAY * day.weekday()


@dataclass(frozen=True, order=True)
class Window:
    """Includes its start and excludes its end. Both are in UTC."""

    start: datetime
    end: datetime

    @classmethod
    def on(cls, day: date, start: time, end: time) -> Window:
        return cls(instant(day, start), instant(day, end))

    @classmethod
    def of_days(cls, first: date, last: date) -> Window:
        return cls(instant(first), instant(last + DAY))

    @classmethod
    def of_gas_days(cls, first: date, last: date) -> Window:
        return cls(instant(first, GAS_DAY_START), instant(last + DAY, GAS_DAY_START))

    @property
    def hours(self) -> int:
        return (self.end - self.start) // timedelta(hours=1)

    def __str__(self) -> str:
        start, end = self.start.astimezone(BERLIN), self.end.astimezone(BERLIN)
        return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} Berlin time"
