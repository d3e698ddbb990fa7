"""How a source is declared."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, Field

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.errors import PassingFault, Refused
from indexdesk.core.lazy import pd
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import DAY, Window
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.reader import read_delivery

if TYPE_CHECKING:
    from indexdesk.feeds.downloaders.client import Client


class ServiceSettings(BaseModel):
    """One download service: see [Downloads](downloads.md#sources)."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    enabled: bool = Field(default=True, description="Whether to download from it.")
    timeout_seconds: float = Field(default=60, gt=0, description="How long to wait for an answer.")
    ca_bundle: str = Field(default="", description="A file of certificates to trust, for a server that needs them.")


@dataclass(frozen=True)
class Service:
    name: str
    """Of its connection, and of its table under [sources]."""
    title: str
    address: str
    seconds_between: float = 0.2
    needs_token: bool = False
    settings: type[ServiceSettings] = ServiceSettings
    archive: str = ""
    """Another site of the same publisher. A mirror serves its files too."""


@dataclass(frozen=True)
class Answer:
    name: str
    content: bytes
    covers: Window | None = None
    """Only what the service has shown to be complete."""


@dataclass(frozen=True)
class Order:
    """One range of days to download. Its first and last are open days of the source."""

    source: Source
    first: date
    last: date
    client: Client
    settings: Any
    calendars: Calendars
    latest: date
    """The last day whose data is due."""
    now: datetime
    part: str = ""
    """The hub or product, of a source that has `parts`."""

    @property
    def calendar(self) -> Calendar:
        return self.source.schedule.calendar(self.calendars)

    def rows(self, name: str, content: bytes) -> pd.DataFrame | None:
        """This source's rows in an answer. None if it is unreadable: pass it on, to be kept as refused."""
        try:
            rows = read_delivery(FEEDS[self.source.feed], name, content, {}).rows
        except Refused:
            return None
        for column, cell in self.source.selects.items():
            rows = rows[rows[column] == cell]
        return rows


@dataclass(frozen=True, kw_only=True)
class Source:
    name: str
    """Recorded with each delivery."""
    service: Service
    feed: str
    download: Callable[[Order], Iterator[Answer]]
    schedule: Schedule
    """The days that have data, and when each day's is due."""
    selects: Mapping[str, str] = field(default_factory=dict)
    """Tells its rows from those of the feed's other sources."""
    since: date = date.min
    until: date = date.max
    carried: bool = False
    """An index carries the last figure forward where one is missing."""
    continuous: bool = False
    """Data comes all day, so a day that has begun is never complete."""
    standby: bool = False
    """Asked only for what the source before it did not give."""
    parts: Sequence[str] = ()
    """The hubs or products that it has. Each is downloaded and covered on its own."""
    corrects: bool = False
    """It may cancel or correct later what it has given."""


def json_of(order: Order, content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise PassingFault(f"{order.source.service.title}: the answer is cut off, or is not JSON.") from None


def runs_of(days: Iterable[date], calendar: Calendar) -> list[tuple[date, date]]:
    """The first and last day of each unbroken run of open days."""
    runs: list[tuple[date, date]] = []
    for day in sorted(days):
        if runs and calendar.after(runs[-1][1]) == day:
            runs[-1] = runs[-1][0], day
        else:
            runs.append((day, day))
    return runs


def pieces(first: date, last: date, days: int) -> Iterator[tuple[date, date]]:
    while first <= last:
        yield first, min(last, first + (days - 1) * DAY)
        first += days * DAY
