"""One day's run with 15 years stored, against the same run with one month stored."""

import statistics
import time
from contextlib import ExitStack
from datetime import UTC, date, datetime

from benchmarks.scratch import DATABASES, scratch
from indexdesk.calculation.planning import Request, request_for
from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import Window, each_day, month_end, month_start
from indexdesk.demo.supply import as_toml, markets, synthetic_file
from indexdesk.desk.home import Desk
from indexdesk.indices import index_named
from indexdesk.ingestion.deliveries import take_delivery
from indexdesk.ingestion.ingest import ingest
from indexdesk.runs.steps import run_steps

STARTS = {"15_years": date(2011, 9, 1), "one_month": date(2026, 9, 1)}
STORED_TO, LAST = date(2026, 9, 30), date(2026, 10, 30)
FEEDS = {"carbcner": "carbon_prices", "egsi": "gas_spot_trades"}


def stock(desk: Desk, index: str, first: date, last: date) -> None:
    """The demo's market, a file for each month."""
    desk.mark_synthetic()
    settings = {"carbcner": {"base_date": first}, "egsi": {"hubs": ["TTF"]}}
    (desk.home / "indexdesk.toml").write_text(as_toml(settings))
    feed = FEEDS[index]
    for month in sorted({month_start(day) for day in each_day(first, last)}):
        rows = [
            row
            for market in markets(feed)
            for day in each_day(month, month_end(month))
            for row in market.rows(day)
            if row.get("hub", "TTF") == "TTF"
        ]
        take_delivery(
            desk, feed, f"{month}.csv", synthetic_file(feed, rows), covers=Window.of_days(month, month_end(month))
        )


def _one_day(desk: Desk, index: str, day: date) -> float:
    start = time.perf_counter()
    ingest(desk, request := Request(index, [day]))
    outcome = run_steps(desk, request)
    if outcome.problems or not outcome.published:
        raise AssertionError(str(outcome))
    return time.perf_counter() - start


def measure() -> dict[str, float]:
    figures = {}
    for database in DATABASES:
        for index in FEEDS:
            with ExitStack() as stack:
                desks = {}
                for name, first in STARTS.items():
                    desks[name] = desk = Desk(
                        *stack.enter_context(scratch(database)),
                        clock=lambda: datetime(2026, 12, 1, tzinfo=UTC),
                        offline=True,
                    )
                    stock(desk, index, first, LAST)
                    run_steps(desk, request_for(desk, index, first, STORED_TO))
                days = index_named(index).schedule.calendar(Calendars()).days(month_start(LAST), LAST)
                # In turns, so that a busy moment falls on both alike.
                turns = [[_one_day(desk, index, day) for desk in desks.values()] for day in days]
            long, short = map(statistics.median, zip(*turns, strict=True))
            name = f"{database}_{index}"
            figures |= {
                f"{name}_15_years_seconds": long,
                f"{name}_one_month_seconds": short,
                f"{name}_ratio": long / short,
            }
    return figures
