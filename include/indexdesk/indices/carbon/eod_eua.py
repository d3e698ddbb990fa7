"""EEX 2.3.2: end-of-day indices of EU allowances and EU aviation allowances."""

from __future__ import annotations

from datetime import date, time
from decimal import Decimal
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field

from indexdesk.core.index import Index, Parameters, Series, large_move
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_FALSE, Effect, Judge, Rule, Where
from indexdesk.core.schedule import Schedule
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.end_of_day import (
    EndOfDayParameters,
    Ladders,
    Listing,
    Venue,
    end_of_day_ladders,
    end_of_day_rules,
    end_of_day_values,
)
from indexdesk.indices.shared.external_prices import EXTERNAL_PRICES
from indexdesk.indices.shared.indications import INDICATIONS
from indexdesk.indices.shared.pools import NO_POOL
from indexdesk.indices.shared.trades import for_each_kind

TRADES, QUOTES = "eua_spot_trades", "eua_spot_quotes"
SECTION = "2.3.2"
VENUE = Venue(TRADES, QUOTES, SECTION)
NO_SPREAD_TRADES = Rule(
    "no_spread_trade",
    "2.7",
    "trades",
    "is_spread",
    IS_FALSE,
    Effect.EXCLUDE,
    "spread trade",
    where=(Where("spreads_barred", "==", True),),
)

Product = Literal["EUA", "EUAA"]
SERIES: dict[Product, Series] = {
    product: Series(f"eod_eua.{product}", "EUR/t", 2, positive=True) for product in get_args(Product)
}
MAXIMUM_SPREAD = dict.fromkeys(SERIES, Decimal("0.50"))


class AllowanceParameters(Parameters):
    large_move_pct: Decimal = large_move(15)
    spread_trades_barred_from: date = Field(
        default=date(2024, 1, 1), description="Trades that result from spread trades do not count from this day on."
    )


class EodEuaParameters(AllowanceParameters, EndOfDayParameters):
    products: Annotated[tuple[Product, ...], AfterValidator(lambda given: tuple(dict.fromkeys(given)))] = Field(
        default=get_args(Product), description="The products that this desk calculates."
    )
    period_start: time = Field(default=time(17, 5), description="The calculation period starts.")
    period_end: time = Field(default=time(17, 15), description="The calculation period ends.")
    minimum_tonnes: Decimal = Field(default=Decimal(1000), ge=0, description="Minimum size of a trade or order.")
    maximum_spread: Annotated[
        dict[Product, Annotated[Decimal, Field(ge=0)]], AfterValidator(lambda given: MAXIMUM_SPREAD | given)
    ] = Field(default=MAXIMUM_SPREAD, description="The widest valid book, by product. The methodology gives no figure.")
    minimum_seconds: int = Field(default=180, gt=0, description="How long the book must be valid.")


def with_barred_spreads(trades: pd.DataFrame, parameters: AllowanceParameters) -> pd.DataFrame:
    """Adds the column on which `NO_SPREAD_TRADES` depends."""
    return trades.assign(spreads_barred=trades["day"] >= parameters.spread_trades_barred_from)


def shape(inputs: Inputs[EodEuaParameters], judge: Judge) -> Ladders:
    parameters = inputs.parameters
    keys = [(day, product) for day in inputs.days for product in parameters.products]
    pools = {key: pool for pool, key in enumerate(keys)}
    listings = [
        Listing(
            SERIES[product],
            day,
            day,
            parameters.minimum_tonnes,
            parameters.maximum_spread[product],
            parameters.minimum_seconds,
            product,
        )
        for day, product in keys
    ]
    trades, quotes = (
        rows.assign(pool=for_each_kind(rows, ("day", "product"), lambda *key: pools.get(key, NO_POOL), int))
        for rows in (inputs.feeds.rows(feed, inputs.first, inputs.last) for feed in (TRADES, QUOTES))
    )
    return end_of_day_ladders(inputs, VENUE, listings, with_barred_spreads(trades, parameters), quotes, judge)


EOD_EUA = Index(
    name="eod_eua",
    title="EUA and EUAA End-of-Day Indices",
    family="carbon",
    methodology=EEX_METHODOLOGY,
    section=SECTION,
    summary="The closing spot price of EU allowances: from trades and orders, else price indications.",
    schedule=Schedule.daily("EEX days, 17:15 Berlin", time(17, 15), "EEX"),
    feeds=(TRADES, QUOTES, INDICATIONS, EXTERNAL_PRICES),
    parameters=EodEuaParameters,
    series=lambda parameters: [SERIES[product] for product in parameters.products],
    rules=lambda parameters: [*end_of_day_rules(parameters, SECTION), NO_SPREAD_TRADES],
    shape=shape,
    calculate=end_of_day_values,
    fallbacks=("indications",),
)
