"""One day's run of each of the twenty indices with years stored, against the same run with one month stored."""

import statistics
from datetime import date
from itertools import cycle

from benchmarks.markets import new_desk, one_day, stock, values_of
from indexdesk.calculation.planning import request_for
from indexdesk.core.windows import DAY
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue
from indexdesk.runs.steps import run_steps

STORED_TO, LAST, DAYS = date(2026, 10, 31), date(2027, 4, 30), 5
_FIRST = {"gas_monthly": date(2026, 11, 24)}
"""It has a value only at the end of a month."""


def _history(desk: Desk, first: date, measured: dict[str, list[date]]) -> None:
    """Each feed goes only as far as the measured runs need."""
    ends: dict[str, date] = {}
    for name, days in measured.items():
        index = catalogue()[name]
        end = index.span(days[-1], desk.calendars())[1] + 2 * DAY
        ends |= {feed: max(end, days[-1] + 2 * DAY, ends.get(feed, end)) for feed in index.feeds}
    for feed, end in ends.items():
        stock(desk, [feed], first, end)
    for name in measured:
        run_steps(desk, request_for(desk, name, first, STORED_TO))


def measure(years: int = 15) -> dict[str, object]:
    figures: dict[str, object] = {"years": years}
    faults = []
    with new_desk() as long, new_desk() as short:
        indices = {name: index for name, index in catalogue().items() if not index.report_only}
        measured = {
            name: index.schedule.calendar(long.calendars()).days(_FIRST.get(name, STORED_TO + DAY), LAST)[:DAYS]
            for name, index in indices.items()
        }
        _history(long, date(2026 - years, 10, 1), measured)
        _history(short, date(2026, 10, 1), measured)
        for name, days in measured.items():
            # In turns, and each first in turn, so that a busy moment or a cold cache falls on both alike.
            turns = [
                [one_day(desk, name, day) for desk in (long, short)[::way]][::way]
                for day, way in zip(days, cycle((1, -1)))
            ]
            for (_, one), (_, other) in turns:
                ours, theirs = values_of(one), values_of(other)
                # A chain's level depends on its base date, and a mean on the days before.
                differs = not indices[name].chained and any(ours.get(key) != theirs[key] for key in theirs)
                if one.problems or differs:
                    faults.append(f"{one}, against {other}")
            if not any(one.published for (_, one), _ in turns):
                faults.append(f"{name} published nothing")
            slow, quick = (statistics.median(turn[side][0] for turn in turns) for side in (0, 1))
            figures[name] = f"{slow * 1000:.0f} ms against {quick * 1000:.0f} ms: {slow / quick:.2f} times"
    if faults:
        raise AssertionError(f"{faults}, with {figures}")
    return figures
