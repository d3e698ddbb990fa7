"""Gives each index exactly its business dates.

A run's logical date is 00:00 UTC on its business date. Its data interval ends, and it starts, when that date is due.
"""

from datetime import UTC, date, datetime
from typing import Any

import pendulum
from airflow.timetables.base import DagRunInfo, DataInterval, TimeRestriction, Timetable

from indexdesk.core.calendars import Calendars
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import DAY, berlin_day
from indexdesk.indices import catalogue
from indexdesk.indices.registry import current
from indexdesk.orchestration.record import Reading


def _read_calendars(connection: Any) -> Calendars:
    from indexdesk.store.calendars import calendars_at

    return calendars_at(connection)


def _read_last_dates(connection: Any) -> dict[str, date]:
    from indexdesk.store.timelines import last_business_dates

    return last_business_dates(connection)


known_calendars = Reading(_read_calendars, Calendars())
last_dates: Reading[dict[str, date]] = Reading(_read_last_dates, {})


def logical_date(day: date) -> pendulum.DateTime:
    return pendulum.datetime(day.year, day.month, day.day)


def business_date(logical: datetime) -> date:
    moment = logical.astimezone(UTC)
    return date(moment.year, moment.month, moment.day)


def meant_date(schedule: Schedule, calendars: Calendars, logical: datetime | None, now: datetime) -> date:
    """The business date of a manual run: that of its logical date if it is due, otherwise the latest that is."""
    latest = schedule.latest_due(plain_time(now), calendars)
    if logical is None:
        return latest
    return min(latest, schedule.calendar(calendars).on_or_before(berlin_day(plain_time(logical))))


def plain_time(moment: datetime) -> datetime:
    """Pendulum's dates must not reach a calculation."""
    return datetime.fromisoformat(moment.isoformat())


class BusinessDates(Timetable):
    def __init__(self, index: str, description: str) -> None:
        self.index, self.description = index, description

    @property
    def summary(self) -> str:
        return self.description

    def serialize(self) -> dict[str, Any]:
        return {"index": self.index, "description": self.description}

    @classmethod
    def deserialize(cls, data: dict[str, Any]) -> "BusinessDates":
        return cls(data["index"], data["description"])

    def infer_manual_data_interval(self, *, run_after: pendulum.DateTime) -> DataInterval:
        return DataInterval.exact(run_after)

    def next_dagrun_info(
        self, *, last_automated_data_interval: DataInterval | None, restriction: TimeRestriction
    ) -> DagRunInfo | None:
        current().refresh()  # The scheduler outlives changes in the desk's own indices.
        if self.index not in catalogue():  # A stored DAG can outlive its index.
            return None
        schedule, calendars = catalogue()[self.index].schedule, known_calendars()
        bounds = []
        if last_automated_data_interval:
            bounds.append(business_date(last_automated_data_interval.start) + DAY)
        if restriction.earliest:
            first = business_date(restriction.earliest)
            bounds.append(first if logical_date(first) >= restriction.earliest else first + DAY)
        if not restriction.catchup or not bounds:
            # After an outage this one run also takes the dates that were missed: see `waiting.missed_dates`.
            bounds.append(schedule.latest_due(datetime.now(UTC), calendars))
        day = schedule.calendar(calendars).on_or_after(max(bounds))
        if day > last_dates().get(catalogue()[self.index].table, date.max):
            return None
        if restriction.latest and logical_date(day) > restriction.latest:
            return None
        return DagRunInfo.interval(logical_date(day), pendulum.instance(schedule.due(day, calendars)))
