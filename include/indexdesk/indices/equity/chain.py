"""The divisor method from one close to the next, and the state that carries it between runs."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext

from indexdesk.core.exact import CHAIN
from indexdesk.core.findings import Finding
from indexdesk.core.index import Series
from indexdesk.core.inputs import History, Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.values import Json, Published
from indexdesk.indices.equity.basket import Basket
from indexdesk.indices.equity.market import Market, Valuation
from indexdesk.indices.equity.opening import Opening, open_day, open_index
from indexdesk.indices.equity.parameters import SECTION, ClmtchParameters
from indexdesk.indices.equity.reviews import WEEKDAYS, reviews_effective
from indexdesk.indices.shared.chain import Lacking, Link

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
        wording = "the basket was stored with the value of {day}, which is replaced: restate from that day"
        raise Lacking(Finding("basket_replaced", wording, day=day), SECTION)
    return Basket.from_state(value.state, whole.state, day)


class Closes:
    """The basket at each close. The last one is kept only to save reading it back."""

    def __init__(self, inputs: Inputs[ClmtchParameters], judge: Judge) -> None:
        self._history, base_date = inputs.history, inputs.parameters.base_date
        self._last: Close | None = None
        eve, members = WEEKDAYS.before(inputs.first), []
        if eve >= base_date and (stored := self._history.get(PRICE.name, eve)):
            with suppress(Lacking):  # `close_of` reports it.
                members = stored_basket(self._history, stored).securities
        reviews = reviews_effective(inputs.first, inputs.last, base_date, inputs.calendars)
        self.market = Market(inputs, judge, eve, reviews, members)
        self.market.judge_prices()

    def close_of(self, link: Link) -> Close:
        if self._last and self._last.valuation.day == link.day and self._last.state == link.state:
            return self._last
        valuation = self.market.value(stored_basket(self._history, link.published), link.day)
        return Close(valuation, Decimal(link.state["divisor"]), link.state)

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
