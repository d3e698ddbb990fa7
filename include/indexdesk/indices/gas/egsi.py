"""EEX 2.2: the European Gas Spot Index, by day, weekend, week and month."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date, time
from functools import partial
from typing import Literal, get_args

from pydantic import Field

from indexdesk.core.calendars import Calendar
from indexdesk.core.findings import Finding
from indexdesk.core.index import Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Judge
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Value
from indexdesk.core.windows import DAY, Window, each_day, month_end, month_start, week_start
from indexdesk.indices.gas.spot import (
    EXCHANGE_DAYS,
    SATURDAY,
    TRADES,
    GasSpotParameters,
    Hubs,
    SpotContract,
    contract_rules,
    expiring_pools,
    hub_series,
    in_expiring_pools,
    last_trading_day,
)
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.ladder import Attempt, mean_of_published, upstream_value, value_of
from indexdesk.indices.shared.pools import PeriodParameters, Pools, enough_trades, trade_rules

Hub = Literal["PEG", "ZTP", "ETF", "CZ_VTP", "PVB", "TTF", "THE", "CEGH_VTP"]
MEAN_SECTIONS = {"weekend": "2.2.2", "week": "2.2.3", "month": "2.2.4"}
Shaped = tuple[dict[tuple[date, SpotContract, Hub], int], Pools]


class EgsiParameters(GasSpotParameters, PeriodParameters):
    hubs: Hubs[Hub] = get_args(Hub)
    period_start: time = Field(default=time(8), description="The calculation period starts.")
    period_end: time = Field(default=time(18), description="The calculation period ends.")
    minimum_trades: int = Field(default=1, ge=1, description="With fewer trades, input data is unavailable.")
    benchmark_hubs: tuple[Hub, ...] = Field(
        default=("TTF", "THE", "CEGH_VTP"),
        description="Hubs whose fallback is in the Benchmark Statement: they never take the end-of-day index.",
    )


def shape(inputs: Inputs[EgsiParameters], judge: Judge) -> Shaped:
    parameters = inputs.parameters
    pools = expiring_pools(inputs.days, parameters.hubs, inputs.calendars)
    trades = in_expiring_pools(inputs.feeds.rows(TRADES, inputs.first, inputs.last), pools, inputs.calendars)
    labels = pd.DataFrame([(hub, contract.first) for _, contract, hub in pools], columns=["hub", "date"])
    period = {day: Window.on(day, parameters.period_start, parameters.period_end) for day in inputs.days}
    windows, hubs = [period[day] for day, _, _ in pools], [hub for _, _, hub in pools]
    return pools, Pools(inputs.feeds, TRADES, trades, labels, windows, judge, parts=hubs)


def _fallback(inputs: Inputs[EgsiParameters], day: date, contract: SpotContract, hub: Hub) -> Attempt:
    if hub in inputs.parameters.benchmark_hubs:
        wording = "the fallback for {hub} is in the Benchmark Statement, so an operator must supply the value"
        return Attempt(basis="benchmark_fallback", section="2.2.6", why_not=Finding("no_rule", wording, hub=hub))
    series = f"eod_gas.{contract.product}.{hub}"
    return upstream_value(inputs.history, series, contract.first, day, "eod_fallback", "2.2.5")


def _periods(days: Iterable[date]) -> list[tuple[date, date, str]]:
    """The first day, last day and kind of each period that holds one of the days."""
    periods = set()
    for day in days:
        monday = week_start(day)
        periods |= {(monday, monday + 6 * DAY, "week"), (month_start(day), month_end(day), "month")}
        if day.weekday() >= SATURDAY:
            periods.add((monday + 5 * DAY, monday + 6 * DAY, "weekend"))
    return sorted(periods)


def calculate(inputs: Inputs[EgsiParameters], shaped: Shaped) -> Iterator[Value]:
    keys, pools = shaped
    for (day, contract, hub), pool in keys.items():
        tried = [trades := pools.attempt(pool, "2.2.1")]
        if trades.price is None and not trades.final:
            tried.append(_fallback(inputs, day, contract, hub))
        yield from map(partial(value_of, hub_series("egsi.day", hub), business_date=day, tried=tried), contract.days)

    # Any run may be the one that completes a period, as in a backfill that goes backwards.
    for first, last, kind in _periods({day for _, contract, _ in keys for day in contract.days}):
        days, business_date = each_day(first, last), last_trading_day(last, inputs.calendars)
        for hub in inputs.parameters.hubs:
            mean = mean_of_published(inputs.history, f"egsi.day.{hub}", days, "mean_of_days", MEAN_SECTIONS[kind])
            if mean.price is not None:
                yield value_of(hub_series(f"egsi.{kind}", hub), first, business_date, [mean])


def _determined_on(series: str, day: date, calendar: Calendar) -> date:
    """The last trading day of the period's last gas day."""
    lasts = {kind: last for first, last, kind in _periods([day]) if first == day} | {"day": day}
    if (kind := series.split(".")[1]) not in lasts:
        raise ValueError(f"a {kind} goes by its first gas day")
    return calendar.before(lasts[kind])


EGSI = Index(
    name="egsi",
    title="European Gas Spot Index",
    family="gas",
    methodology=EEX_METHODOLOGY,
    section="2.2",
    summary="Each gas day's volume-weighted price on the Exchange Day before, and its weekend, week and month means.",
    schedule=Schedule.daily("UK business days, 18:00 Berlin", time(18), EXCHANGE_DAYS),
    feeds=(TRADES,),
    parameters=EgsiParameters,
    series=lambda parameters: [
        hub_series(f"egsi.{kind}", hub) for kind in ("day", *MEAN_SECTIONS) for hub in parameters.hubs
    ],
    rules=lambda parameters: [
        *trade_rules("2.2.1", parameters.far_price_ratio),
        *contract_rules("trades", "2.2.1"),
        enough_trades("2.2.5", parameters.minimum_trades),
    ],
    shape=shape,
    calculate=calculate,
    determined_on=_determined_on,
    upstream={"eod_gas": lambda day, _: [day]},
)
