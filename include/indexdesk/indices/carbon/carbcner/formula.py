"""2.3: the level from the last close and a set of prices. The close and intraday levels both use it."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from indexdesk.core.exact import CHAIN
from indexdesk.core.values import Json

Prices = Mapping[tuple[str, str], Decimal]
"""By product and contract, in the product's currency, rounded as 2.4 says."""
Rates = Mapping[str, Decimal]
"""By product: EUR for one unit of its currency, rounded as 2.4 says. A product in EUR needs none."""


class Position(NamedTuple):
    product: str
    contract: str
    weight: Decimal
    """Its share of the whole index at the close: the component's weight times the Contract Roll Weight."""
    price: Decimal
    rate: Decimal | None
    """None for a product in EUR."""


class Close(NamedTuple):
    """What the index holds from one close to the next."""

    level: Decimal
    positions: tuple[Position, ...]

    @classmethod
    def of(cls, state: Json) -> Close:
        """From the `state` of a published value."""
        positions = [
            Position(product, contract, Decimal(weight), Decimal(price), Decimal(rate) if rate else None)
            for product, contract, weight, price, rate in state["positions"]
        ]
        return cls(Decimal(state["level"]), tuple(positions))

    @property
    def state(self) -> Json:
        positions = [
            [product, contract, str(weight), str(price), str(rate or "")]
            for product, contract, weight, price, rate in self.positions
        ]
        return {"level": str(self.level), "positions": positions}


def component_values(close: Close, prices: Prices, rates: Rates) -> dict[str, Decimal]:
    """Each component's part of the level, in index points."""
    values: dict[str, Decimal] = {}
    for product, contract, weight, price, rate in close.positions:
        value = CHAIN.divide(CHAIN.multiply(CHAIN.multiply(close.level, weight), prices[product, contract]), price)
        if rate:
            value = CHAIN.divide(CHAIN.multiply(value, rates[product]), rate)
        values[product] = CHAIN.add(values[product], value) if product in values else value
    return values


def level_at(close: Close, prices: Prices, rates: Rates) -> Decimal:
    """Unrounded. It needs a price for each of the close's positions."""
    return reduce(CHAIN.add, component_values(close, prices, rates).values(), Decimal(0))
