"""What the index and its selection share: the calendar, the parameters and the roll schedule."""

from datetime import date, time
from decimal import Decimal
from typing import Literal

from pydantic import Field

from indexdesk.core.calendars import Calendar
from indexdesk.core.exact import CHAIN
from indexdesk.core.index import ChainParameters, Series, large_move
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import NEW_YORK
from indexdesk.indices.shared.eua_futures import december
from indexdesk.indices.shared.fx import ECB, WM_PAIRS
from indexdesk.indices.shared.latest import STALE_AFTER_DAYS

METHODOLOGY = "Global X Carbon Credits Rolling Futures Index ER, Index Guideline"
SERIES = Series("carbcner", "points", 2)
CURRENCY = "EUR"
FX_SOURCES = (WM_PAIRS, ECB)
FIRST_COMPONENT = "EUA_ICE"
SCHEDULE = Schedule.daily(
    "17:00 New York on days open at ICE Endex, the TSX, Canadian banks, Fedwire and TARGET",
    time(17),
    *("ICE_ENDEX", "TSX", "CANADIAN_BANKS", "FEDWIRE", "TARGET"),
    zone=NEW_YORK,
)
Product = Literal["EUA_EEX", "EUA_ICE", "UKA", "CCA", "RGGI", "CEA", "KAU", "NZU"]


class CarbcnerParameters(ChainParameters):
    base_date: date = Field(default=date(2011, 12, 30), description="The first business date (1.2).")
    base_value: Decimal = Field(default=Decimal(1000), gt=0, description="The level on the base date (1.2).")
    large_move_pct: Decimal = large_move(20)
    stale_after_days: int = Field(
        default=STALE_AFTER_DAYS, ge=0, description="An exchange rate carried for more Trading Days is stale."
    )
    roll_month: int = Field(default=11, ge=1, le=11, description="The roll starts on this month's first day (3.1).")
    roll_days: int = Field(default=5, ge=1, le=15, description="Trading Days in the Roll Period (3.1).")
    roll_table: Literal["return", "end_of_day"] = Field(
        default="return",
        description="The table in 3.1 gives the weights of each day's `return`, or those at its `end_of_day`, "
        "which rolls a day later.",
    )
    wait_minutes: int = Field(
        default=0, ge=0, description="How long a scheduled run waits for prices beyond the cut-off of 17:00 (2.5)."
    )
    price_decimals: int = Field(default=4, ge=0, le=12, description="Prices are rounded to this many (2.4).")
    fx_decimals: int = Field(default=4, ge=0, le=12, description="Exchange rates are rounded to this many (2.4).")
    disrupted_days: tuple[date, ...] = Field(
        default=(), description="Days that the operator declares to be Market Disruption Days (2.5)."
    )
    weight_tolerance: Decimal = Field(
        default=Decimal("0.000001"), ge=0, lt=1, description="How far from 1 a basket's weights may add up."
    )
    candidates: tuple[Product, ...] = Field(
        default=("EUA_ICE", "UKA", "CCA", "RGGI"),
        min_length=1,
        description="The developed-market futures that a selection looks at (2.1).",
    )
    selection_months: int = Field(default=3, ge=1, le=60, description="Months that a selection looks back (2.1, 2.2).")
    selection_lead_days: int = Field(
        default=10, ge=0, le=366, description="Calendar days from the selection day to its rebalance day (4)."
    )
    contract_size: int = Field(default=1000, gt=0, description="Allowances in one futures contract (4).")
    minimum_value_traded: Decimal = Field(
        default=Decimal(0), ge=0, description="A candidate's average daily value traded must exceed this, in EUR (2.1)."
    )
    minimum_open_interest_value: Decimal = Field(
        default=Decimal(0), ge=0, description="A candidate's average open interest value must reach this, in EUR (2.1)."
    )
    weight_cap: Decimal = Field(
        default=Decimal(1), gt=0, le=1, description="The largest weight that a selection proposes, as a fraction (2.2)."
    )


_WHOLE = Decimal(1)


def roll_weights(day: date, trading_days: Calendar, parameters: CarbcnerParameters) -> dict[str, Decimal]:
    """3.1, 3.2: the weight of each contract after the day's close, which is that of the next day's return."""
    if day.month != parameters.roll_month:
        return {december(day.year + (day.month > parameters.roll_month)): _WHOLE}
    done = len(trading_days.days(day.replace(day=1), day)) - (parameters.roll_table == "end_of_day")
    if done <= 0:
        return {december(day.year): _WHOLE}
    if done >= parameters.roll_days:
        return {december(day.year + 1): _WHOLE}
    rolled = CHAIN.divide(done, parameters.roll_days)
    return {december(day.year): CHAIN.subtract(1, rolled), december(day.year + 1): rolled}
