"""CLMTCH's start-of-day basket. Its levels come from the same functions as the close."""

from collections.abc import Mapping
from decimal import Decimal, localcontext

from indexdesk.core.exact import CHAIN, as_decimal
from indexdesk.core.inputs import Inputs
from indexdesk.core.intraday import Key, LiveBasket
from indexdesk.core.rules import Judge
from indexdesk.core.values import Published
from indexdesk.indices.equity.chain import GROSS, NET, PRICE, Closes, level_of, total_return
from indexdesk.indices.equity.currencies import USD, currency_of, usd_per_unit
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.tape import Prices
from indexdesk.indices.shared.causes import no_value
from indexdesk.indices.shared.chain import Link, posted


def live_basket(inputs: Inputs[ClmtchParameters], judge: Judge, stored: Published) -> LiveBasket:
    day, given, chain = inputs.first, inputs.parameters, Closes(inputs, judge)
    opening = chain.open(day, chain.close_of(Link(stored.date, stored.state, stored)))
    start = chain.market.value(opening.basket, day)
    basket, price_before = opening.basket, Decimal(stored.state["level"])
    returns = {
        series: (Decimal(before.state["level"]), points)
        for series, points in ((GROSS, opening.gross_points), (NET, opening.net_points))
        if (before := inputs.history.get(series.name, stored.date))
    }

    def levels(prices: Mapping[Key, Decimal], rates: Mapping[str, Decimal]) -> dict[str, Decimal]:
        now = Prices(start.prices.delivered, {basket.position[name]: price for (name,), price in prices.items()})
        with localcontext(CHAIN):
            usd = {unit: usd_per_unit(unit, rates.get(currency_of(unit), Decimal(1))) for unit in basket.quoted_in}
        price = level_of(basket.market_value(now, usd), opening.divisor)
        unrounded = {PRICE: price} | {
            series: total_return(before, price_before, price, points) for series, (before, points) in returns.items()
        }
        return {series.name: posted(level, series.decimals) for series, level in unrounded.items()}

    closes = [start.prices.adjusted.get(at) or as_decimal(close) for at, close in enumerate(start.prices.delivered)]
    lacking = [no_value(series.name, stored.date) for series in (GROSS, NET) if series not in returns]
    return LiveBasket(
        ("security",),
        USD,
        {(name,): close for name, close in zip(basket.securities, closes, strict=True)},
        {rate.base: rate.decimal for rate in start.rates.values() if rate.base != USD},
        levels,
        given.split_jump_ratio,
        [*opening.alerts, *lacking],
    )
