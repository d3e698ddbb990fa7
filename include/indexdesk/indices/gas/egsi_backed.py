"""What NDI, WDRP and the ETF NGP share: one gas day's trades in one contract, else that day's EGSI."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time
from functools import partial
from typing import Any

from pydantic import Field

from indexdesk.core.index import Index, Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Judge
from indexdesk.core.values import Value
from indexdesk.core.windows import DAY, Window
from indexdesk.indices.gas.spot import TRADES, GasSpotParameters, contract_rules, hub_series, last_trading_day
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.ladder import climb, upstream_value
from indexdesk.indices.shared.pools import NO_POOL, PeriodParameters, Pools, enough_trades, trade_rules
from indexdesk.indices.shared.trades import for_each_kind


class DaytimeParameters(GasSpotParameters, PeriodParameters):
    period_start: time = Field(default=time(8), description="The calculation period starts.")
    period_end: time = Field(default=time(18), description="The calculation period ends.")


@dataclass(frozen=True)
class Fixing:
    """One value to be found. Its position is its pool."""

    series: Series
    hub: str
    gas_day: date
    business_date: date
    window: Window


Shaped = tuple[Sequence[Fixing], Pools]


def pooled(inputs: Inputs[Any], fixings: Sequence[Fixing], trades: pd.DataFrame, judge: Judge) -> Shaped:
    labels = pd.DataFrame([(fixing.series.name, fixing.gas_day) for fixing in fixings], columns=["series", "date"])
    windows, hubs = [fixing.window for fixing in fixings], [fixing.hub for fixing in fixings]
    return fixings, Pools(inputs.feeds, TRADES, trades, labels, windows, judge, parts=hubs)


def pooled_by_hub(inputs: Inputs[Any], judge: Judge, index: str, product: str, days_ahead: int) -> Shaped:
    """Each hub's trades in each business date's calculation period, for the gas day `days_ahead` of it."""
    parameters = inputs.parameters
    periods = {day: Window.on(day, parameters.period_start, parameters.period_end) for day in inputs.days}
    fixings = [
        Fixing(hub_series(index, hub), hub, day + days_ahead * DAY, day, period)
        for day, period in periods.items()
        for hub in parameters.hubs
    ]
    pools: Mapping[Any, int] = {(one.business_date, one.hub, one.gas_day): pool for pool, one in enumerate(fixings)}
    trades = inputs.feeds.rows(TRADES, inputs.first, inputs.last)
    trades = trades[trades["product"] == product]
    pool = for_each_kind(trades, ("day", "hub", "delivery_start"), lambda *key: pools.get(key, NO_POOL), int)
    trades = trades.assign(pool=pool, known_contract=trades["delivery_start"] == trades["delivery_end"])
    return pooled(inputs, fixings, trades, judge)


def trades_else_egsi(section: str) -> Callable[[Inputs[Any], Shaped], Iterator[Value]]:
    def calculate(inputs: Inputs[Any], shaped: Shaped) -> Iterator[Value]:
        fixings, pools = shaped
        for pool, fixing in enumerate(fixings):
            day, determined_on = fixing.gas_day, last_trading_day(fixing.gas_day, inputs.calendars)
            egsi = partial(
                upstream_value, inputs.history, f"egsi.day.{fixing.hub}", day, determined_on, "egsi_fallback", section
            )
            yield climb(fixing.series, day, fixing.business_date, partial(pools.attempt, pool, section), egsi)

    return calculate


def daytime_index(name: str, section: str, product: str, days_ahead: int, **fields: Any) -> Index[Any, Shaped]:
    return Index(
        name=name,
        family="gas",
        methodology=EEX_METHODOLOGY,
        section=section,
        feeds=(TRADES,),
        series=lambda parameters: [hub_series(name, hub) for hub in parameters.hubs],
        rules=lambda parameters: [
            *trade_rules(section, parameters.far_price_ratio),
            *contract_rules("trades", section),
            enough_trades(section, parameters.minimum_trades),
        ],
        shape=lambda inputs, judge: pooled_by_hub(inputs, judge, name, product, days_ahead),
        calculate=trades_else_egsi(section),
        upstream={"egsi": lambda day, calendars: [last_trading_day(day + days_ahead * DAY, calendars)]},
        determined_on=lambda _, day, __: day - days_ahead * DAY,
        **fields,
    )
