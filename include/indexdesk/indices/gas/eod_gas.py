"""EEX 2.3.1: end-of-day indices of the gas Day and Weekend contracts."""

from datetime import date, time
from decimal import Decimal
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field, PositiveInt

from indexdesk.core.index import Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import Window
from indexdesk.indices.gas.spot import (
    DELIVERY,
    EXCHANGE_DAYS,
    QUOTES,
    TRADES,
    GasSpotParameters,
    Hubs,
    SpotContract,
    contract_rules,
    expiring_pools,
    hub_series,
    in_expiring_pools,
)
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
from indexdesk.indices.shared.pools import enough_trades

SECTION = "2.3.1"
VENUE = Venue(TRADES, QUOTES, SECTION, trades_can_suffice=True, book_columns=DELIVERY)

Hub = Literal["PEG", "TTF", "THE", "PVB", "ETF", "CEGH_VTP", "ZTP", "CZ_VTP", "NBP"]
MAXIMUM_SPREAD: dict[Hub, Decimal] = {
    "PEG": Decimal("0.60"),
    "TTF": Decimal("0.40"),
    "THE": Decimal("0.40"),
    "PVB": Decimal("1.20"),
    "ETF": Decimal("1.20"),
    "CEGH_VTP": Decimal("0.40"),
    "ZTP": Decimal("0.60"),
    "CZ_VTP": Decimal("1.20"),
    "NBP": Decimal("2.50"),
}
MINIMUM_SECONDS: dict[Hub, int] = {hub: 60 if hub in ("CZ_VTP", "NBP") else 180 for hub in get_args(Hub)}


class EodGasParameters(GasSpotParameters, EndOfDayParameters):
    hubs: Hubs[Hub] = get_args(Hub)
    period_start: time = Field(default=time(17, 15), description="The calculation period starts.")
    period_end: time = Field(default=time(17, 30), description="The calculation period ends.")
    sufficient_trades: int = Field(default=3, ge=1, description="With this many trades, orders are not considered.")
    minimum_mwh_per_day: Decimal = Field(
        default=Decimal(240), ge=0, description="Minimum size of a trade or order at PEG and PVB."
    )
    minimum_therms_per_day: Decimal = Field(default=Decimal(10_000), ge=0, description="Minimum size at NBP.")
    minimum_mw: Decimal = Field(default=Decimal(10), ge=0, description="Minimum size at the other hubs.")
    maximum_spread: Annotated[
        dict[Hub, Annotated[Decimal, Field(ge=0)]], AfterValidator(lambda given: MAXIMUM_SPREAD | given)
    ] = Field(default=MAXIMUM_SPREAD, description="The widest valid book, by hub. A hub left out keeps its default.")
    minimum_seconds: Annotated[dict[Hub, PositiveInt], AfterValidator(lambda given: MINIMUM_SECONDS | given)] = Field(
        default=MINIMUM_SECONDS, description="How long the book must be valid, by hub."
    )


def rules(parameters: EodGasParameters) -> list[Rule]:
    return [
        *end_of_day_rules(parameters, SECTION),
        *contract_rules("trades", SECTION),
        *contract_rules("quotes", SECTION),
        enough_trades("2.3", parameters.sufficient_trades),
    ]


def minimum_volume(parameters: EodGasParameters, contract: SpotContract, hub: str) -> Decimal:
    if hub in ("PEG", "PVB"):
        return parameters.minimum_mwh_per_day * len(contract.days)
    if hub == "NBP":
        return parameters.minimum_therms_per_day * len(contract.days)
    return parameters.minimum_mw * Window.of_gas_days(contract.first, contract.last).hours


def _listing(parameters: EodGasParameters, day: date, contract: SpotContract, hub: Hub) -> Listing:
    return Listing(
        hub_series(f"eod_gas.{contract.product}", hub),
        contract.first,
        day,
        minimum_volume(parameters, contract, hub),
        parameters.maximum_spread[hub],
        parameters.minimum_seconds[hub],
        hub,
    )


def shape(inputs: Inputs[EodGasParameters], judge: Judge) -> Ladders:
    pools = expiring_pools(inputs.days, inputs.parameters.hubs, inputs.calendars)
    trades, quotes = (
        in_expiring_pools(inputs.feeds.rows(feed, inputs.first, inputs.last), pools, inputs.calendars)
        for feed in (TRADES, QUOTES)
    )
    listings = [_listing(inputs.parameters, *key) for key in pools]
    return end_of_day_ladders(inputs, VENUE, listings, trades, quotes, judge)


EOD_GAS = Index(
    name="eod_gas",
    title="Natural Gas Spot End-of-Day Indices",
    family="gas",
    methodology=EEX_METHODOLOGY,
    section=SECTION,
    summary="The closing price of each Day and Weekend contract: from trades and orders, else price indications.",
    schedule=Schedule.daily("UK business days, 17:30 Berlin", time(17, 30), EXCHANGE_DAYS),
    feeds=(TRADES, QUOTES, INDICATIONS, EXTERNAL_PRICES),
    parameters=EodGasParameters,
    series=lambda parameters: [
        hub_series(f"eod_gas.{product}", hub) for product in ("day", "weekend") for hub in parameters.hubs
    ],
    rules=rules,
    shape=shape,
    calculate=end_of_day_values,
    determined_on=lambda _, day, calendar: calendar.before(day),
    fallbacks=("indications",),
)
