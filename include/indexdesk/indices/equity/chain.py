"""The divisor method from one close to the next, and the state that carries it between runs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext

from indexdesk.core.exact import CHAIN
from indexdesk.core.index import Series
from indexdesk.core.inputs import History, Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.values import Json, Published
from indexdesk.indices.equity.basket import Basket
from indexdesk.indices.equity.market import Market, Valuation
from indexdesk.indices.equity.opening import Opening, open_day, open_index
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.reviews import WEEKDAYS, reviews_effective
from indexdesk.indices.equity.selection import NotDetermined

PRICE, GROSS, NET = (Series(f"clmtch.{name}", "points", 2) for name in ("pr", "gtr", "ntr"))


@dataclass(frozen=True)
class Close:
    valuation: Valuation
    divisor: Decimal
    state: Json


def level_of(market_value: Decimal, divisor: Decimal) -> Decimal:
    return CHAIN.divide(market_value, divisor)


def total_return(previous: Decimal, price_before: Decimal, price: Decimal, dividend_points: Decimal) -> Decimal:
    with localcontext(CHAIN):
        return previous * (price + dividend_points) / price_before


def stored_basket(history: History, value: Published) -> Basket:
    day = date.fromisoformat(value.state.get("basket_of", str(value.date)))
    whole = history.get(PRICE.name, day)
    if not whole or "basket" not in whole.state:
        raise NotDetermined(f"the basket was stored with the value of {day}, which is replaced: restate from that day")
    return Basket.from_state(value.state, whole.state, day)


class Chain:
    """Each day goes on from the published close before it. The last one is kept only to save reading it back."""

    def __init__(self, inputs: Inputs[ClmtchParameters], judge: Judge) -> None:
        self._history, self._base_date = inputs.history, inputs.parameters.base_date
        self._last: Close | None = None
        eve, members = WEEKDAYS.before(inputs.first), []
        if eve >= self._base_date and (stored := self._history.get(PRICE.name, eve)):
            with suppress(NotDetermined):  # `close_before` reports it.
                members = stored_basket(self._history, stored).securities
        reviews = reviews_effective(inputs.first, inputs.last, self._base_date, inputs.calendars)
        self.market = Market(inputs, judge, eve, reviews, members)
        self.market.judge_prices()

    def close_before(self, day: date) -> Close:
        eve = WEEKDAYS.before(day)
        if not (stored := self._history.get(PRICE.name, eve)):
            raise NotDetermined(f"{PRICE.name} has no published value for {eve}")
        if self._last and self._last.valuation.day == eve and self._last.state == stored.state:
            return self._last
        valuation = self.market.value(stored_basket(self._history, stored), eve)
        return Close(valuation, Decimal(stored.state["divisor"]), stored.state)

    def open(self, day: date, previous: Close | None) -> Opening:
        """On the base date there is no previous close."""
        return open_day(self.market, previous.valuation, previous.divisor, day) if previous else open_index(self.market)

    def close(self, opening: Opening, day: date) -> Close:
        basket = opening.basket if opening.basket.stored_on else opening.basket.stored(day)
        valuation = self.market.value(basket, day)
        level = level_of(valuation.market_value, opening.divisor)
        state = {"level": f"{level:f}", "divisor": f"{opening.divisor:f}", **basket.state(day)}
        if opening.gross_points:
            state["dividend_points"] = {GROSS.name: f"{opening.gross_points:f}", NET.name: f"{opening.net_points:f}"}
        self._last = Close(valuation, opening.divisor, state)
        return self._last
