"""Checks each delivery's bytes, and its typed rows against a fresh reading of them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from indexdesk.core.lazy import pd
from indexdesk.core.windows import DAY
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.layouts import blank, feed_from
from indexdesk.feeds.reader import read_delivery
from indexdesk.store.blocks import DamagedBlock
from indexdesk.store.cells import row_counts
from indexdesk.store.contents import content_of
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import Delivery, deliveries_of, layout_used
from indexdesk.store.rows import delivered_rows
from indexdesk.store.seals import Finding

_ROWS_NAMED = 10


def stray_rows(connection: Connection, feed: str, counts: dict[int, int]) -> Iterator[Finding]:
    known = {delivery.id for delivery in deliveries_of(connection, [feed])}
    for number in counts.keys() - known:
        yield Finding(
            f"{feed}, delivery {number}", f"{counts[number]:,} stored rows come from no delivery on the record"
        )


def altered(connection: Connection, delivery: Delivery, stored_count: int) -> Iterator[Finding]:
    place = f"delivery {delivery.id} ({delivery.name})"
    content = content_of(connection, delivery.sha256)
    if not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != delivery.sha256:
        yield Finding(place, "its bytes are missing" if content is None else "its bytes were altered")
        return
    if stored_count != delivery.row_count:
        yield Finding(place, f"it had {delivery.row_count:,} rows, and the store has {stored_count:,}")
    if not delivery.row_count:
        return
    feed = FEEDS[delivery.feed]
    later: dict[str, Any] = {column.name: "" for column in feed.columns if column.since > delivery.version}
    then = replace(feed, columns=tuple(column for column in feed.columns if column.name not in later))
    if layout := layout_used(connection, delivery.id):
        then = replace(feed_from(layout), complete=feed.complete)
        later = {column.name: blank(column) for column in feed.columns}
        later = {name: cell for name, cell in later.items() if name not in {each.name for each in then.columns}}
    batches = delivery.taken_in(read_delivery(then, delivery.name, content, delivery.options, delivery.version).batches)
    names = ["row", "day", *(column.name for column in feed.columns)]
    span = batches.outline["day"].min(), batches.outline["day"].max()
    all_there = row_counts(connection, feed.name, delivery=delivery.id, day=span).get(delivery.id) == stored_count
    first = span[0]
    # A stored row that has moved outside the file's days is in none of its batches.
    for fresh in batches if all_there else [batches.whole()]:
        last = fresh["day"].max()
        try:
            stored = delivered_rows(connection, feed, delivery.id, (first, last) if all_there else None)[names]
        except DamagedBlock as damage:
            yield Finding(place, str(damage))
        else:
            yield from _differences(place, fresh.assign(**later)[names].astype(stored.dtypes), stored)
        first = last + DAY


def _differences(place: str, fresh: pd.DataFrame, stored: pd.DataFrame) -> Iterator[Finding]:
    if fresh.reset_index(drop=True).equals(stored):
        return
    # One line of a file can give several rows, so they are compared as wholes and not by position.
    both = pd.concat([fresh.assign(_balance=1), stored.assign(_balance=-1)], ignore_index=True)
    balance = both.groupby(list(fresh.columns), dropna=False, sort=False)["_balance"].transform("sum")
    odd = both[balance != 0]
    numbers = sorted(odd["row"].unique())
    for number in numbers[:_ROWS_NAMED]:
        rows = odd[odd["row"] == number]
        read, kept = rows[rows["_balance"] == 1], rows[rows["_balance"] == -1]
        if len(read) == len(kept):
            cells = ((name, str(read[name].iloc[0]), str(kept[name].iloc[0])) for name in fresh.columns)
            problem = "; ".join(
                f"{name} is {was} in the file and {now} in the store" for name, was, now in cells if was != now
            )
        else:
            problem = (
                "it is missing from the store" if len(read) > len(kept) else "the store has a row that the file has not"
            )
        yield Finding(f"{place}, row {number}", problem)
    if len(numbers) > _ROWS_NAMED:
        yield Finding(place, f"{len(numbers) - _ROWS_NAMED:,} more rows differ")
