"""The level of a basket of other levels, in one currency, which moves to its target over some days."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from indexdesk.core.calendars import Calendar
from indexdesk.core.exact import plain
from indexdesk.core.findings import Finding
from indexdesk.core.index import Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import AwaitedDelivery, Json, Value
from indexdesk.core.windows import month_start
from indexdesk.indices.shared import causes
from indexdesk.indices.shared.baskets import BASKET_WEIGHTS, Basket, Baskets, whole_basket
from indexdesk.indices.shared.chain import (
    Chain,
    Lacking,
    Link,
    given_weights,
    imported_close,
    numbers,
    posted,
    reads_from,
    stepped,
    texts,
    unknown_drift,
)
from indexdesk.indices.shared.fx import FX_RATES, FxRates, Rate, Source, substitutes
from indexdesk.indices.shared.home_markets import home_market, is_due
from indexdesk.indices.shared.latest import Figure, Latest, citations, freshness

TERMINATED, ZERO = "terminated", Decimal(0)


@dataclass(frozen=True)
class Terms:
    """What sets one such index apart, beside its parameters."""

    series: Series
    schedule: Schedule
    feed: str
    currency: str
    fx_sources: Sequence[Source]
    weights: str | Mapping[str, Decimal]
    """Those before any `basket_weights`."""
    sections: Mapping[str, str] = field(default_factory=dict)
    """Of its methodology, on the `base`, `prices`, `weights`, `rebalance` and `level`."""

    def section(self, subject: str) -> str:
        return self.sections.get(subject, "")

    def cited(self, subject: str) -> str:
        return f" ({self.sections[subject]})" if subject in self.sections else ""


def weight_rules(parameters: Any, whole_section: str, floor_section: str) -> Sequence[Rule]:
    floor = parameters.minimum_weight
    reason = f"the weight is below {plain(100 * floor)}%"
    return (
        whole_basket(whole_section, parameters.weight_tolerance),
        Rule("minimum_weight", floor_section, BASKET_WEIGHTS, "held", Between(floor), Effect.BLOCK, reason),
    )


def rebalance_days(day: date, trading_days: Calendar, parameters: Any) -> list[date]:
    """Those of the day's month, if it has any."""
    if day.month not in parameters.rebalance_months:
        return []
    days = [trading_days.on_or_after(month_start(day))]
    while len(days) < parameters.rebalance_days:
        days.append(trading_days.after(days[-1]))
    return days


def last_rebalance(day: date, trading_days: Calendar, parameters: Any) -> list[date]:
    """The days of the last one that had ended by the day's close. Before the first, the base date alone."""
    start = trading_days.on_or_after(parameters.base_date)
    periods = (rebalance_days(month_start(day, -back), trading_days, parameters) for back in range(13))
    return next((days for days in periods if days and start < days[0] and days[-1] <= day), [start])


class Component(NamedTuple):
    level: Figure
    rate: Rate
    price: Decimal
    """In the index's currency."""


@dataclass(frozen=True)
class Market:
    levels: Latest
    currencies: Sequence[str]
    baskets: Baskets
    fx: FxRates
    terms: Terms

    def component(self, name: str, day: date) -> Component:
        if not (level := self.levels.get(day, name)):
            awaited = AwaitedDelivery.on(self.terms.feed, day)
            raise Lacking(causes.no_figure(name, day, "{figure} has no level"), self.terms.section("prices"), awaited)
        currency = self.currencies[level.position]
        if not (rate := self.fx.get(currency, self.terms.currency, day)):
            awaited = AwaitedDelivery.on(FX_RATES, day)
            raise Lacking(
                causes.no_figure(f"{currency}/{self.terms.currency} rate", day), self.terms.section("prices"), awaited
            )
        return Component(level, rate, level.number * rate.decimal)


def market_of(terms: Terms, inputs: Inputs[Any], judge: Judge) -> Market:
    feeds, first, last = inputs.feeds, reads_from(inputs, [terms.series.name]), inputs.last
    if imported := imported_close(inputs, terms.series.name):
        first = last_rebalance(imported.date, terms.schedule.calendar(inputs.calendars), inputs.parameters)[0]
    rows = feeds.rows(terms.feed, first, last, carry=["component"])
    return Market(
        Latest(terms.feed, rows, ["component"], "level"),
        rows["currency"].tolist(),
        Baskets(feeds, judge, terms.series.name, first, last, terms.weights),
        FxRates.read(feeds, first, last, terms.fx_sources),
        terms,
    )


