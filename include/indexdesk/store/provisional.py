"""Provisional values, which are kept apart from published ones."""

from datetime import date, datetime

import sqlalchemy as sa

from indexdesk.core.intraday import Provisional
from indexdesk.core.values import Json
from indexdesk.store import journal
from indexdesk.store.tables import provisional_values as table


def _last(connection: sa.Connection, series: str, day: date) -> tuple[str | None, Json] | None:
    query = sa.select(table.c.value, table.c.note).where(table.c.series == series, table.c.date == day)
    found = connection.execute(query.order_by(table.c.entry.desc()).limit(1)).first()
    return (found.value, found.note) if found else None


def record_provisional(
    entry: journal.Entry, price: Provisional, now: datetime, snapshot: int, *, always: bool = False
) -> None:
    """By default, only if it differs from the last."""
    if always or _last(entry.connection, price.series, price.gas_day) != (price.value, price.note):
        row = {"series": price.series, "date": price.gas_day, "value": price.value, "note": price.note}
        entry.add(table, [{**row, "as_of": journal.to_micros(price.as_of or now), "snapshot": snapshot}])


def latest_provisional(connection: sa.Connection, series: str) -> Provisional | None:
    query = sa.select(table).where(table.c.series == series).order_by(table.c.date.desc(), table.c.entry.desc())
    if not (found := connection.execute(query.limit(1)).first()):
        return None
    return Provisional(found.date, journal.from_micros(found.as_of), found.value, found.note, series=series)
