"""Which of a feed's rows stand at a snapshot."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from typing import Any

import sqlalchemy as sa

from indexdesk.core.grouping import by_day, ordinals
from indexdesk.core.lazy import pd
from indexdesk.core.versions import CURRENT, Since
from indexdesk.core.windows import DAY
from indexdesk.feeds.batches import Batches
from indexdesk.feeds.schema import Feed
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
from indexdesk.store.blocks import blocks_of
from indexdesk.store.carried import carried_rows
from indexdesk.store.cells import rows_by_day, trades_with
from indexdesk.store.deliveries import senders
from indexdesk.store.frames import conditions_for, stored_rows, with_blocks
from indexdesk.store.journal import Entry
from indexdesk.store.tables import deliveries, exclusions, matching

_BATCH = 100_000
_IDS_AT_ONCE = 5_000
Known = Mapping[str, Any]
"""Arguments of `stored_rows` that leave out what a snapshot has not, and what is excluded."""


def delivered_rows(
    connection: sa.Connection, feed: Feed, deliveries: int | tuple[int, int], days: tuple[date, date] | None = None
) -> pd.DataFrame:
    """Of one delivery, or from the first to the last. `days` makes it quicker: no index starts with the delivery."""
    return stored_rows(connection, feed, delivery=deliveries, day=days)


def rows_from(connection: sa.Connection, feed: Feed, source: str, days: tuple[date, date]) -> pd.DataFrame:
    """As `stored_rows` gives them, of one source's deliveries."""
    rows = stored_rows(connection, feed, day=days)
    among = (int(rows["delivery"].min()), int(rows["delivery"].max())) if len(rows) else (0, 0)
    own = sa.select(deliveries.c.entry).where(*matching(deliveries, feed=feed.name, source=source, entry=among))
    return rows[rows["delivery"].isin(connection.scalars(own).all())].reset_index(drop=True)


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
    known: dict[str, Any] = {"delivery": (0, snapshot)}
    if excluding is not None:
        known["without"] = [*excluded_keys(connection, feed.name, snapshot), *excluding]
    if only:
        column, cells = only
        if column not in feed.key:  # A correction could change any other cell, and would then be missed.
            raise ValueError(f"Rows of {feed.name} cannot be selected by {column}.")
        known[column] = list(cells)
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
        return by_day(rows)

    if not feed.key_fixes_day:
        # A correction can move a row to another day, so only the whole feed shows which rows stand.
        rows = standing(stored_rows(connection, feed, **known))
        return Standing(rows[(rows["day"] >= first) & (rows["day"] <= last)].reset_index(drop=True))
    parts = [] if carry is None else [standing(_carried(connection, feed, known, first, carry))]
    for days in [(first, last)] if only else _stretches(connection, feed, first, last):
        parts.append(standing(stored_rows(connection, feed, **{"day": days, **known})))
    rows = pd.concat(parts, ignore_index=True)
    if not final or rows.empty:
        return Standing(rows)
    near = rows["day"].iloc[0] - CANCELLATION_REACH, rows["day"].iloc[-1] + CANCELLATION_REACH
    cancelled = trades_with(connection, feed, **{"day": near, **known, "status": CANCELLED})
    strays = _strays(connection, feed, known, cancelled)
    return Standing(with_cancellations(rows, strays), moves, strays)


def _carried(connection: sa.Connection, feed: Feed, known: Known, first: date, by: Sequence[str]) -> pd.DataFrame:
    rows = carried_rows(connection, feed, conditions_for(feed, **known), first, by)
    for block in blocks_of(connection, feed.name, day=(date.min, first - DAY), **known) if first > date.min else ():
        rows = with_blocks(feed, rows, [block])
        days = pd.Series(ordinals(rows["day"]))
        rows = rows[days == (days.groupby([rows[name] for name in by]).transform("max") if by else days.max())]
    return rows


def _senders_of(connection: sa.Connection, feed: Feed, rows: pd.DataFrame) -> Senders:
    numbers = rows["delivery"]
    return senders(connection, feed.name, (int(numbers.min()), int(numbers.max()))) if len(rows) else Senders()


def strays_among(connection: sa.Connection, feed: Feed, snapshot: int, incoming: Batches) -> list[StrayCancellation]:
    """Of the cancellations among rows that are not stored yet. Their delivery is taken to follow the snapshot."""
    cancelled = [
        trade
        for rows in incoming
        for trade in rows.loc[rows["status"] == CANCELLED, ["trade_id", "day"]].itertuples(index=False, name=None)
    ]
    found = _strays(connection, feed, {"delivery": (0, snapshot)}, cancelled, incoming)
    return [stray for stray in found if stray.cancellation.delivery > snapshot]


def _strays(
    connection: sa.Connection,
    feed: Feed,
    known: Known,
    cancelled: Sequence[tuple[Any, ...]],
    incoming: Batches | None = None,
) -> list[StrayCancellation]:
    """`cancelled` are the ids and days to look into."""
    found = []

    @lru_cache(maxsize=2 * CANCELLATION_REACH.days + 1)
    def active_ids(day: date) -> pd.Series[str]:
        rows = [stored_rows(connection, feed, **{**known, "day": day}), *([incoming.on(day)] if incoming else [])]
        return pd.concat([each["trade_id"][each["status"] != CANCELLED] for each in rows])

    @cache
    def ids_restart(one: date, other: date) -> bool:
        return not set(active_ids(one)).isdisjoint(active_ids(other))

    if not cancelled:
        return []
    cancelled = sorted(cancelled, key=lambda trade: trade[1])
    names, namesakes = {name for name, _ in cancelled}, None
    if incoming:
        namesakes = pd.concat([rows[rows["trade_id"].isin(names)] for rows in incoming]).sort_values("row")
        namesakes = namesakes.assign(delivery=known["delivery"][1] + 1)
    for start in range(0, len(cancelled), _IDS_AT_ONCE):
        batch = cancelled[start : start + _IDS_AT_ONCE]
        ids, days = {name for name, _ in batch}, (batch[0][1] - CANCELLATION_REACH, batch[-1][1] + CANCELLATION_REACH)
        rows = stored_rows(connection, feed, **{**known, "trade_id": ids, "day": days})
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


def _stretches(connection: sa.Connection, feed: Feed, first: date, last: date) -> Iterator[tuple[date, date]]:
    """The range in runs of whole days with about a batch of rows each, so that a long one needs little spare memory."""
    size = 0
    for day, count in rows_by_day(connection, feed.name, (first, last)).items():
        if size and size + count > _BATCH:
            yield first, day - DAY
            first, size = day, 0
        size += count
    yield first, last
