"""What the index and its review share: the calendar, the parameters and the rules for a target."""

from collections.abc import Sequence
from datetime import date, time
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from indexdesk.core.calendars import Calendars
from indexdesk.core.index import ChainParameters, Series, large_move
from indexdesk.core.rules import Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import instant
from indexdesk.indices.shared.latest import STALE_AFTER_DAYS
from indexdesk.indices.shared.rebalanced import last_rebalance as last_rebalance
from indexdesk.indices.shared.rebalanced import rebalance_days as rebalance_days
from indexdesk.indices.shared.rebalanced import weight_rules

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
    return weight_rules(parameters, "2.3", "2.1")
