"""The volume-weighted price of the trades in a window."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

from pydantic import Field

from indexdesk.core.exact import plain, total
from indexdesk.core.index import AnyIndex
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.values import Json, Value, cite
from indexdesk.feeds.catalogue import POSITIVE
from indexdesk.feeds.schema import Column, Feed, Kind
from indexdesk.indices.shared.ladder import Attempt
from indexdesk.indices.shared.pools import enough_trades
from indexdesk.indices.shared.trades import (
    IN_WINDOW,
    Groups,
    Vwap,
    doubts,
    kept,
    not_cancelled,
    right_unit,
    window_elapsed,
    with_unit_ratio,
)
from indexdesk.indices.templates.declaration import SECTION, needed, read
from indexdesk.indices.templates.windowed import Windowed, WindowHeading, WindowParameters

_POOL = ("business_date", "of_series")
Shaped = tuple[Groups, Groups, dict[tuple[date, str], str]]
"""All trades, those that count, and why those are too few."""


class VwapParameters(WindowParameters):
    minimum_trades: int = Field(default=1, ge=1, description="With fewer trades, the fallback applies.")
    minimum_volume: Decimal = Field(default=Decimal(0), ge=0, description="With less in all, the fallback applies.")
    minimum_trade_volume: Decimal = Field(default=Decimal(0), ge=0, description="A smaller trade does not count.")


def _rules(given: VwapParameters) -> list[Rule]:
    least, small = given.minimum_volume, given.minimum_trade_volume
    little = f"a volume of less than {plain(least)}"
    return [
        not_cancelled("trades", SECTION),
        Rule("in_window", SECTION, "trades", "window_elapsed", IN_WINDOW, Effect.EXCLUDE, "outside the window"),
        *given.filter_rules("trades"),
        Rule("large_enough", SECTION, "trades", "volume", Between(small), Effect.EXCLUDE, f"below {plain(small)}"),
        right_unit("counted", given.far_price_ratio),
        enough_trades(SECTION, given.minimum_trades),
        Rule("enough_volume", SECTION, "trade_counts", "volume", Between(least), Effect.FALL_BACK, little),
    ]


def _shape(index: Windowed, inputs: Inputs[VwapParameters], judge: Judge) -> Shaped:
    rows = index.rows(inputs, "executed_at")
    elapsed = window_elapsed(rows["executed_at"], rows["business_date"], partial(index.window, inputs.parameters))
    rows = judge("trades", rows.assign(window_elapsed=elapsed, status=rows.get("status", "active")))
    counted = Groups(judge("counted", with_unit_ratio(kept(rows), _POOL)), *_POOL)
    pools = {(day, cell): counted.get(day, cell) for day in inputs.days for cell in index.series(inputs.parameters)}
    counts = [(*key, len(pool), float(total(pool["volume"]))) for key, pool in pools.items()]
    judged = judge("trade_counts", pd.DataFrame(counts, columns=[*_POOL, "trades", "volume"]))
    return Groups(rows, *_POOL), counted, dict(zip(pools, judged["fall_back"], strict=True))


def _calculate(index: Windowed, inputs: Inputs[VwapParameters], shaped: Shaped) -> Iterator[Value]:
    (trades, counted, too_few), feed = shaped, index.head.feed

    def from_trades(day: date, cell: str) -> Attempt:
        rows, pool, why_not = trades.get(day, cell), counted.get(day, cell), too_few[day, cell]
        lookups = index.lookups(inputs.parameters, day, cell, enough=not why_not)
        steps = [f"{len(pool)} of {len(rows)} trades count, from {index.window(inputs.parameters, day)}."]
        attempt = partial(Attempt, basis="trades", section=SECTION, inputs=cite(feed, rows), lookups=lookups)
        if why_not:
            return attempt(why_not=why_not, steps=steps)
        vwap = Vwap.of(pool)
        return attempt(price=vwap.price, steps=[*steps, vwap.arithmetic], note=vwap.note, alerts=doubts(feed, pool))

    return index.values(inputs, "trades", from_trades)


def declare(name: str, settings: Json) -> tuple[AnyIndex, Feed]:
    index = Windowed(name, *read(settings, WindowHeading, VwapParameters))
    columns = (
        Column("trade_id"),
        Column("executed_at", Kind.TIME),
        *index.columns,
        Column("price", Kind.NUMBER),
        Column("volume", Kind.NUMBER, bounds=POSITIVE),
        Column("status", optional=True, default="active", choices=("active", "cancelled")),
    )
    feed = Feed(index.head.feed, "Trades.", columns, ("trade_id", "day"), "executed_at")
    declared = index.index(
        settings,
        "The volume-weighted price of the trades in a window.",
        feeds=(feed.name,),
        rules=_rules,
        shape=partial(_shape, index),
        calculate=partial(_calculate, index),
    )
    return declared, needed(index.head, feed, index.default.filters)
