"""Which of a feed's rows stand at a snapshot."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import sqlalchemy as sa

from indexdesk.core.lazy import np, pd
from indexdesk.core.versions import CURRENT, Since
from indexdesk.core.windows import DAY
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.feeds.trades import (
    CANCELLATION_REACH,
    CANCELLED,
    Move,
    Senders,
    StrayCancellation,
    standing_trades,
    stray_cancellations,
    with_cancellations,
)
from indexdesk.store.carried import carried_rows
from indexdesk.store.deliveries import senders
from indexdesk.store.frames import kinds_of, select_rows
from indexdesk.store.journal import Entry
from indexdesk.store.tables import deliveries, exclusions, feed_tables, matching

_BATCH = 100_000
_IDS_AT_ONCE = 5_000


def delivered_rows(
    connection: sa.Connection, feed: Feed, deliveries: int | tuple[int, int], days: tuple[date, date] | None = None
) -> pd.DataFrame:
    """Of one delivery, or from the first to the last. `days` makes it quicker: no index starts with the delivery."""
    return select_rows(connection, feed, *matching(feed_tables[feed.name], delivery=deliveries, day=days))


def rows_from(connection: sa.Connection, feed: Feed, source: str, days: tuple[date, date]) -> pd.DataFrame:
    """As `select_rows` gives them, of one source's deliveries."""
    table = feed_tables[feed.name]
    own = sa.select(deliveries.c.entry).where(*matching(deliveries, feed=feed.name, source=source))
    return select_rows(connection, feed, table.c.day.between(*days), table.c.delivery.in_(own))


def key_matches(feed: Feed, key: dict[str, Any]) -> sa.ColumnElement[bool]:
    """`key` is as the table holds it, with dates as ISO text."""
    kinds, table = kinds_of(feed), feed_tables[feed.name]
    cells = {
        name: date.fromisoformat(cell) if cell and kinds[name] is Kind.DATE else cell for name, cell in key.items()
    }
    return sa.and_(*(table.c[name].is_not_distinct_from(cell) for name, cell in cells.items()))


def excluded_keys(connection: sa.Connection, feed: str, snapshot: int) -> list[dict[str, Any]]:
    return list(
        connection.scalars(sa.select(exclusions.c.key).where(exclusions.c.feed == feed, exclusions.c.entry <= snapshot))
    )


def add_exclusion(entry: Entry, feed: str, key: dict[str, Any], proposal: int) -> None:
    entry.add(exclusions, [{"feed": feed, "key": key, "proposal": proposal}])


def exclusions_in_force(connection: sa.Connection, snapshot: int, also: int | None) -> list[int]:
    """Their proposals. `also` is one that counts though it was approved later."""
    in_force = (exclusions.c.entry <= snapshot) | (exclusions.c.proposal == (also or 0))
    return list(connection.scalars(sa.select(exclusions.c.proposal).where(in_force).order_by(exclusions.c.entry)))


@dataclass(frozen=True)
class Standing:
    rows: pd.DataFrame
    moves: Sequence[Move] = ()
    strays: Sequence[StrayCancellation] = ()


def current_rows(connection: sa.Connection, feed: Feed, snapshot: int, *days: date | None, **more: Any) -> pd.DataFrame:
    """What `Feeds.rows` and `rows_with` describe. The arguments are those of `standing_rows`."""
    return standing_rows(connection, feed, snapshot, *days, **more).rows


def standing_rows(
    connection: sa.Connection,
    feed: Feed,
    snapshot: int,
    first: date | None = None,
    last: date | None = None,
    *,
    carry: Sequence[str] | None = None,
    only: tuple[str, Collection[str]] | None = None,
    excluding: Sequence[dict[str, Any]] | None = (),
    version: int = CURRENT,
) -> Standing:
    """`excluding` adds keys to the approved exclusions. With None, not even those apply."""
    table = feed_tables[feed.name]
    known = [table.c.delivery <= snapshot]
    if excluding is not None:
        known += [~key_matches(feed, key) for key in (*excluded_keys(connection, feed.name, snapshot), *excluding)]
    if only:
        column, cells = only
        if column not in feed.key:  # A correction could change any other cell, and would then be missed.
            raise ValueError(f"Rows of {feed.name} cannot be selected by {column}.")
        known.append(table.c[column].in_(list(cells)))
    first, last = first or date.min, last or date.max
    if carry is not None and not (feed.key_fixes_day and set(carry) <= set(feed.key)):
        raise ValueError(f"Rows of {feed.name} cannot be carried by {carry}.")

    final = feed.of_trades and version >= Since.FINAL_CANCELLATIONS
    moves: list[Move] = []

    def standing(rows: pd.DataFrame) -> pd.DataFrame:
        if final:
            rows, moved = standing_trades(feed, rows, _senders_of(connection, feed, rows))
            moves.extend(moved)
        else:
            rows = rows.drop_duplicates(list(feed.key), keep="last")
        return rows.iloc[np.argsort(pd.factorize(rows["day"], sort=True)[0], kind="stable")]

    if not feed.key_fixes_day:
        # A correction can move a row to another day, so only the whole feed shows which rows stand.
        rows = standing(select_rows(connection, feed, *known))
        return Standing(rows[(rows["day"] >= first) & (rows["day"] <= last)].reset_index(drop=True))
    parts = [] if carry is None else [standing(carried_rows(connection, feed, known, first, carry))]
    for start, end in _stretches(connection, table, first, last):
        parts.append(standing(select_rows(connection, feed, *known, table.c.day.between(start, end))))
    rows = pd.concat(parts, ignore_index=True)
    if not final or rows.empty:
        return Standing(rows)
    near = rows["day"].iloc[0] - CANCELLATION_REACH, rows["day"].iloc[-1] + CANCELLATION_REACH
    query = sa.select(table.c.trade_id, table.c.day).where(*known, *matching(table, day=near, status=CANCELLED))
    strays = _strays(connection, feed, known, [tuple(row) for row in connection.execute(query.distinct())])
    return Standing(with_cancellations(rows, strays), moves, strays)


