"""CARBCNER's closing level: the November roll, market disruption and the committee's weights."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from functools import cache, partial

from indexdesk.core.calendars import Calendar
from indexdesk.core.exact import plain, rounded
from indexdesk.core.findings import Finding, about, joined
from indexdesk.core.index import Index
from indexdesk.core.inputs import ANY_PART, Inputs
from indexdesk.core.intraday import Key, LiveBasket, LiveLevels
from indexdesk.core.rules import Effect, Judge, OneOf, Rule
from indexdesk.core.values import DISRUPTED, IMPORTED, AwaitedDelivery, Citation, Json, Lookup, Published, Value
from indexdesk.indices.carbon.carbcner.formula import Close, Position, Prices, Rates, component_values, level_at
from indexdesk.indices.carbon.carbcner.guideline import (
    CURRENCY,
    FIRST_COMPONENT,
    FX_SOURCES,
    METHODOLOGY,
    SCHEDULE,
    SERIES,
    CarbcnerParameters,
    roll_weights,
)
from indexdesk.indices.carbon.carbcner.wording import ReturnSteps
from indexdesk.indices.shared import causes
from indexdesk.indices.shared.allowances import CARBON_PRICES, CURRENCIES, december_futures
from indexdesk.indices.shared.baskets import BASKET_WEIGHTS, Basket, Baskets, whole_basket
from indexdesk.indices.shared.chain import (
    Chain,
    Lacking,
    Link,
    given_weights,
    imported_close,
    posted,
    reads_from,
    resumed,
    since_last_day,
    stepped,
    unknown_drift,
)
from indexdesk.indices.shared.fx import FX_RATES, FxRates, Rate, substitutes
from indexdesk.indices.shared.home_markets import home_market, is_due, is_unheard
from indexdesk.indices.shared.latest import Figure, Freshness, citations, freshness

Contract = tuple[str, str]
"""A product and its contract month."""
_FRESH = Freshness()


def rules(parameters: CarbcnerParameters) -> Sequence[Rule]:
    return (
        Rule("undisrupted", "2.5", CARBON_PRICES, "disruption", OneOf(("",)), Effect.EXCLUDE, "marked as disrupted"),
        whole_basket("2.2", parameters.weight_tolerance),
        Rule(
            "listed_component",
            "2.1",
            BASKET_WEIGHTS,
            "held_component",
            OneOf(tuple(CURRENCIES)),
            Effect.BLOCK,
            f"{CARBON_PRICES} has no such product",
        ),
    )


@dataclass(frozen=True)
class Market:
    rows: Mapping[tuple[date, str, str], tuple[float, int, int, str, str]]
    """By day, product and contract: the price, delivery, row, disruption mark and the rules' finding."""
    baskets: Baskets
    fx: FxRates | None
    """Read only where a component is not in EUR."""


def _weighted_on(inputs: Inputs[CarbcnerParameters], basket: Basket, day: date) -> date:
    """The last close, up to `day`, at which the index held the basket's own weights."""
    if not basket.day or len(basket.weights) == 1:
        return day
    return SCHEDULE.calendar(inputs.calendars).on_or_after(max(basket.day, inputs.parameters.base_date))


def shape(inputs: Inputs[CarbcnerParameters], judge: Judge) -> Market:
    first = reads_from(inputs, [SERIES.name])
    baskets = Baskets(inputs.feeds, judge, SERIES.name, first, inputs.last, FIRST_COMPONENT)
    # A published close may hold a product that a corrected basket no longer names.
    products = set(CURRENCIES) if baskets.on(inputs.last).day else {FIRST_COMPONENT}
    if imported := imported_close(inputs, SERIES.name):
        products |= given_weights(imported.state).keys() & CURRENCIES.keys()
        first = _weighted_on(inputs, baskets.on(imported.date), imported.date)
    elif last_close := inputs.history.latest(SERIES.name, inputs.first):
        products |= {position[0] for position in last_close.state["positions"]}
    rows = inputs.feeds.rows(CARBON_PRICES, first, inputs.last)
    rows = december_futures(rows[rows["product"].isin(products)])
    rows = judge(CARBON_PRICES, rows)
    keys, cells = (
        zip(*(rows[name].tolist() for name in names), strict=True)
        for names in (("day", "product", "contract"), ("price", "delivery", "row", "disruption", "exclude"))
    )
    foreign = any(CURRENCIES[product] != CURRENCY for product in products)
    fx = FxRates.read(inputs.feeds, first, inputs.last, FX_SOURCES) if foreign else None
    return Market(dict(zip(keys, cells, strict=True)), baskets, fx)


