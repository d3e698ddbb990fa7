"""A day's run of `gci_core` whose total return in dollars stopped years ago, against a healthy one."""

import statistics
from datetime import date

from benchmarks.markets import new_desk, one_day, stock, values_of
from indexdesk.calculation.planning import request_for
from indexdesk.indices import index_named
from indexdesk.runs.steps import run_steps

STORED_TO, LAST = date(2026, 10, 31), date(2026, 11, 10)
STOPPED = "gci_core.tr.USD"


def measure(years: int = 10) -> dict[str, float]:
    first, feeds = date(2026 - years, 10, 1), index_named("gci_core").feeds
    with new_desk() as healthy, new_desk() as stopped:
        stock(healthy, feeds, first, LAST)
        stock(stopped, feeds, first, LAST, lambda _, row: row.get("name") != "OBFR")
        for desk in (healthy, stopped):
            run_steps(desk, request_for(desk, "gci_core", first, STORED_TO))
        days = request_for(healthy, "gci_core", STORED_TO, LAST).days
        turns = [[one_day(desk, "gci_core", day) for desk in (healthy, stopped)] for day in days]
    for (_, whole), (_, part) in turns:
        others = {key: value for key, value in values_of(whole).items() if key[0] != STOPPED}
        if whole.problems or values_of(part) != others or [each.series for each in part.problems] != [STOPPED]:
            raise AssertionError(f"{whole}, against {part}")
    quick, slow = (statistics.median(turn[side][0] for turn in turns) for side in (0, 1))
    return {"years": years, "healthy_seconds": quick, "stopped_seconds": slow, "ratio": slow / quick}
