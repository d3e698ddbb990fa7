"""Delivers the synthetic markets to a demo desk, as files like any vendor's."""

import importlib
import json
import pkgutil
from collections.abc import Collection, Iterator, Mapping
from datetime import date, datetime
from types import ModuleType
from typing import Any

import indexdesk.demo
from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.windows import DAY, Window, berlin_day, each_day, instant
from indexdesk.demo.market import Market
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import BUILT_IN, FEEDS
from indexdesk.feeds.schema import SYNTHETIC_COLUMN, Kind
from indexdesk.ingestion.deliveries import Receipt, take_delivery
from indexdesk.store.deliveries import coverage

SOURCE = "demo"


def _modules() -> Iterator[ModuleType]:
    for module in pkgutil.iter_modules(indexdesk.demo.__path__, "indexdesk.demo."):
        yield importlib.import_module(module.name)


def markets(feed: str) -> list[Market]:
    return [market for module in _modules() for market in getattr(module, "MARKETS", ()) if market.feed == feed]


def demo_settings() -> dict[str, dict[str, Any]]:
    return {name: dict(table) for module in _modules() for name, table in getattr(module, "SETTINGS", {}).items()}


def as_toml(tables: Mapping[str, Mapping[str, Any]]) -> str:
    def written(setting: Any) -> str:
        if isinstance(setting, Mapping):
            return "{" + ", ".join(f"{json.dumps(name)} = {written(item)}" for name, item in setting.items()) + "}"
        if isinstance(setting, list | tuple):
            return f"[{', '.join(map(written, setting))}]"
        return json.dumps(setting, ensure_ascii=False) if isinstance(setting, str | bool) else str(setting)

    return "\n".join(
        f"[{name}]\n" + "".join(f"{key} = {written(setting)}\n" for key, setting in table.items())
        for name, table in tables.items()
    )


def synthetic_rows(feed: str, first: date, last: date) -> list[Mapping[str, object]]:
    return [
        row for market in markets(feed) for day in each_day(max(first, market.start), last) for row in market.rows(day)
    ]


def synthetic_file(feed: str, rows: Collection[Mapping[str, object]]) -> bytes:
    columns = [*(column.name for column in FEEDS[feed].columns), SYNTHETIC_COLUMN]
    return to_csv(({**row, SYNTHETIC_COLUMN: True} for row in rows), columns).encode()


def top_up(desk: Desk, feeds: Collection[str] = tuple(BUILT_IN)) -> list[Receipt]:
    """Deliver what has happened in the synthetic markets since their last delivery. Does nothing on a real desk."""
    if not desk.synthetic:
        return []
    receipts = []
    for feed in feeds:
        if sources := markets(feed):
            with desk.store.lock(f"demo-{feed}"):
                receipts += _top_up(desk, feed, instant(min(market.start for market in sources)))
    return receipts


def _top_up(desk: Desk, feed: str, start: datetime) -> list[Receipt]:
    with desk.store.read() as connection:
        covered = coverage(connection, feed, source=SOURCE)
    window = Window(covered[-1].end if covered else start, desk.now())
    first, last = berlin_day(window.start), berlin_day(window.end)
    dated_by = FEEDS[feed].column(FEEDS[feed].dated_by)
    if dated_by.kind is Kind.TIME:
        rows = [
            row
            for row in synthetic_rows(feed, first, last)
            if window.start <= datetime.fromisoformat(str(row[dated_by.name])) < window.end
        ]
    else:
        first += DAY if window.start > instant(first) else 0 * DAY  # A day's figures come once, at its start.
        if first > last:
            return []
        rows = synthetic_rows(feed, first, last)
    name = f"synthetic-{feed}-{first}-{window.end:%Y%m%dT%H%M%S}.csv"
    return [
        take_delivery(
            desk, feed, name, synthetic_file(feed, rows), covers=window, source=SOURCE, actor=SOURCE, options={}
        )
    ]
