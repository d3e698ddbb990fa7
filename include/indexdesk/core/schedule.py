"""Which business dates an index has, and when each is due."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.windows import BERLIN, DAY, berlin_day, instant


@dataclass(frozen=True)
class Schedule:
    description: str
    is_business_date: Callable[[date, Calendars], bool]
    due: Callable[[date, Calendars], datetime]
    """When the business date's window has closed and its run starts."""
    on_demand: bool = False
    """Runs only when someone asks."""

    @classmethod
    def daily(
        cls, description: str, clock: time, *calendars: str, zone: ZoneInfo = BERLIN, days_later: int = 0
    ) -> Schedule:
        """Each day on which all `calendars` are open; with none, every calendar day."""
        return cls(
            description,
            lambda day, known: known.joint(calendars).is_open(day),
            lambda day, _: instant(day + DAY * days_later, clock, zone),
        )

    def calendar(self, calendars: Calendars) -> Calendar:
        return Calendar(lambda day: self.is_business_date(day, calendars))

    def latest_due(self, now: datetime, calendars: Calendars) -> date:
        calendar = self.calendar(calendars)
        day = calendar.on_or_before(berlin_day(now) + DAY)  # In the far east it may be tomorrow already.
        while self.due(day, calendars) > now:
            day = calendar.before(day)
        return day

    def next_due(self, now: datetime, calendars: Calendars) -> tuple[date, datetime]:
        day = self.calendar(calendars).after(self.latest_due(now, calendars))
        return day, self.due(day, calendars)
