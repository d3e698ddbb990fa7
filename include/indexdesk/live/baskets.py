"""Start-of-day baskets, read from the record. Their levels come from the same functions as the close."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from typing import Any

from indexdesk.calculation.inputs import Ledger, StoredFeeds
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.exact import CHAIN, as_decimal, rounded
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.values import DISRUPTED, Published
from indexdesk.core.windows import DAY, Window
from indexdesk.desk.home import Desk
from indexdesk.indices import index_named
from indexdesk.indices.carbon.carbcner import formula, guideline
from indexdesk.indices.equity import basket as shares
from indexdesk.indices.equity.chain import GROSS, NET, PRICE, Chain, level_of, total_return
from indexdesk.indices.equity.clmtch import CLMTCH
from indexdesk.indices.equity.currencies import USD, currency_of, usd_per_unit
from indexdesk.indices.equity.selection import NotDetermined
from indexdesk.indices.equity.tape import PRICES, Prices
from indexdesk.indices.shared.allowances import CURRENCIES
from indexdesk.indices.shared.chain import posted
from indexdesk.indices.shared.fx import FX_RATES
from indexdesk.live.ticks import Key
from indexdesk.quality.judge import SuiteJudge
from indexdesk.store.database import Store
from indexdesk.store.revisions import last_business_date


@dataclass(frozen=True)
class LiveBasket:
    instrument: Sequence[str]
    """The fields of a tick that name what a price is for."""
    currency: str
    prices: Mapping[Key, Decimal]
    rates: Mapping[str, Decimal]
    """Of each other currency in the index's. These and the prices stand until a tick replaces them."""
    levels: Callable[[Mapping[Key, Decimal], Mapping[str, Decimal]], dict[str, Decimal]]
    """Each series, rounded, from all prices and rates."""
    suspect_ratio: Decimal
    """A tick this many times above or below the start of the day is marked."""
    notices: Sequence[str] = ()


@dataclass(frozen=True)
class StartOfDay:
    index: str
    day: date
    session: Window
    """From the previous close to this one."""
    basket: LiveBasket
    synthetic: bool


class _BeforeTheOpen(StoredFeeds):
    """Hides the day's own closes and fixings, so that a replay sees what the live session saw."""

    def __init__(self, store: Store, snapshot: int, declared: Sequence[str], day: date) -> None:
        super().__init__(store, snapshot, declared)
        self._eve = day - DAY

    def rows(
        self, feed: str, first: date | None = None, last: date | None = None, *, carry: Sequence[str] | None = None
    ) -> pd.DataFrame:
        if feed in (PRICES, FX_RATES):
            last = min(last or date.max, self._eve)
        return super().rows(feed, first, last, carry=carry)


def _clmtch(inputs: Inputs[Any], stored: Published) -> LiveBasket:
    day, given = inputs.first, inputs.parameters
    chain = Chain(inputs, SuiteJudge(CLMTCH.rules(given)))
    try:
        opening = chain.open(day, chain.close_before(day))
        start = chain.market.value(opening.basket, day)
    except NotDetermined as failure:
        raise DeskError(f"clmtch has no basket for {day}: {failure}.") from None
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
        return {series.name: shares.posted(level, series.decimals) for series, level in unrounded.items()}

    closes = [start.prices.adjusted.get(at) or as_decimal(close) for at, close in enumerate(start.prices.delivered)]
    lacking = [f"{series.name} has no value for {stored.date}" for series in (GROSS, NET) if series not in returns]
    return LiveBasket(
        ("security",),
        USD,
        {(name,): close for name, close in zip(basket.securities, closes, strict=True)},
        {rate.base: rate.decimal for rate in start.rates.values() if rate.base != USD},
        levels,
        given.split_jump_ratio,
        [*opening.alerts, *lacking],
    )


def _carbcner(inputs: Inputs[Any], stored: Published) -> LiveBasket:
    close, given, series = formula.Close.of(stored.state), inputs.parameters, guideline.SERIES
    foreign = {position.product: position.rate for position in close.positions if position.rate}

    def levels(prices: Mapping[Key, Decimal], rates: Mapping[str, Decimal]) -> dict[str, Decimal]:
        settled = {(product, month): rounded(price, given.price_decimals) for (product, month), price in prices.items()}
        fixed = {product: rounded(rates[CURRENCIES[product]], given.fx_decimals) for product in foreign}
        return {series.name: posted(formula.level_at(close, settled, fixed), series.decimals)}

    return LiveBasket(
        ("product", "contract"),
        guideline.CURRENCY,
        {(position.product, position.contract): position.price for position in close.positions},
        {CURRENCIES[product]: rate for product, rate in foreign.items()},
        levels,
        1 + given.large_move_pct / 100,
    )


_BASKETS = {"clmtch": (PRICE.name, _clmtch), "carbcner": (guideline.SERIES.name, _carbcner)}


def start_of_day(desk: Desk, name: str, day: date | None = None) -> StartOfDay:
    """By default, of the business date after the last published one. It only reads."""
    if name not in _BASKETS:
        raise UsageError(f"{name!r} has no live level. Choose {' or '.join(_BASKETS)}.")
    index, (series, basket_of) = index_named(name), _BASKETS[name]
    snapshot, calendars = desk.snapshot(), desk.calendars()
    calendar, history = index.schedule.calendar(calendars), Ledger(desk.store, snapshot)
    if day is None:
        with desk.store.read() as connection:
            if not (last := last_business_date(connection, series, snapshot)):
                raise DeskError(f"{name} has no published close to start from. Run `indexdesk run {name}` first.")
        day = calendar.after(last)
    if not calendar.is_open(day):
        raise UsageError(f"{day} is not a business date of {name}.")
    eve = closed = calendar.before(day)
    while (stored := history.recorded(series, closed)) and stored.basis == DISRUPTED:
        closed = calendar.before(closed)
    if not stored or not stored.state:
        raise DeskError(f"{series} has no published close for {closed}, so the basket of {day} is not known.")
    feeds = _BeforeTheOpen(desk.store, snapshot, index.feeds, day)
    inputs = Inputs([day], desk.settings.parameters(index), calendars, feeds, history)
    session = Window(index.schedule.due(eve, calendars), index.schedule.due(day, calendars))
    return StartOfDay(name, day, session, basket_of(inputs, stored), desk.synthetic)
