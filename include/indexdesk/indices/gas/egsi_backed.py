"""What NDI, WDRP and the ETF NGP share: one gas day's trades in one contract, else that day's EGSI."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from indexdesk.core.index import Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Judge
from indexdesk.core.values import Value
from indexdesk.core.windows import DAY, Window
from indexdesk.indices.gas.spot import TRADES, hub_series, last_trading_day
from indexdesk.indices.shared.ladder import climb, upstream_value
from indexdesk.indices.shared.pools import NO_POOL, Pools
from indexdesk.indices.shared.trades import for_each_kind


@dataclass(frozen=True)
class Fixing:
    """One value to be found. Its position is its pool."""

    series: Series
    hub: str
    gas_day: date
    business_date: date
    window: Window


Shaped = tuple[Sequence[Fixing], Pools]


def _delivering(inputs: Inputs[Any], product: str, fixings: Sequence[Fixing]) -> pd.DataFrame:
    """The trades made on a fixing's business date for its gas day, with the columns `pool` and `known_contract`."""
    pools: Mapping[Any, int] = {
        (fixing.business_date, fixing.hub, fixing.gas_day): pool for pool, fixing in enumerate(fixings)
    }
    trades = inputs.feeds.rows(TRADES, inputs.first, inputs.last)
    trades = trades[trades["product"] == product]
    return trades.assign(
        pool=for_each_kind(trades, ("day", "hub", "delivery_start"), lambda *key: pools.get(key, NO_POOL), int),
        known_contract=trades["delivery_start"] == trades["delivery_end"],
    )


def pooled(inputs: Inputs[Any], fixings: Sequence[Fixing], trades: pd.DataFrame, judge: Judge) -> Shaped:
    labels = pd.DataFrame([(fixing.series.name, fixing.gas_day) for fixing in fixings], columns=["series", "date"])
    return fixings, Pools(inputs.feeds, TRADES, trades, labels, [fixing.window for fixing in fixings], judge)


def pooled_by_hub(inputs: Inputs[Any], judge: Judge, index: str, product: str, days_ahead: int) -> Shaped:
    """Each hub's trades in each business date's calculation period, for the gas day `days_ahead` of it."""
    parameters = inputs.parameters
    periods = {day: Window.on(day, parameters.period_start, parameters.period_end) for day in inputs.days}
    fixings = [
        Fixing(hub_series(index, hub), hub, day + days_ahead * DAY, day, period)
        for day, period in periods.items()
        for hub in parameters.hubs
    ]
    return pooled(inputs, fixings, _delivering(inputs, product, fixings), judge)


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
