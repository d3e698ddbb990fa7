"""Fifteen years of CARBCNER in one Airflow range run, against Airflow's backfill of ten days, scaled up."""

from datetime import date, datetime
from typing import Any

from benchmarks.markets import stock
from benchmarks.scratch import scratch
from indexdesk.core.calendars import Calendars
from indexdesk.desk.home import Desk
from indexdesk.desk.published import published_values
from indexdesk.indices import index_named
from tests.support.airflow import running_airflow

FIRST, LAST = date(2011, 9, 1), date(2026, 8, 31)
BACKFILLED = 10


def _seconds(runs: list[dict[str, Any]]) -> float:
    if any(run["state"] != "success" for run in runs):
        raise AssertionError("A run failed.")
    start, end = (
        pick(datetime.fromisoformat(run[key]) for run in runs) for pick, key in ((min, "start_date"), (max, "end_date"))
    )
    return (end - start).total_seconds()


def measure() -> dict[str, float]:
    days = index_named("carbcner").schedule.calendar(Calendars()).days(FIRST, LAST)
    seconds, values = {}, {}
    for way in ("range", "backfill"):
        with scratch() as (home, _):
            desk = Desk(home)
            stock(desk, ["carbon_prices"], FIRST, LAST if way == "range" else days[BACKFILLED])
            with running_airflow(home, ["carbcner"], schedule=False, environment={"INDEXDESK_OFFLINE": "1"}) as airflow:
                if way == "range":
                    runs = [
                        airflow.finished("carbcner", airflow.trigger("carbcner", {"from": str(FIRST), "to": str(LAST)}))
                    ]
                else:
                    runs = list(airflow.backfill("carbcner", FIRST, days[BACKFILLED - 1], at_once=1).values())
            seconds[way], values[way] = _seconds(runs), [found.value for found in published_values(desk, "carbcner")]
    if len(values["range"]) != len(days) or values["backfill"] != values["range"][:BACKFILLED]:
        raise AssertionError("The range run and the backfill disagree.")
    scaled = seconds["backfill"] / BACKFILLED * len(days)
    return {
        "days": len(days),
        "range_seconds": seconds["range"],
        "ten_days_backfill_seconds": seconds["backfill"],
        "times_faster": scaled / seconds["range"],
    }
