"""The last level that a session recorded, for the index's page."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from indexdesk.core.index import AnyIndex
from indexdesk.desk.home import Desk
from indexdesk.store.provisional import latest_provisional


@dataclass(frozen=True)
class LatestLevel:
    business_date: date
    as_of: datetime
    state: Literal["running", "stopped", "closed"]
    """`stopped` if the session is still open, but its level is overdue."""
    levels: dict[str, str]
    last_tick: datetime | None
    suspect: list[str]
    refused: int
    synthetic: bool


def latest_level(desk: Desk, index: AnyIndex) -> LatestLevel | None:
    if not index.live:
        return None
    with desk.store.read() as connection:
        found = latest_provisional(connection, index.series(desk.settings.parameters(index))[0].name)
    if not found or not found.as_of:
        return None
    note, now = found.note, desk.now()
    closed = now > index.schedule.due(found.gas_day, desk.calendars())
    overdue = now > found.as_of + timedelta(seconds=2 * note["every"] + 30)
    return LatestLevel(
        found.gas_day,
        found.as_of,
        "closed" if closed else "stopped" if overdue else "running",
        note["levels"],
        note["last_tick"] and datetime.fromisoformat(note["last_tick"]),
        note["suspect"],
        note["refused"],
        desk.synthetic,
    )
