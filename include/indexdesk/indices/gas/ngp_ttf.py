"""EEX 2.5: the TTF Neutral Gas Price."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any

from pydantic import Field

from indexdesk.core.exact import plain
from indexdesk.core.index import Index, Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.intraday import Provisional, ProvisionalValues
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Effect, Judge
from indexdesk.core.schedule import Schedule
from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.values import Json, Published, Report, Value
from indexdesk.core.windows import BERLIN, DAY, GAS_DAY_START, Window, each_day, gas_day
from indexdesk.indices.gas.spot import TRADES, GasSpotParameters, contract_rules
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.ladder import value_of
from indexdesk.indices.shared.pool_rows import Rows
from indexdesk.indices.shared.pools import NO_POOL, Pools, enough_trades, trade_rules
from indexdesk.indices.shared.trades import Vwap, for_each_kind

SERIES = Series("ngp_ttf", "EUR/MWh", 3)
SECTION, HUB = "2.5", "TTF"
CURRENT_COLUMNS = ("Gasday", "IndexValue (€/MWh)", "IndexVolume (MWh)", "Status", "Timestamp Let")
HISTORY_COLUMNS = ("Index name", "Delivery date", "Index Value (€/MWh)", "Index Volume (MWh)", "Number of trades")


class NgpTtfParameters(GasSpotParameters):
    days_before: int = Field(
        default=2, ge=0, le=2, description="The calculation period starts this many gas days before delivery."
    )
    minimum_trades: int = Field(default=1, ge=1, description="With fewer trades, the value is not determined.")


def calculation_period(day: date, parameters: NgpTtfParameters) -> Window:
    return Window.of_gas_days(day - parameters.days_before * DAY, day)


def open_periods(now: datetime, parameters: NgpTtfParameters) -> dict[date, Window]:
    days = each_day(gas_day(now), gas_day(now) + parameters.days_before * DAY)
    return {day: calculation_period(day, parameters) for day in days}


def pools_in(inputs: Inputs[NgpTtfParameters], windows: Sequence[Window], judge: Judge) -> Pools:
    """One window for each gas day: its calculation period, or for a provisional value the part that has passed."""
    reach, pools = inputs.parameters.days_before, {day: pool for pool, day in enumerate(inputs.days)}
    trades = inputs.feeds.rows(TRADES, inputs.first - reach * DAY, inputs.last + DAY)
    trades = trades[trades["hub"] == HUB]
    delivery = ("delivery_start", "delivery_end")
    days = for_each_kind(trades, delivery, lambda first, last: (last - first).days + 1, int)
    trades = trades.assign(delivery_days=days, known_contract=(trades["product"] == "weekend") | (days == 1))

    def delivering_after(lead: timedelta) -> pd.DataFrame:
        def pool_of(day: date, first: date, last: date) -> int:
            return pools.get(day + lead, NO_POOL) if first <= day + lead <= last else NO_POOL

        pool = for_each_kind(trades, ("day", *delivery), pool_of, int)
        return trades.assign(pool=pool)[pool != NO_POOL]

    # A Weekend trade is in the pool of each of its days. Before 06:00, the gas day is still yesterday's.
    shared_out = pd.concat([delivering_after(lead * DAY) for lead in range(-1, reach + 1)])
    labels = pd.DataFrame({"date": inputs.days})
    return Pools(
        inputs.feeds, TRADES, shared_out, labels, windows, judge, keep=["delivery_days"], parts=[HUB] * len(windows)
    )


def shape(inputs: Inputs[NgpTtfParameters], judge: Judge) -> Pools:
    return pools_in(inputs, [calculation_period(day, inputs.parameters) for day in inputs.days], judge)


def _split_equally(trades: Rows) -> Vwap:
    days = trades["delivery_days"]
    return Vwap.combined((trades.where(days == count).vwap(), Fraction(1, count)) for count in set(days.tolist()))


def calculate(inputs: Inputs[NgpTtfParameters], pools: Pools) -> Iterator[Value]:
    split = "A Weekend trade's volume is split equally between its delivery days."
    for pool, day in enumerate(inputs.days):
        attempt = pools.attempt(pool, SECTION, _split_equally)
        if attempt.price is not None:
            attempt = replace(attempt, steps=[split, *attempt.steps])
        yield value_of(SERIES, day, day, [attempt])


def file_volume(note: Json) -> str:
    """Empty for a value that rests on no trades, such as an operator's."""
    return plain(note["volume"], 3) if "volume" in note else ""


def ngp_file(name: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Report:
    """In EEX's layout, with semicolons."""
    named: list[Mapping[str, object]] = [dict(zip(columns, row, strict=True)) for row in rows]
    return Report(documents={f"{name}.csv": to_csv(named, columns, delimiter=";")})


def price_history(values: Sequence[Published]) -> Report:
    rows = [
        ("TTF NGP", final.date, f"{final.value:f}", file_volume(final.note), final.note.get("count"))
        for final in values
    ]
    return ngp_file("NGP Price history", HISTORY_COLUMNS, rows)


def current_prices(prices: Sequence[Provisional]) -> Report:
    stamps = (price.as_of and price.as_of.astimezone(BERLIN).isoformat(timespec="seconds") for price in prices)
    rows = [(price.gas_day, price.value, file_volume(price.note), "Temporary NGP", next(stamps)) for price in prices]
    return ngp_file("NGP current prices", CURRENT_COLUMNS, rows)


NGP_TTF = Index(
    name="ngp_ttf",
    title="TTF Neutral Gas Price",
    family="gas",
    methodology=EEX_METHODOLOGY,
    section=SECTION,
    summary="The volume-weighted price of all TTF spot trades for a gas day, made on it or on the two before.",
    schedule=Schedule.daily("Every day, 06:00 Berlin, for the gas day just ended", GAS_DAY_START, days_later=1),
    feeds=(TRADES,),
    parameters=NgpTtfParameters,
    series=lambda _: (SERIES,),
    rules=lambda parameters: [
        *trade_rules(SECTION, parameters.far_price_ratio),
        *contract_rules("trades", SECTION),
        enough_trades(SECTION, parameters.minimum_trades, Effect.BLOCK),
    ],
    shape=shape,
    calculate=calculate,
    span=lambda day, _: (day - 2 * DAY, day + DAY),
    history_files=price_history,
    history_appends=True,
    hubs=lambda _: (HUB,),
    provisional=ProvisionalValues(
        'Refreshes "NGP current prices" for the current gas day and the next two.',
        open_periods,
        lambda inputs, so_far, judge: calculate(inputs, pools_in(inputs, so_far, judge)),
        current_prices,
    ),
)
