"""What the index and its review share: the calendar, the parameters and the rules for a target."""

from collections.abc import Sequence
from datetime import date, time
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.exact import plain
from indexdesk.core.index import ChainParameters, Series, large_move
from indexdesk.core.rules import Between, Effect, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import instant, month_start
from indexdesk.indices.shared.baskets import BASKET_WEIGHTS, whole_basket
from indexdesk.indices.shared.latest import STALE_AFTER_DAYS

METHODOLOGY = "Solactive Global Carbon Credit TR CAD Index, Index Guideline"
SERIES = Series("solco2ct", "points", 4)
FIRST_COMPONENT = "SOCO2EUT"


class Solco2ctParameters(ChainParameters):
    base_date: date = Field(default=date(2017, 12, 29), description="The Start Date (6).")
    base_value: Decimal = Field(default=Decimal(100), gt=0, description="The level on the Start Date (1.3).")
    large_move_pct: Decimal = large_move(20)
    stale_after_days: int = Field(
        default=STALE_AFTER_DAYS, ge=0, description="A level or rate carried for more Trading Days is stale."
    )
    rebalance_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        default=(5, 11), min_length=1, description="A rebalance takes the first Trading Days of these months (6)."
    )
    rebalance_days: int = Field(default=10, ge=1, le=15, description="Trading Days that a rebalance takes (3.1).")
    minimum_weight: Decimal = Field(
        default=Decimal("0.05"), ge=0, le=1, description="The smallest target weight above 0, as a fraction (2.1)."
    )
    weight_tolerance: Decimal = Field(
        default=Decimal("0.000001"), ge=0, lt=1, description="How far from 1 a basket's weights may add up."
    )


def _is_trading_day(day: date, calendars: Calendars) -> bool:
    """The exchange closes early on 24 and 31 December."""
    return (day.month, day.day) not in ((12, 24), (12, 31)) and calendars["ICE_ENDEX"].is_open(day)


SCHEDULE = Schedule(
    "19:25 Berlin on ICE Endex days, without 24 and 31 December",
    _is_trading_day,
    lambda day, _: instant(day, time(19, 25)),
)


def target_rules(parameters: Solco2ctParameters) -> Sequence[Rule]:
    floor = parameters.minimum_weight
    reason = f"the weight is below {plain(100 * floor)}%"
    return (
        whole_basket("2.3", parameters.weight_tolerance),
        Rule("minimum_weight", "2.1", BASKET_WEIGHTS, "held", Between(floor), Effect.BLOCK, reason),
    )


def rebalance_days(day: date, trading_days: Calendar, parameters: Solco2ctParameters) -> list[date]:
    """Those of the day's month, if it has any."""
    if day.month not in parameters.rebalance_months:
        return []
    days = [trading_days.on_or_after(month_start(day))]
    while len(days) < parameters.rebalance_days:
        days.append(trading_days.after(days[-1]))
    return days


def last_rebalance(day: date, trading_days: Calendar, parameters: Solco2ctParameters) -> list[date]:
    """The days of the last one that had ended by the day's close. Before the first, the Start Date alone."""
    start = trading_days.on_or_after(parameters.base_date)
    periods = (rebalance_days(month_start(day, -back), trading_days, parameters) for back in range(13))
    return next((days for days in periods if days and start < days[0] and days[-1] <= day), [start])
