"""One day's run of each of the twenty indices with years stored, against the same run with one month stored.

`python -m benchmarks long_history=15=corcx=zcfi` measures only those two. Each day's data arrives just before its run.
"""

import statistics
from collections.abc import Collection, Iterator
from datetime import date

from benchmarks.markets import deliver, new_desk, one_day, stock, values_of
from indexdesk.calculation.planning import request_for
from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import DAY, month_start
from indexdesk.indices import catalogue, index_named
from indexdesk.indices.gas.futures.front_month import usual_expiry
from indexdesk.runs.steps import run_steps

FIRST, STORED_TO, LAST, DAYS = date(2026, 10, 1), date(2026, 10, 31), date(2027, 12, 31), 7


def _days(name: str) -> list[date]:
    calendar = index_named(name).schedule.calendar(Calendars())
    days = calendar.days(STORED_TO + DAY, LAST)
    if name == "gas_monthly":  # It has no value on other days.
        days = [day for day in days if day == usual_expiry(month_start(day, 1), calendar)]
    return days[:DAYS]


def _needs(name: str, day: date) -> Iterator[tuple[str, date]]:
    """Each feed that a business date may read, and how far."""
    index = index_named(name)
    yield from ((feed, max(day, index.span(day, Calendars())[1]) + 2 * DAY) for feed in index.feeds)
    for upstream in index.upstream:
        yield from _needs(upstream, day)


def _history_ends(names: Collection[str]) -> dict[str, date]:
    last = {name: index_named(name).schedule.calendar(Calendars()).on_or_before(STORED_TO) for name in names}
    return dict(sorted(need for name in names for need in _needs(name, last[name])))


def measure(years: int = 15, *only: str) -> dict[str, object]:
    names = only or [name for name, index in catalogue().items() if not index.report_only]
    seconds: dict[str, list[tuple[float, float]]] = {name: [] for name in names}
    runs = sorted(((day, name) for name in names for day in _days(name)), key=lambda run: run[0])
    ends, faults = _history_ends(names), []
    with new_desk(year=2028) as long, new_desk(year=2028) as short:
        for desk, first in (long, FIRST.replace(year=FIRST.year - years)), (short, FIRST):
            for feed, end in ends.items():
                stock(desk, [feed], first, end)
            for name in names:
                run_steps(desk, request_for(desk, name, first, STORED_TO))
        for day, name in runs:
            for feed, end in _needs(name, day):
                for desk in (long, short) if end > ends[feed] else ():
                    deliver(desk, feed, ends[feed] + DAY, end)
                ends[feed] = max(end, ends[feed])
            # Each goes first in turn, so that a busy moment or a cold cache falls on both alike.
            way = (-1) ** len(seconds[name])
            (slow, one), (quick, other) = [one_day(desk, name, day) for desk in (long, short)[::way]][::way]
            ours, theirs = values_of(one), values_of(other)
            # A chain's level depends on its base date, and a mean on the days before.
            if one.problems or (not index_named(name).chained and any(ours.get(key) != theirs[key] for key in theirs)):
                faults.append(f"{one}, against {other}")
            if one.published:
                seconds[name].append((slow, quick))
    figures = {"years": years} | {name: _compared(turns) for name, turns in seconds.items() if turns}
    if faults := faults + [f"{name} published nothing" for name in names if name not in figures]:
        raise AssertionError(f"{faults}, with {figures}")
    return figures


def _compared(turns: list[tuple[float, float]]) -> str:
    slow, quick = (statistics.median(side) for side in zip(*turns, strict=True))
    ratios = sorted(one / other for one, other in turns)
    spread = f"{len(ratios)} runs, from {ratios[0]:.2f} to {ratios[-1]:.2f}"
    return f"{slow * 1000:.0f} ms against {quick * 1000:.0f} ms: {statistics.median(ratios):.2f} times ({spread})"