def _senders_of(connection: sa.Connection, feed: Feed, rows: pd.DataFrame) -> Senders:
    numbers = rows["delivery"]
    return senders(connection, feed.name, (int(numbers.min()), int(numbers.max()))) if len(rows) else Senders()


def strays_among(
    connection: sa.Connection, feed: Feed, snapshot: int, incoming: pd.DataFrame
) -> list[StrayCancellation]:
    """Of the cancellations among rows that are not stored yet, and whose `delivery` follows the snapshot."""
    cancelled = incoming.loc[incoming["status"] == CANCELLED, ["trade_id", "day"]]
    known = [feed_tables[feed.name].c.delivery <= snapshot]
    found = _strays(connection, feed, known, list(cancelled.itertuples(index=False, name=None)), incoming)
    return [stray for stray in found if stray.cancellation.delivery > snapshot]


def _strays(
    connection: sa.Connection,
    feed: Feed,
    known: Sequence[sa.ColumnElement[bool]],
    cancelled: Sequence[tuple[Any, ...]],
    incoming: pd.DataFrame | None = None,
) -> list[StrayCancellation]:
    """`cancelled` are the ids and days to look into."""
    table, found = feed_tables[feed.name], []

    @cache
    def active_ids(day: date) -> set[str]:
        query = sa.select(table.c.trade_id).where(*known, table.c.day == day, table.c.status != CANCELLED)
        new = (
            ()
            if incoming is None
            else incoming["trade_id"][(incoming["day"] == day) & (incoming["status"] != CANCELLED)]
        )
        return {*connection.scalars(query), *new}

    def ids_restart(one: date, other: date) -> bool:
        return not active_ids(one).isdisjoint(active_ids(other))

    if not cancelled:
        return []
    cancelled = sorted(cancelled, key=lambda trade: trade[1])
    namesakes = None if incoming is None else incoming[incoming["trade_id"].isin({name for name, _ in cancelled})]
    for start in range(0, len(cancelled), _IDS_AT_ONCE):
        batch = cancelled[start : start + _IDS_AT_ONCE]
        ids, days = {name for name, _ in batch}, (batch[0][1] - CANCELLATION_REACH, batch[-1][1] + CANCELLATION_REACH)
        rows = select_rows(connection, feed, *known, *matching(table, trade_id=ids, day=days))
        terms = _senders_of(connection, feed, rows)
        if namesakes is not None:
            new = namesakes[
                namesakes["trade_id"].isin(ids) & (namesakes["day"] >= days[0]) & (namesakes["day"] <= days[1])
            ]
            rows = pd.concat([rows, new[rows.columns].astype(rows.dtypes)], ignore_index=True)
        own = set(batch)
        strays = stray_cancellations(feed, rows, terms, ids_restart)
        found += [stray for stray in strays if (stray.cancellation.trade_id, stray.cancellation.day) in own]
    return found


def _stretches(connection: sa.Connection, table: sa.Table, first: date, last: date) -> Iterator[tuple[date, date]]:
    """The range in runs of whole days with about a batch of rows each, so that a long one needs little spare memory."""
    counts = sa.select(table.c.day, sa.func.count()).where(table.c.day.between(first, last)).group_by(table.c.day)
    size = 0
    for day, count in connection.execute(counts.order_by(table.c.day)).all():
        if size and size + count > _BATCH:
            yield first, day - DAY
            first, size = day, 0
        size += count
    yield first, last
