"""The demo's synthetic markets, for any years, at two gas hubs."""

import gc
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, date, datetime
from typing import Any

from benchmarks.scratch import scratch
from indexdesk.calculation.planning import Request
from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import Window, each_day
from indexdesk.demo.market import HISTORY_START
from indexdesk.demo.supply import as_toml, markets, synthetic_file
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices import catalogue
from indexdesk.ingestion.deliveries import take_delivery
from indexdesk.ingestion.ingest import ingest
from indexdesk.quality.answers import forget_answers
from indexdesk.runs.outcome import Outcome
from indexdesk.runs.steps import run_steps

Row = Mapping[str, Any]
Keep = Callable[[str, Row], bool]
_HUBS = ("TTF", "ETF")
"""`ngp_etf` needs the second."""
_SET_ONCE = ("contributors", "corc_methods", "ets_caps", "withholding_rates")
"""The demo has their first rows on its own first day."""


@contextmanager
def new_desk(database: str = "sqlite", year: int = 2027) -> Iterator[Desk]:
    with scratch(database) as place:
        desk = Desk(*place, clock=lambda: datetime(year, 6, 1, tzinfo=UTC), offline=True)
        yield desk
        desk.store.close()


def settings_from(base_date: date) -> dict[str, dict[str, Any]]:
    tables: dict[str, dict[str, Any]] = {}
    for name, index in catalogue().items():
        base = base_date if name == "corcx" else Calendars()["WEEKDAYS"].on_or_after(base_date)
        table = {"base_date": base, "estr_from": date(2000, 1, 1)}
        if hubs := index.parameters.model_fields.get("hubs"):
            table["hubs"] = [hub for hub in hubs.default if hub in _HUBS] or hubs.default  # type: ignore[assignment]
        if not index.settings_of:
            tables[name] = {key: cell for key, cell in table.items() if key in index.parameters.model_fields}
    return tables


def _all(feed: str, row: Row) -> bool:
    return True


def stock(desk: Desk, feeds: Collection[str], first: date, last: date, keep: Keep = _all) -> None:
    """For chains based on `first`, with as long a lead-in as the demo has. A file for each feed and year."""
    desk.mark_synthetic()
    (desk.home / "indexdesk.toml").write_text(as_toml(settings_from(first)))
    for feed in filter(markets, feeds):
        start = first - (HISTORY_START - min(market.start for market in markets(feed)))
        for year in range(start.year, last.year + 1):
            deliver(desk, feed, max(start, date(year, 1, 1)), min(last, date(year, 12, 31)), start, keep)


def deliver(desk: Desk, feed: str, first: date, last: date, start: date = date.min, keep: Keep = _all) -> None:
    """One file. `start` is the first day of all the feed's files."""
    if not markets(feed):
        return
    rows = [row for day in each_day(first, last) for row in _rows(feed, day, start) if keep(feed, row)]
    receipt = take_delivery(desk, feed, f"{first}.csv", synthetic_file(feed, rows), covers=Window.of_days(first, last))
    if receipt.refused:
        raise AssertionError(str(receipt))


def _rows(feed: str, day: date, start: date) -> Iterator[Row]:
    for market in markets(feed):
        if day == start and feed in _SET_ONCE:
            yield from ({**row, FEEDS[feed].dated_by: day} for row in market.rows(market.start))
        elif feed == "equity_universe":  # The demo's companies are too young for early years.
            yield from ({**row, "first_trade_date": date(2000, 1, 3)} for row in market.rows(day))
        else:
            yield from (row for row in market.rows(day) if row.get("hub", "TTF") in _HUBS)


def one_day(desk: Desk, index: str, day: date) -> tuple[float, Outcome]:
    """The seconds of all four steps, with no answer of Great Expectations remembered, as in a new process."""
    forget_answers()
    gc.freeze()  # Or one run in a few pays for a pass over all that the benchmark has made.
    start = time.process_time()
    ingest(desk, request := Request(index, [day]))
    outcome = run_steps(desk, request)
    seconds = time.process_time() - start
    gc.unfreeze()
    return seconds, outcome


def values_of(outcome: Outcome) -> dict[tuple[str, date], str | None]:
    return {(result.series, result.date): result.value for result in outcome.published}
