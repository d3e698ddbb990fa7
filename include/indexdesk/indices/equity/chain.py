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
from indexdesk.core.values import IMPORTED, Json, Published
from indexdesk.indices.equity.basket import Basket
from indexdesk.indices.equity.imported import given_basket, reviews_behind, selected_basket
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
    if value.basis == IMPORTED:
        raise Lacking(Finding("imported_basket", "the level of {day} is imported", day=value.date), SECTION)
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
        self._inputs, self._given = inputs, None
        if imported := self._imported_close(eve):
            if given := given_basket(inputs.feeds, imported):
                self._given, members = (imported.date, given), given.securities
            if not given or imported.date > eve:
                reviews = [*reviews_behind(inputs, max(eve, base_date)), *reviews]
        self.market = Market(inputs, judge, eve, list(dict.fromkeys(reviews)), members)
        self.market.judge_prices()

    def _imported_close(self, eve: date) -> Published | None:
        """The last one that the run continues from. A total return's import may end before it."""
        closes = (self._history.get(PRICE.name, day) for day in (eve, *self._inputs.days))
        return [None, *(close for close in closes if close and close.basis == IMPORTED)][-1]

    def _taken_on(self, link: Link) -> Close:
        """The divisor is the one that gives the imported level."""
        if self._given and self._given[0] == link.day:
            basket = self._given[1]
        else:
            basket = selected_basket(self.market, reviews_behind(self._inputs, link.day), link.day)
        valuation = self.market.value(basket, link.day)
        divisor = CHAIN.divide(valuation.market_value, link.level)
        return Close(valuation, divisor, {"level": f"{level_of(valuation.market_value, divisor):f}"})

    def close_of(self, link: Link) -> Close:
        if link.published.basis == IMPORTED:
            with localcontext(CHAIN):
                return self._taken_on(link)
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
