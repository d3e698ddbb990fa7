"""Who subscribes, to what, and from when a value may go to them."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from fnmatch import fnmatchcase

from indexdesk.core.calendars import Calendars
from indexdesk.core.errors import UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.core.values import owner_of
from indexdesk.core.windows import berlin_day, instant
from indexdesk.desk.setting_models import SubscriberSettings
from indexdesk.desk.settings import FILE_NAME, Settings, checked

TABLE = "subscribers"


@dataclass(frozen=True)
class Subscriber:
    name: str
    settings: SubscriberSettings

    @property
    def connection(self) -> str:
        return _connection_of(self.name)

    def gets(self, series: str) -> bool:
        return any(fnmatchcase(series, pattern) for pattern in self.settings.series)

    def indices(self, desk: Settings) -> list[AnyIndex]:
        """Those of the desk's published indices of which it gets a series."""
        return [
            index
            for index in desk.published.values()
            if any(reaches(pattern, index, desk) for pattern in self.settings.series)
        ]

    def release(self, index: AnyIndex, business_date: date, calendars: Calendars) -> datetime | None:
        clock = self.settings.release_at
        return None if clock is None else instant(berlin_day(index.schedule.due(business_date, calendars)), clock)


def _connection_of(name: str) -> str:
    return f"subscriber_{name.lower().replace('-', '_')}"


def reaches(pattern: str, index: AnyIndex, desk: Settings) -> bool:
    """A declared name that ends in `*` stands for series that only the inputs can tell."""
    if not fnmatchcase(index.name, re.sub(r"\*.*", "*", owner_of(pattern))):
        return False
    return any(
        fnmatchcase(series.name, pattern) or fnmatchcase(pattern, series.name)
        for series in index.series(desk.parameters(index))
    )


def names(desk: Settings) -> list[str]:
    return sorted(desk.table(TABLE))


def subscriber_named(desk: Settings, name: str) -> Subscriber:
    place = f"{FILE_NAME} [{TABLE}.{name}]"
    if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,59}", name, re.ASCII):
        raise UsageError(f"{place}: the name goes into file names, so use only letters, digits, - and _.")
    if name not in desk.table(TABLE):
        raise UsageError(f"There is no subscriber {name!r}. There are {', '.join(names(desk)) or 'none'}.")
    if twins := [other for other in names(desk) if other != name and _connection_of(other) == _connection_of(name)]:
        raise UsageError(f"{place}: it would share its secret address and password with {twins[0]}. Rename one.")
    return Subscriber(name, checked(SubscriberSettings, desk.table(TABLE)[name], place))
