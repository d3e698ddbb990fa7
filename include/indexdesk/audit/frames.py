"""Calculates an index from a caller's DataFrames, on a desk that exists only meanwhile."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from contextlib import closing
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from indexdesk.calculation.planning import Request
from indexdesk.calculation.ranges import requests_for_range
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.core.lazy import pd
from indexdesk.core.windows import DAY, Window, check_range, instant
from indexdesk.desk.home import Desk
from indexdesk.desk.settings import Settings, checked
from indexdesk.feeds.catalogue import feed_named
from indexdesk.feeds.reader import read_delivery
from indexdesk.feeds.schema import SYNTHETIC_COLUMN
from indexdesk.indices import catalogue, index_named
from indexdesk.ingestion.deliveries import take_delivery
from indexdesk.runs.steps import run_steps
from indexdesk.store.revisions import Revision, standing

_LONG_AFTER = 400 * DAY
"""By then every date is due, and none is live."""
_OPTIONS = {"decimal": "."}


class _Scratch(Desk):
    def __init__(self, home: Path, tables: Mapping[str, Any], now: datetime) -> None:
        super().__init__(home, clock=lambda: now, offline=True)
        self._settings = Settings(tables)

    @property
    def settings(self) -> Settings:
        return self._settings


def calculated(
    name: str, first: date, last: date, frames: Mapping[str, pd.DataFrame], parameters: Mapping[str, Any]
) -> tuple[list[Revision], list[str]]:
    """What a desk would publish for these business dates, and what it would say beside that."""
    check_range(first, last)
    index, now = index_named(name), max(datetime.now(UTC), instant(last + _LONG_AFTER))
    tables = _tables(index, parameters)
    with tempfile.TemporaryDirectory(prefix="indexdesk-") as home:
        desk = _Scratch(Path(home), tables, now)
        with closing(desk.store):
            if any(SYNTHETIC_COLUMN in frame for frame in frames.values()):
                desk.mark_synthetic()
            requests = [request for request, _ in requests_for_range(desk, name, first, last)]
            days = _days_read(desk, requests, first, last)
            remarks = [remark for feed, frame in frames.items() for remark in _deliver(desk, feed, frame, *days)]
            for request in requests:
                outcome = run_steps(desk, request)
                remarks += map(str, [*outcome.problems, *outcome.notices] if request.index == name else ())
            with desk.store.read() as connection:
                return standing(connection, name, business_dates=(first, last), with_value=True), remarks


def _tables(index: AnyIndex, parameters: Mapping[str, Any]) -> dict[str, Any]:
    others = {name: table for name, table in parameters.items() if name in catalogue() and isinstance(table, Mapping)}
    own = {name: setting for name, setting in parameters.items() if name not in others}
    tables = others | {index.table: {**others.get(index.table, {}), **own}}
    for name, table in tables.items():
        checked(index_named(name).parameters, table, f"The parameters of {name}")
    return tables


def _days_read(desk: Desk, requests: list[Request], first: date, last: date) -> tuple[date, date]:
    calendars = desk.calendars()
    ends = [(index_named(it.index), day) for it in requests for day in (*it.days[:1], *it.days[-1:])]
    days = [first, last, *(edge for index, day in ends for edge in index.span(day, calendars))]
    return min(days), max(days)


def _deliver(desk: Desk, name: str, frame: pd.DataFrame, first: date, last: date) -> list[str]:
    if not isinstance(frame, pd.DataFrame):
        raise UsageError(f"feeds[{name!r}] must be a DataFrame, not a {type(frame).__name__}.")
    feed, file = feed_named(name), f"feeds[{name!r}]"
    named = any(level is not None and level not in frame for level in frame.index.names)
    content = frame.to_csv(index=named, columns=None, header=True).encode()
    if frame.columns.empty:
        content = ",".join(column.name for column in feed.columns).encode()
    days = [first, last, *read_delivery(feed, file, content, _OPTIONS).rows["day"].unique()]
    covers = Window.of_days(min(days), max(days))
    receipt = take_delivery(desk, name, file, content, covers=covers, options=_OPTIONS, parts=feed.parts)
    if receipt.refused:
        raise DeskError(receipt.delivery.cause)
    return receipt.delivery.warnings