@dataclass(frozen=True)
class Closing:
    """A state holds the last rebalance day's `weights` and `prices`, and the basket's `growth` since then."""

    inputs: Inputs[Any]
    market: Market
    trading_days: Calendar

    @property
    def terms(self) -> Terms:
        return self.market.terms

    def __call__(self, link: Link | None, day: date) -> Value:
        if not link:
            basket, level = (
                self.market.baskets.on(day).accepted(self.terms.section("weights")),
                self.inputs.parameters.base_value,
            )
            used = {name: self.market.component(name, day) for name in basket.weights}
            steps = [f"The Start Date: the level is {plain(level)}, with {basket}."]
            return self._value(None, day, level, _reset(self.terms, day, basket.weights, used), used, steps, basket)

        weights, prices = numbers(link.state["weights"]), numbers(link.state["prices"])
        used = {name: self.market.component(name, day) for name in weights}
        parts = {name: weight * used[name].price / prices[name] for name, weight in weights.items()}
        growth, anchor = sum(parts.values(), ZERO), link.level / Decimal(link.state["growth"])
        level = anchor * growth
        summed = " + ".join(
            f"{plain(weight)} x {plain(used[name].price)} / {plain(prices[name])} [{name}]"
            for name, weight in weights.items()
        )
        steps = [
            f"From the close of {link.state['since']}, in {self.terms.currency}: "
            f"{plain(anchor)} x ({summed}) = {plain(level)}."
        ]
        if level <= 0:
            return self._value(link, day, ZERO, {}, used, [*steps, "At zero the index is terminated."])

        days = rebalance_days(day, self.trading_days, self.inputs.parameters)
        start = self.trading_days.on_or_after(self.inputs.parameters.base_date)
        # A calendar override or a new parameter can end the rebalance days early. The target is then reached at once.
        behind = "target" in link.state and day not in days
        if not behind and (day not in days or days[0] <= start):
            drifted = texts({name: part / growth for name, part in parts.items()})
            return self._value(link, day, level, {**link.state, "growth": str(growth), "drifted": drifted}, used, steps)

        count = self.inputs.parameters.rebalance_days
        number, target = count if behind else days.index(day) + 1, None
        if "target" in link.state:
            begun, goal = numbers(link.state["begun"]), numbers(link.state["target"])
        else:
            target = self.market.baskets.on(days[0]).accepted(self.terms.section("weights"))
            begun, goal = numbers(link.state["drifted"]), dict(target.weights)
        moved = _moved(begun, goal, number, count)
        used |= {name: self.market.component(name, day) for name in moved}
        steps.append(
            f"Rebalance day {number}: at the close the weights move {number}/{count} of the way "
            f"from {_listed(begun)} to {_listed(goal)}{self.terms.cited('rebalance')}."
        )
        pending = {"begun": texts(begun), "target": texts(goal)} if number < count else {}
        return self._value(link, day, level, {**_reset(self.terms, day, moved, used), **pending}, used, steps, target)

    def resume(self, link: Link) -> Json:
        """The basket at an imported close: as given, or as the last rebalance's weights have drifted since."""
        day, given, baskets = link.day, self.inputs.parameters, self.market.baskets
        *_, since = last = last_rebalance(day, self.trading_days, given)
        held, weights = baskets.on(last[0]), given_weights(link.state)
        if not weights and (since == day or self.inputs.feeds.covers_day(self.terms.feed, since)):
            state = {**self._held(since, held.accepted(self.terms.section("weights")).weights), "level": "1"}
            return stepped(self, Link(since, state, link.published), self.trading_days.days(since, day)[1:]).state

        days, count = rebalance_days(day, self.trading_days, given), given.rebalance_days
        if day not in days or days[0] <= since:
            if not weights and baskets.on(day).day == day and not (held.day and len(held.weights) == 1):
                weights = dict(baskets.on(day).accepted(self.terms.section("weights")).weights)
            return self._held(day, weights or _undrifted(self.terms, held, since))
        number, goal = days.index(day) + 1, dict(baskets.on(days[0]).accepted(self.terms.section("weights")).weights)
        # Given weights are already `number` steps of the way, so the way is traced back to where it began.
        begun = _moved(weights, goal, -number, count - number) if weights else _undrifted(self.terms, held, since)
        return {**self._held(day, _moved(begun, goal, number, count)), "begun": texts(begun), "target": texts(goal)}

    def _held(self, day: date, weights: Mapping[str, Decimal]) -> Json:
        return _reset(self.terms, day, weights, {name: self.market.component(name, day) for name in weights})

    def _is_due(self, figure: Figure, day: date) -> bool:
        if figure.feed == self.terms.feed:
            return home_market(self.market.currencies[figure.position], self.inputs.calendars).is_open(day)
        return is_due(figure, day, self.inputs.calendars)

    def _value(
        self,
        link: Link | None,
        day: date,
        level: Decimal,
        state: Json,
        used: Mapping[str, Component],
        steps: Sequence[str],
        basket: Basket | None = None,
    ) -> Value:
        figures = [figure for component in used.values() for figure in (component.level, *component.rate.legs)]
        stale_after, due = self.inputs.parameters.stale_after_days, partial(self._is_due, day=day)
        old = freshness(figures, day, self.trading_days, self.inputs.feeds, stale_after, due)
        weights = numbers(state.get("drifted", {}))
        ending = (
            []
            if level
            else [Finding(TERMINATED, "the level is zero, which terminates the index" + self.terms.cited("level"))]
        )
        basis = "base_value" if not link else TERMINATED if ending else "carried_forward" if old.carried else "levels"
        return Value(
            series=self.terms.series.name,
            date=day,
            business_date=day,
            value=posted(level, self.terms.series.decimals),
            basis=basis,
            section=self.terms.section("level") if link else self.terms.section("base"),
            steps=[*dict.fromkeys(f"{component.rate}." for component in used.values() if component.rate.legs), *steps],
            workings={"weights": [_shown(name, weights.get(name, ZERO), used[name]) for name in sorted(used)]},
            note={**old.note, **substitutes(component.rate for component in used.values())},
            inputs=[*citations(figures), *(basket.inputs if basket else ())],
            based_on=[link.published] if link else (),
            awaited=old.awaited,
            alerts=[*old.alerts, *ending],
            warnings=old.warnings,
            events=["rebalance"] if link and state.get("since") == str(day) else (),
            state={**state, "level": str(level)},
        )


