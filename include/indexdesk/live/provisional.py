"""Provisional values, from the part of a calculation period that deliveries cover so far."""

from datetime import datetime, timedelta
from functools import partial

from indexdesk.calculation.inputs import Ledger, StoredFeeds
from indexdesk.core.findings import joined
from indexdesk.core.index import AnyIndex
from indexdesk.core.inputs import ANY_PART, Inputs
from indexdesk.core.intraday import Provisional, ProvisionalValues
from indexdesk.core.values import Value
from indexdesk.core.windows import Window, berlin_day
from indexdesk.desk.home import Desk
from indexdesk.distribution.outbox import put_in_outbox, report_files
from indexdesk.indices import catalogue
from indexdesk.quality.judge import SuiteJudge
from indexdesk.store.calendars import calendars_at
from indexdesk.store.deliveries import coverage
from indexdesk.store.provisional import record_provisional
from indexdesk.store.results import text_of

STALE_AFTER = timedelta(minutes=30)
"""Two refreshes."""


def refresh(desk: Desk, *indices: AnyIndex) -> list[Provisional]:
    """Calculate from the deliveries in the store, record what has changed, and write the files. By default, of all."""
    refreshed = []
    for index in indices or catalogue().values():
        if index.provisional:
            # Under a lock, or a slow refresh could put old prices back over new ones.
            with desk.store.lock(f"{index.name}_intraday"):
                now, snapshot = desk.now(), desk.snapshot()
                prices = _calculate(desk, index, index.provisional, now, snapshot)
                with desk.store.write("provisional") as entry:
                    for price in prices:
                        record_provisional(entry, price, now, snapshot)
                put_in_outbox(desk, report_files(index.name, index.provisional.files(prices), desk.synthetic))
            refreshed += prices
    return refreshed


refresh_ngp = refresh  # Its name in the first release.


def _calculate(desk: Desk, index: AnyIndex, hook: ProvisionalValues, now: datetime, snapshot: int) -> list[Provisional]:
    parameters, feed = desk.parameters(index, berlin_day(now)), index.feeds[0]
    periods = hook.periods(now, parameters)
    starts = [period.start for period in periods.values()]
    with desk.store.read() as connection:
        # Of an index that reads several hubs, the calculation itself finds those that lag behind.
        hub = next(iter(index.hubs(parameters)), ANY_PART)
        covered = coverage(connection, feed, part=hub, snapshot=snapshot, since=starts[0])
        calendars = calendars_at(connection, snapshot)
    ends = [
        next((min(window.end, now) for window in covered if window.start <= start <= window.end), None)
        for start in starts
    ]
    feeds = StoredFeeds(desk.store, snapshot, index.feeds)
    inputs = Inputs(list(periods), parameters, calendars, feeds, Ledger(desk.store, snapshot))
    so_far = [Window(start, end or start) for start, end in zip(starts, ends, strict=True)]
    values = hook.calculate(inputs, so_far, SuiteJudge(index.rules(parameters)))
    return [_provisional(feed, *found, now) for found in zip(values, starts, ends, strict=True)]


def _provisional(feed: str, value: Value, start: datetime, as_of: datetime | None, now: datetime) -> Provisional:
    behind, price = Window(as_of or start, now), partial(Provisional, value.date, as_of, series=value.series)
    problem = f"no delivery of {feed} covers all of {behind}" if now - behind.start > STALE_AFTER else ""
    if as_of is None:
        return price(None, {"cause": f"awaiting a delivery of {feed}"}, problem)
    if value.alerts:
        # Nobody can review a price within a refresh, so it is withheld until the trade is corrected or excluded.
        cause = f"withheld: {joined(value.alerts)}"
        return price(None, {"cause": cause}, cause)
    if not value.determined:
        untraded = {"count": 0, "volume": "0"} if all(cited.excluded for cited in value.inputs) else {}
        return price(None, {**untraded, "cause": value.cause}, problem)
    return price(text_of(value), value.note, problem)
