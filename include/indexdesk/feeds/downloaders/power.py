"""German day-ahead prices from SMARD, and from Energy-Charts where SMARD fails."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time

from indexdesk.core.errors import PassingFault
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import DAY, Window, berlin_day, each_day
from indexdesk.feeds.catalogue import QUARTER_HOURS_FROM
from indexdesk.feeds.downloaders.source import Answer, Order, Service, Source, json_of, pieces, runs_of

SMARD = Service("smard", "SMARD", "https://www.smard.de/app/chart_data")
ENERGY_CHARTS = Service("energy_charts", "Energy-Charts", "https://api.energy-charts.info", seconds_between=30)


def _eras(order: Order) -> Iterator[tuple[str, date, date]]:
    """Quarter-hours first: a failure in between must not leave hourly means in their place."""
    if order.last >= QUARTER_HOURS_FROM:
        yield "quarterhour", max(order.first, QUARTER_HOURS_FROM), order.last
    if order.first < QUARTER_HOURS_FROM:
        yield "hour", order.first, min(order.last, QUARTER_HOURS_FROM - DAY)


def _answers(order: Order, name: str, content: bytes, first: date, last: date) -> list[Answer]:
    """The same bytes once for each run of days that have all their prices."""
    if (rows := order.rows(name, content)) is None:
        return [Answer(name, content)]
    priced = rows.groupby("day")["start"].nunique()
    whole = [
        day
        for day in each_day(first, last)
        if priced.get(day, 0) >= Window.of_days(day, day).hours * (4 if day >= QUARTER_HOURS_FROM else 1)
    ]
    return [Answer(name, content, Window.of_days(*run)) for run in runs_of(whole, order.calendar)]


def _smard_weeks(order: Order, resolution: str) -> dict[date, int]:
    listing = json_of(order, order.client.get(f"4169/DE/index_{resolution}.json"))
    try:
        return {berlin_day(datetime.fromtimestamp(start / 1000, UTC)): start for start in listing["timestamps"]}
    except (KeyError, TypeError, ValueError, OverflowError):
        raise PassingFault("SMARD: the list of weeks has an unknown layout.") from None


def _unpriced(week: object) -> bool:
    points = week.get("series") if isinstance(week, dict) else None
    return isinstance(points, list) and all(isinstance(point, list) and point[1:] == [None] for point in points)


def _from_smard(order: Order) -> Iterator[Answer]:
    for resolution, first, last in _eras(order):
        for monday, start in sorted(_smard_weeks(order, resolution).items()):
            sunday = monday + 6 * DAY
            if monday <= last and first <= sunday:
                name = f"4169_DE_{resolution}_{start}.json"
                content = order.client.get(f"4169/DE/{name}")
                if not _unpriced(json_of(order, content)):
                    yield from _answers(order, name, content, max(first, monday), min(last, sunday))


def _from_energy_charts(order: Order) -> Iterator[Answer]:
    for _, era_first, era_last in _eras(order):
        for first, last in pieces(era_first, era_last, 366):
            content = order.client.get("price", {"bzn": "DE-LU", "start": first, "end": last})
            yield from _answers(order, f"energy_charts_DE-LU_{first}_{last}.json", content, first, last)


_DAY_AHEAD = Schedule.daily("Every day", time(0))
_ZONE_BEGAN = date(2018, 10, 1)
POWER = (
    Source(
        name="smard",
        service=SMARD,
        feed="power_day_ahead",
        download=_from_smard,
        schedule=_DAY_AHEAD,
        since=_ZONE_BEGAN,
    ),
    Source(
        name="energy_charts",
        service=ENERGY_CHARTS,
        feed="power_day_ahead",
        download=_from_energy_charts,
        schedule=_DAY_AHEAD,
        since=_ZONE_BEGAN,
        standby=True,
    ),
)
