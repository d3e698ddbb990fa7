"""SOLCO2CT's level: a basket of component indices in CAD, rebalanced over ten days."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from indexdesk.core.calendars import Calendar
from indexdesk.core.exact import plain
from indexdesk.core.findings import Finding
from indexdesk.core.index import Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.values import AwaitedDelivery, Json, Value
from indexdesk.indices.carbon.solco2ct.guideline import (
    FIRST_COMPONENT,
    METHODOLOGY,
    SCHEDULE,
    SERIES,
    Solco2ctParameters,
    last_rebalance,
    rebalance_days,
    target_rules,
)
from indexdesk.indices.shared import causes
from indexdesk.indices.shared.baskets import BASKET_WEIGHTS, Basket, Baskets
from indexdesk.indices.shared.chain import (
    Chain,
    Lacking,
    Link,
    given_weights,
    imported_close,
    numbers,
    posted,
    reads_from,
    since_last_day,
    stepped,
    texts,
    unknown_drift,
)
from indexdesk.indices.shared.fx import ECB, FX_RATES, WM_PAIRS, FxRates, Rate, substitutes
from indexdesk.indices.shared.home_markets import home_market, is_due
from indexdesk.indices.shared.latest import Figure, Latest, citations, freshness

INDEX_LEVELS, CURRENCY, TERMINATED = "index_levels", "CAD", "terminated"
ZERO = Decimal(0)


class Component(NamedTuple):
    level: Figure
    rate: Rate
    price: Decimal
    """In CAD."""


@dataclass(frozen=True)
class Market:
    levels: Latest
    currencies: Sequence[str]
    baskets: Baskets
    fx: FxRates

    def component(self, name: str, day: date) -> Component:
        if not (level := self.levels.get(day, name)):
            awaited = AwaitedDelivery.on(INDEX_LEVELS, day)
            raise Lacking(causes.no_figure(name, day, "{figure} has no level"), "1.4", awaited)
        currency = self.currencies[level.position]
        if not (rate := self.fx.get(currency, CURRENCY, day)):
            awaited = AwaitedDelivery.on(FX_RATES, day)
            raise Lacking(causes.no_figure(f"{currency}/{CURRENCY} rate", day), "1.4", awaited)
        return Component(level, rate, level.number * rate.decimal)


def shape(inputs: Inputs[Solco2ctParameters], judge: Judge) -> Market:
    feeds, first, last = inputs.feeds, reads_from(inputs, [SERIES.name]), inputs.last
    if imported := imported_close(inputs, SERIES.name):
        first = last_rebalance(imported.date, SCHEDULE.calendar(inputs.calendars), inputs.parameters)[0]
    rows = feeds.rows(INDEX_LEVELS, first, last, carry=["component"])
    return Market(
        Latest(INDEX_LEVELS, rows, ["component"], "level"),
        rows["currency"].tolist(),
        Baskets(feeds, judge, SERIES.name, first, last, FIRST_COMPONENT),
        FxRates.read(feeds, first, last, (WM_PAIRS, ECB)),
    )


@dataclass(frozen=True)
class Closing:
    """A state holds the last rebalance day's `weights` and `prices`, and the basket's `growth` since then."""

    inputs: Inputs[Solco2ctParameters]
    market: Market
    trading_days: Calendar

    def __call__(self, link: Link | None, day: date) -> Value:
        if not link:
            basket, level = self.market.baskets.on(day).accepted("2.1"), self.inputs.parameters.base_value
            used = {name: self.market.component(name, day) for name in basket.weights}
            steps = [f"The Start Date: the level is {plain(level)}, with {basket}."]
            return self._value(None, day, level, _reset(day, basket.weights, used), used, steps, basket)

        weights, prices = numbers(link.state["weights"]), numbers(link.state["prices"])
        used = {name: self.market.component(name, day) for name in weights}
        parts = {name: weight * used[name].price / prices[name] for name, weight in weights.items()}
        growth, anchor = sum(parts.values(), ZERO), link.level / Decimal(link.state["growth"])
        level = anchor * growth
        terms = " + ".join(
            f"{plain(weight)} x {plain(used[name].price)} / {plain(prices[name])} [{name}]"
            for name, weight in weights.items()
        )
        steps = [f"From the close of {link.state['since']}, in CAD: {plain(anchor)} x ({terms}) = {plain(level)}."]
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
            target = self.market.baskets.on(days[0]).accepted("2.1")
            begun, goal = numbers(link.state["drifted"]), dict(target.weights)
        moved = _moved(begun, goal, number, count)
        used |= {name: self.market.component(name, day) for name in moved}
        steps.append(
            f"Rebalance day {number}: at the close the weights move {number}/{count} of the way "
            f"from {_listed(begun)} to {_listed(goal)} (3.1)."
        )
        pending = {"begun": texts(begun), "target": texts(goal)} if number < count else {}
        return self._value(link, day, level, {**_reset(day, moved, used), **pending}, used, steps, target)

    def resume(self, link: Link) -> Json:
        """The basket at an imported close: as given, or as the last rebalance's weights have drifted since."""
        day, given, baskets = link.day, self.inputs.parameters, self.market.baskets
        *_, since = last = last_rebalance(day, self.trading_days, given)
        held, weights = baskets.on(last[0]), given_weights(link.state)
        if not weights and (since == day or self.inputs.feeds.covers_day(INDEX_LEVELS, since)):
            state = {**self._held(since, held.accepted("2.1").weights), "level": "1"}
            return stepped(self, Link(since, state, link.published), self.trading_days.days(since, day)[1:]).state

        days, count = rebalance_days(day, self.trading_days, given), given.rebalance_days
        if day not in days or days[0] <= since:
            if not weights and baskets.on(day).day == day and not (held.day and len(held.weights) == 1):
                weights = dict(baskets.on(day).accepted("2.1").weights)
            return self._held(day, weights or _undrifted(held, since))
        number, goal = days.index(day) + 1, dict(baskets.on(days[0]).accepted("2.1").weights)
        # Given weights are already `number` steps of the way, so the way is traced back to where it began.
        begun = _moved(weights, goal, -number, count - number) if weights else _undrifted(held, since)
        return {**self._held(day, _moved(begun, goal, number, count)), "begun": texts(begun), "target": texts(goal)}

    def _held(self, day: date, weights: Mapping[str, Decimal]) -> Json:
        return _reset(day, weights, {name: self.market.component(name, day) for name in weights})

    def _is_due(self, figure: Figure, day: date) -> bool:
        if figure.feed == INDEX_LEVELS:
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
        ending = [] if level else [Finding(TERMINATED, "the level is zero, which terminates the index (4.1)")]
        basis = "base_value" if not link else TERMINATED if ending else "carried_forward" if old.carried else "levels"
        return Value(
            series=SERIES.name,
            date=day,
            business_date=day,
            value=posted(level, SERIES.decimals),
            basis=basis,
            section="4.1" if link else "1.3",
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
    """3.1: the weights after rebalance day `number` of `count`."""
    moved = {
        name: ((count - number) * begun.get(name, ZERO) + number * goal.get(name, ZERO)) / count
        for name in sorted({*begun, *goal})
    }
    return {name: weight for name, weight in moved.items() if weight}


def _reset(day: date, weights: Mapping[str, Decimal], used: Mapping[str, Component]) -> Json:
    if worthless := [name for name in weights if not used[name].price]:
        wording = "{components} cannot be given a weight at a level of zero"
        raise Lacking(Finding("worthless", wording, components=", ".join(worthless)), "3.1")
    prices, shares = texts({name: used[name].price for name in weights}), texts(dict(weights))
    return {"since": str(day), "weights": shares, "prices": prices, "growth": "1", "drifted": shares}


def _undrifted(basket: Basket, since: date) -> dict[str, Decimal]:
    """Only a basket of one component keeps its weights."""
    if len(basket.accepted("2.1").weights) > 1:
        raise unknown_drift(INDEX_LEVELS, since, "4.1")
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


def calculate(inputs: Inputs[Solco2ctParameters], market: Market) -> Iterator[Value]:
    trading_days = SCHEDULE.calendar(inputs.calendars)
    closing = Closing(inputs, market, trading_days)
    chain = Chain(inputs, SERIES, trading_days, "4.1", closing, closing.resume)
    for day in inputs.days:
        last = inputs.history.get(SERIES.name, trading_days.before(day))
        if last and last.basis == TERMINATED:
            return
        yield chain.value(day)


SOLCO2CT = Index(
    name="solco2ct",
    title="Solactive Global Carbon Credit TR CAD Index",
    family="carbon",
    methodology=METHODOLOGY,
    section="4.1",
    summary="A basket of carbon market indices in CAD, rebalanced over ten days each May and November.",
    schedule=SCHEDULE,
    feeds=(INDEX_LEVELS, BASKET_WEIGHTS, FX_RATES),
    parameters=Solco2ctParameters,
    series=lambda _: (SERIES,),
    rules=target_rules,
    shape=shape,
    calculate=calculate,
    span=since_last_day(SCHEDULE),
    constituent_columns=("component", "weight"),
    companions=("solco2ct_review",),
    identifiers={"isin": "DE000SL0FWD1", "ric": "SOLCO2CT"},
    launch_date=date(2022, 5, 27),
    annual_review="5.2",
)
