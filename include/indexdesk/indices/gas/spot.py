"""The EEX gas spot market: its hubs, and which contracts deliver on which days."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Annotated, TypeVar

from pydantic import AfterValidator, Field

from indexdesk.core.calendars import Calendars
from indexdesk.core.index import Parameters, Series
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_TRUE, Effect, Rule
from indexdesk.core.windows import DAY, each_day
from indexdesk.indices.shared.pools import NO_POOL
from indexdesk.indices.shared.trades import for_each_kind

TRADES, QUOTES = "gas_spot_trades", "gas_spot_quotes"
EXCHANGE_DAYS = "UK"
SATURDAY = 5
DELIVERY = ("product", "delivery_start", "delivery_end")

H = TypeVar("H")
Hubs = Annotated[
    tuple[H, ...],
    AfterValidator(lambda hubs: tuple(dict.fromkeys(hubs))),
    Field(description="The hubs that this desk calculates."),
]


class GasSpotParameters(Parameters):
    large_move_floor: Decimal = Field(
        default=Decimal(1), ge=0, description="A change up to this size is never a large move."
    )


def hub_series(prefix: str, hub: str) -> Series:
    return Series(f"{prefix}.{hub}", "pence/therm" if hub == "NBP" else "EUR/MWh", 3)


@dataclass(frozen=True)
class SpotContract:
    product: str
    first: date
    last: date

    @property
    def days(self) -> list[date]:
        return each_day(self.first, self.last)


def last_trading_day(delivery_day: date, calendars: Calendars) -> date:
    return calendars[EXCHANGE_DAYS].before(delivery_day)


def expiring_on(exchange_day: date, calendars: Calendars) -> list[SpotContract]:
    """The contracts that deliver from the next day up to the next Exchange Day, in order."""
    *closed, reopening = each_day(exchange_day + DAY, calendars[EXCHANGE_DAYS].after(exchange_day))
    if any(day.weekday() == SATURDAY for day in closed[:-1]):
        return [SpotContract("weekend", closed[0], closed[-1]), SpotContract("day", reopening, reopening)]
    return [SpotContract("day", day, day) for day in (*closed, reopening)]


def contract_rules(frame: str, section: str) -> list[Rule]:
    """Judge the column `known_contract`."""
    reason = f"the delivery days of a {frame.removesuffix('s')} are not those of its contract"
    return [
        Rule(f"{frame}_contract", section, frame, "known_contract", IS_TRUE, Effect.EXCLUDE, reason),
        Rule(f"{frame}_contract_warning", section, frame, "known_contract", IS_TRUE, Effect.WARN, reason),
    ]


def expiring_pools[H](
    days: Sequence[date], hubs: Sequence[H], calendars: Calendars
) -> dict[tuple[date, SpotContract, H], int]:
    """Numbers each hub's contracts by their last trading day."""
    keys = ((day, contract, hub) for day in days for contract in expiring_on(day, calendars) for hub in hubs)
    return {key: pool for pool, key in enumerate(keys)}


def in_expiring_pools[H](
    rows: pd.DataFrame, pools: Mapping[tuple[date, SpotContract, H], int], calendars: Calendars
) -> pd.DataFrame:
    """Day and Weekend trades or quotes, with the columns `pool` and `known_contract`."""
    expiring = cache(lambda day: expiring_on(day, calendars))

    def place_of(day: date, hub: H, product: str, first: date, last: date) -> tuple[int, bool]:
        contract = SpotContract(product, first, last)
        known = first == last if product == "day" else contract in expiring(last_trading_day(first, calendars))
        if not known:
            # It goes with the contract that it most likely meant, so that a value carries the warning.
            contract = max(expiring(day), key=lambda other: (other.product == product, other.first == first))
        return pools.get((day, contract, hub), NO_POOL), known

    rows = rows[rows["product"].isin(("day", "weekend"))]
    pool, known = for_each_kind(rows, ("day", "hub", *DELIVERY), place_of, int).reshape(-1, 2).T
    return rows.assign(pool=pool, known_contract=known == 1)
