"""EEX 2.5: provisional TTF Neutral Gas Prices for the current gas day and the next two."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import sqlalchemy as sa

from indexdesk.calculation.inputs import Ledger, StoredFeeds
from indexdesk.core.inputs import Inputs
from indexdesk.core.values import Json, Value
from indexdesk.core.windows import BERLIN, DAY, Window, each_day, gas_day
from indexdesk.desk.home import Desk
from indexdesk.distribution.outbox import put_in_outbox, report_files
from indexdesk.indices.gas import ngp_ttf
from indexdesk.indices.gas.ngp_ttf import NGP_TTF, SERIES
from indexdesk.indices.gas.spot import TRADES
from indexdesk.quality.judge import SuiteJudge
from indexdesk.store import journal
from indexdesk.store.calendars import calendars_at
from indexdesk.store.deliveries import coverage
from indexdesk.store.results import text_of
from indexdesk.store.tables import provisional_values

CURRENT_COLUMNS = ("Gasday", "IndexValue (€/MWh)", "IndexVolume (MWh)", "Status", "Timestamp Let")
STALE_AFTER = timedelta(minutes=30)
"""Two refreshes."""


@dataclass(frozen=True)
class Provisional:
    gas_day: date
    as_of: datetime | None
    """Deliveries cover the calculation period, without a gap, up to here. None if they miss its start."""
    value: str | None
    note: Json
    problem: str = ""
    """What an operator should look into. A gas day that has not traded yet is no problem."""

    def __str__(self) -> str:
        as_of = f" as of {self.as_of.astimezone(BERLIN):%Y-%m-%d %H:%M}" if self.as_of else ""
        return f"{SERIES.name} {self.gas_day}{as_of}: {self.value or self.note['cause']}"


def refresh_ngp(desk: Desk) -> list[Provisional]:
    """Calculate from the deliveries in the store, record what has changed, and write "NGP current prices"."""
    # Under a lock, or a slow refresh could put old prices back over new ones.
    with desk.store.lock("ngp_ttf_intraday"):
        now, snapshot = desk.now(), desk.snapshot()
        prices = _calculate(desk, now, snapshot)
        _record(desk, prices, now, snapshot)
        current = ngp_ttf.ngp_file("NGP current prices", CURRENT_COLUMNS, [_file_row(price) for price in prices])
        put_in_outbox(desk, report_files(NGP_TTF.name, current, desk.synthetic))
    return prices


def _calculate(desk: Desk, now: datetime, snapshot: int) -> list[Provisional]:
    parameters, today = desk.settings.parameters(NGP_TTF), gas_day(now)
    days = each_day(today, today + parameters.days_before * DAY)
    starts = [ngp_ttf.calculation_period(day, parameters).start for day in days]
    with desk.store.read() as connection:
        covered = coverage(connection, TRADES, snapshot=snapshot, since=starts[0])
        calendars = calendars_at(connection, snapshot)
    ends = [
        next((min(window.end, now) for window in covered if window.start <= start <= window.end), None)
        for start in starts
    ]
    feeds = StoredFeeds(desk.store, snapshot, NGP_TTF.feeds)
    inputs = Inputs(days, parameters, calendars, feeds, Ledger(desk.store, snapshot))
    so_far = [Window(start, end or start) for start, end in zip(starts, ends, strict=True)]
    values = ngp_ttf.calculate(inputs, ngp_ttf.pools_in(inputs, so_far, SuiteJudge(NGP_TTF.rules(parameters))))
    return [_provisional(*found, now) for found in zip(values, starts, ends, strict=True)]


def _provisional(value: Value, start: datetime, as_of: datetime | None, now: datetime) -> Provisional:
    behind = Window(as_of or start, now)
    problem = f"no delivery of {TRADES} covers all of {behind}" if now - behind.start > STALE_AFTER else ""
    if as_of is None:
        return Provisional(value.date, None, None, {"cause": f"awaiting a delivery of {TRADES}"}, problem)
    if value.alerts:
        # Nobody can review a price within a refresh, so it is withheld until the trade is corrected or excluded.
        cause = f"withheld: {'; '.join(value.alerts)}"
        return Provisional(value.date, as_of, None, {"cause": cause}, cause)
    if not value.determined:
        untraded = {"count": 0, "volume": "0"} if all(cited.excluded for cited in value.inputs) else {}
        return Provisional(value.date, as_of, None, {**untraded, "cause": value.cause}, problem)
    return Provisional(value.date, as_of, text_of(value), value.note, problem)


def _record(desk: Desk, prices: Sequence[Provisional], now: datetime, snapshot: int) -> None:
    table = provisional_values
    with desk.store.write("provisional") as entry:
        for price in prices:
            last = entry.connection.execute(
                sa.select(table.c.value, table.c.note)
                .where(table.c.series == SERIES.name, table.c.date == price.gas_day)
                .order_by(table.c.entry.desc())
                .limit(1)
            ).first()
            if last is None or tuple(last) != (price.value, price.note):
                row = {
                    "series": SERIES.name,
                    "date": price.gas_day,
                    "as_of": journal.to_micros(price.as_of or now),
                    "snapshot": snapshot,
                    "value": price.value,
                    "note": price.note,
                }
                entry.add(table, [row])


def _file_row(price: Provisional) -> tuple[object, ...]:
    as_of = price.as_of.astimezone(BERLIN).isoformat(timespec="seconds") if price.as_of else None
    return price.gas_day, price.value, ngp_ttf.file_volume(price.note), "Temporary NGP", as_of