def _moved(begun: Mapping[str, Decimal], goal: Mapping[str, Decimal], number: int, count: int) -> dict[str, Decimal]:
    """The weights after rebalance day `number` of `count`."""
    moved = {
        name: ((count - number) * begun.get(name, ZERO) + number * goal.get(name, ZERO)) / count
        for name in sorted({*begun, *goal})
    }
    return {name: weight for name, weight in moved.items() if weight}


def _reset(terms: Terms, day: date, weights: Mapping[str, Decimal], used: Mapping[str, Component]) -> Json:
    if worthless := [name for name in weights if not used[name].price]:
        wording = "{components} cannot be given a weight at a level of zero"
        raise Lacking(Finding("worthless", wording, components=", ".join(worthless)), terms.section("rebalance"))
    prices, shares = texts({name: used[name].price for name in weights}), texts(dict(weights))
    return {"since": str(day), "weights": shares, "prices": prices, "growth": "1", "drifted": shares}


def _undrifted(terms: Terms, basket: Basket, since: date) -> dict[str, Decimal]:
    """Only a basket of one component keeps its weights."""
    if len(basket.accepted(terms.section("weights")).weights) > 1:
        raise unknown_drift(terms.feed, since, terms.section("level"))
    return dict(basket.weights)


def _listed(weights: Mapping[str, Decimal]) -> str:
    return ", ".join(f"{name} {plain(weight)}" for name, weight in weights.items())


def _shown(name: str, weight: Decimal, component: Component) -> Json:
    return {
        "name": name,
        "weight": plain(weight),
        "level": plain(component.level.number),
        "level_date": str(component.level.day),
        "currency": component.rate.base,
        "fx_rate": plain(component.rate.exact),
    }


def levels(inputs: Inputs[Any], market: Market) -> Iterator[Value]:
    terms = market.terms
    trading_days = terms.schedule.calendar(inputs.calendars)
    closing = Closing(inputs, market, trading_days)
    chain = Chain(inputs, terms.series, trading_days, terms.section("level"), closing, closing.resume)
    for day in inputs.days:
        last = inputs.history.get(terms.series.name, trading_days.before(day))
        if last and last.basis == TERMINATED:
            return
        yield chain.value(day)