@dataclass(frozen=True)
class Closing:
    inputs: Inputs[CarbcnerParameters]
    market: Market
    trading_days: Calendar

    def __call__(self, link: Link | None, day: date) -> Value:
        parameters = self.inputs.parameters
        if day in parameters.disrupted_days:
            return _disrupted(link, day, [Finding("declared_disruption", "declared by the operator")])

        last = Close.of(link.state) if link else Close(parameters.base_value, ())
        basket = self.market.baskets.on(day)
        dated = str(basket.day or "")
        rebalances = not link or dated != link.state["basket"]
        held = [(position.product, position.contract) for position in last.positions]
        products = basket.accepted("2.2").weights if rebalances else dict(held)
        schedule = roll_weights(day, self.trading_days, parameters)
        bought = [(product, contract) for product in products for contract in schedule]
        needed = held if held == bought else sorted({*held, *bought})
        if unheard := sorted({product for product, _ in needed if is_unheard(self.inputs, product, day)}):
            awaited = (AwaitedDelivery.on(CARBON_PRICES, day, part=product) for product in unheard)
            named = ", ".join(unheard) if self.inputs.feeds.covers_day(CARBON_PRICES, day, ANY_PART) else ""
            raise Lacking(causes.no_delivery(CARBON_PRICES, day, named), "1.4", *awaited)
        figures, faults, left_out = self._settlements(day, needed)
        if faults:
            return _disrupted(link, day, faults, left_out, self._awaited(day, set(needed) - set(figures)))

        prices = {contract: figure.number for contract, figure in figures.items()}
        fx = {product: self._rate(product, day) for product, _ in figures if CURRENCIES[product] != CURRENCY}
        rates = {product: rounded(rate.exact, parameters.fx_decimals) for product, rate in fx.items()}
        level = level_at(last, prices, rates) if link else last.level
        if rebalances:
            weights = basket.weights
        elif len(products) == 1:
            weights = dict.fromkeys(products, Decimal(1))
        else:
            weights = {product: value / level for product, value in component_values(last, prices, rates).items()}
        positions = [
            Position(product, month, weights[product] * schedule[month], prices[product, month], rates.get(product))
            for product, month in bought
        ]
        close = Close(level, tuple(positions))

        remarks: list[str] = []
        events = []
        if link and len({month for _, month in figures}) > 1:
            events.append("roll")
            shares = " and ".join(f"{plain(100 * share)}% {month}" for month, share in schedule.items())
            remarks.append(f"At the close the roll stands at {shares} (3.1).")
        if rebalances:
            events += ["rebalance"] if link else []
            remarks.append(f"At the close the index takes {basket} (3).")
        legs = [leg for rate in fx.values() for leg in rate.legs]
        remarks += [f"{rate}, rounded to {rates[product]}." for product, rate in fx.items()]
        old = self._freshness(legs, day) if legs else _FRESH
        used = [*figures.values(), *legs]
        return Value(
            series=SERIES.name,
            date=day,
            business_date=day,
            value=posted(level, SERIES.decimals),
            basis="settlements" if link else "base_value",
            section="2.3" if link else "1.2",
            steps=_steps(link, last, level, prices, rates, remarks or ()),
            workings={"weights": [_shown(position) for position in positions]},
            note={**old.note, **substitutes(fx.values())} if fx else {},
            inputs=[*citations(used), *(basket.inputs if rebalances else ())],
            based_on=[link.published] if link else (),
            awaited=old.awaited,
            alerts=old.alerts,
            warnings=[*old.warnings, *(_late(basket, link) if rebalances else ())],
            events=events,
            state={**close.state, "basket": dated},
        )

    def resume(self, link: Link) -> Json:
        """The positions at an imported close. The calendar says how far the roll has gone."""
        closing, baskets = self, self.market.baskets
        since = _weighted_on(self.inputs, baskets.on(link.day), link.day)
        if weights := given_weights(link.state):
            if unknown := sorted(weights.keys() - CURRENCIES.keys()):
                raise Lacking(Finding("no_product", "{name} is no product", name=unknown[0]), "2.1")
            closing, since = replace(self, market=replace(self.market, baskets=baskets.holding(weights))), link.day
        elif since < link.day and not self.inputs.feeds.covers_day(CARBON_PRICES, since, ANY_PART):
            raise unknown_drift(CARBON_PRICES, since, "2.3")
        first = closing(None, since)
        days = self.trading_days.days(since, link.day)[1:]
        close = stepped(closing, Link(since, first.state, first.as_revision(0)), days)
        if close.day != link.day:
            raise Lacking(Finding("disrupted_import", "by the inputs, that day is disrupted"), "2.5")
        return close.state

    def _settlements(
        self, day: date, contracts: Iterable[Contract]
    ) -> tuple[dict[Contract, Figure], list[str], list[Citation]]:
        """The rounded prices, what is wrong with the other contracts, and their rows."""
        figures, left_out = {}, []
        faults: list[str] = []
        for product, month in contracts:
            name = f"{product} {month}"
            if not (cells := self.market.rows.get((day, product, month))):
                faults.append(_unsettled(name))
                continue
            price, delivery, row, mark, finding = cells
            if finding or price != price:
                marked = Finding("marked", "{contract} is marked `{mark}`", contract=name, mark=mark)
                faults.append(marked if finding else _unsettled(name))
                left_out.append(Citation(CARBON_PRICES, delivery, [row], finding or "no settlement price"))
            elif number := posted(Decimal(repr(price)), self.inputs.parameters.price_decimals):
                figures[product, month] = Figure(name, day, number, CARBON_PRICES, delivery, row, 0)
            else:
                raise Lacking(_zero(f"the price of {name}"), "2.4")
        return figures, faults, left_out

    def _awaited(self, day: date, unpriced: Iterable[Contract]) -> list[AwaitedDelivery]:
        """A file that covers the day may lack a price that is to come. None is awaited on a day disrupted anyway."""
        awaited = []
        for product, month in sorted(unpriced):
            *_, finding = self.market.rows.get((day, product, month), ("",))
            if finding or not home_market(product, self.inputs.calendars).is_open(day):
                return []
            awaited.append(AwaitedDelivery.on(CARBON_PRICES, day, f"{product} {month}", product))
        return awaited

    def _freshness(self, rates: Sequence[Figure], day: date) -> Freshness:
        due = partial(is_due, day=day, calendars=self.inputs.calendars)
        return freshness(rates, day, self.trading_days, self.inputs.feeds, self.inputs.parameters.stale_after_days, due)

    def _rate(self, product: str, day: date) -> Rate:
        currency = CURRENCIES[product]
        if not (rate := self.market.fx and self.market.fx.get(currency, CURRENCY, day)):
            raise Lacking(
                causes.no_figure(f"{currency}/{CURRENCY} rate", day), "2.4", AwaitedDelivery.on(FX_RATES, day)
            )
        if not rounded(rate.exact, self.inputs.parameters.fx_decimals):
            raise Lacking(_zero(f"the {currency}/{CURRENCY} rate"), "2.4")
        return rate


def _unsettled(contract: str) -> Finding:
    return Finding("no_settlement", "{contract} has no settlement price", contract=contract)


def _zero(figure: str) -> Finding:
    return Finding("rounds_to_zero", "{figure} rounds to zero", figure=figure)


def _disrupted(
    link: Link | None,
    day: date,
    faults: Sequence[str],
    rows: Sequence[Citation] = (),
    awaited: Sequence[AwaitedDelivery] = (),
) -> Value:
    if not link:
        raise Lacking(about("the base date is disrupted", joined(faults)), "2.5", *awaited)
    return Value(
        series=SERIES.name,
        date=day,
        business_date=day,
        value=None,
        basis=DISRUPTED,
        section="2.5",
        cause=joined(faults),
        steps=[f"No value is posted. The next return runs from {link.day}, with the weights held since then."],
        inputs=rows,
        based_on=[link.published],
        awaited=awaited,
        warnings=[about("Market Disruption Day", joined(faults))],
        lookups=[Lookup(need.feed, need.window, need.part, enough=False) for need in awaited],
    )


def _steps(
    link: Link | None, last: Close, level: Decimal, prices: Prices, rates: Rates, remarks: Sequence[str]
) -> Sequence[str]:
    if not link:
        return [f"The base date: the level is {plain(level)}.", *remarks]
    terms = [
        (product, month, weight, price, prices[product, month], rate, rates.get(product))
        for product, month, weight, price, rate in last.positions
    ]
    return ReturnSteps(link.day, last.level, terms, level, remarks)


def _shown(position: Position) -> dict[str, str]:
    name = f"{position.product} {position.contract}"
    return {"name": name, "weight": plain(position.weight), "price": str(position.price)}


def _late(basket: Basket, link: Link | None) -> list[str]:
    if link and (basket.day is None or basket.day <= link.day):
        wording = "{basket} take effect only at this close; restate to apply them from their date"
        return [Finding("late_basket", wording, basket=basket)]
    return []


def calculate(inputs: Inputs[CarbcnerParameters], market: Market) -> Iterator[Value]:
    trading_days = Calendar(cache(SCHEDULE.calendar(inputs.calendars).is_open))
    closing = Closing(inputs, market, trading_days)
    chain = Chain(inputs, SERIES, trading_days, "2.3", closing, closing.resume)
    for day in inputs.days:
        yield chain.value(day)


def live_basket(inputs: Inputs[CarbcnerParameters], judge: Judge, stored: Published) -> LiveBasket:
    link = Link(stored.date, stored.state, stored)
    if stored.basis == IMPORTED:
        link = resumed(link, Closing(inputs, shape(inputs, judge), SCHEDULE.calendar(inputs.calendars)).resume)
    close, given = Close.of(link.state), inputs.parameters
    foreign = {position.product: position.rate for position in close.positions if position.rate}

    def levels(prices: Mapping[Key, Decimal], rates: Mapping[str, Decimal]) -> dict[str, Decimal]:
        settled = {(product, month): rounded(price, given.price_decimals) for (product, month), price in prices.items()}
        fixed = {product: rounded(rates[CURRENCIES[product]], given.fx_decimals) for product in foreign}
        return {SERIES.name: posted(level_at(close, settled, fixed), SERIES.decimals)}

    return LiveBasket(
        ("product", "contract"),
        CURRENCY,
        {(position.product, position.contract): position.price for position in close.positions},
        {CURRENCIES[product]: rate for product, rate in foreign.items()},
        levels,
        1 + given.large_move_pct / 100,
    )


CARBCNER = Index(
    name="carbcner",
    title="Global X Carbon Credits Rolling Futures Index ER",
    family="carbon",
    methodology=METHODOLOGY,
    section="2.3",
    summary="The excess return in EUR of December allowance futures, rolled over five days each November.",
    schedule=SCHEDULE,
    feeds=(CARBON_PRICES, BASKET_WEIGHTS, FX_RATES),
    parameters=CarbcnerParameters,
    series=lambda _: (SERIES,),
    rules=rules,
    shape=shape,
    calculate=calculate,
    span=since_last_day(SCHEDULE),
    constituent_columns=("component", "weight"),
    live=LiveLevels(live_basket, opens=time(7)),
    identifiers={"isin": "DE000SL0FGH5", "wkn": "SL0FGH", "ric": ".CARBCNER", "bloomberg": "CARBCNER Index"},
    launch_date=date(2022, 2, 4),
)
