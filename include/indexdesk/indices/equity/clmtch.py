"""The Nasdaq CTA Global Climate Technology Index: price, gross and net total return."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, time
from decimal import Decimal
from functools import partial
from zoneinfo import ZoneInfo

from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import plain
from indexdesk.core.findings import HELD_WITH, Finding
from indexdesk.core.index import Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.intraday import LiveLevels
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import IMPORTED, AwaitedDelivery, Json, Report, Value
from indexdesk.core.versions import Since
from indexdesk.core.windows import NEW_YORK, instant
from indexdesk.indices.equity.chain import GROSS, NET, PRICE, Close, Closes, level_of, total_return
from indexdesk.indices.equity.constituents import WEIGHTS, constituents
from indexdesk.indices.equity.imported import COLUMNS
from indexdesk.indices.equity.live import live_basket
from indexdesk.indices.equity.market import SELECTION_FEEDS, WITHHOLDING, Market
from indexdesk.indices.equity.opening import Opening
from indexdesk.indices.equity.parameters import METHODOLOGY, SECTION, ClmtchParameters
from indexdesk.indices.equity.reviews import WEEKDAYS, latest_reference, review_of
from indexdesk.indices.equity.rules import price_rules, selection_rules
from indexdesk.indices.equity.tape import CORPORATE_ACTIONS, PRICES
from indexdesk.indices.equity.wording import PriceReturnSteps, TotalReturnSteps
from indexdesk.indices.shared.chain import Chain, Link, posted
from indexdesk.indices.shared.fx import FX_RATES, substitutes

_MOST_CARRIED_NAMED = 20
_HELD = Finding(HELD_WITH, "{series} is held", series=PRICE.name)


def _steps(opening: Opening, close: Close) -> PriceReturnSteps:
    selection = opening.selection
    return PriceReturnSteps(
        close.valuation.market_value,
        close.divisor,
        Decimal(close.state["level"]),
        (len(selection.weights), len(selection.candidates)) if selection else None,
        opening.divisor_changes or (),
        opening.adjustments or (),
    )


def _changed_eve(previous: Close | None) -> tuple[list[str], list[str]]:
    """Alerts and warnings. A corrected close leaves today's level right. An action that missed the shares does not."""
    if not previous or level_of(previous.valuation.market_value, previous.divisor) == Decimal(previous.state["level"]):
        return [], []
    eve = previous.valuation
    wording = "closes, rates or actions up to {day} have changed since publication: restate"
    if adjusted := ", ".join(sorted(eve.basket.securities[at] for at in eve.prices.adjusted)):
        wording = "the index shares may lack a corporate action of {securities}, since " + wording
        return [Finding("missed_action", wording, securities=adjusted, day=eve.day)], []
    return [], [Finding("changed_close", wording, day=eve.day)]


def _actions_unheard(inputs: Inputs[ClmtchParameters], day: date) -> tuple[list[AwaitedDelivery], list[str]]:
    """What is awaited, and the doubt. No file is not "no dividends"."""
    every = inputs.parameters.corporate_actions_every_days
    if not every or day == inputs.parameters.base_date or inputs.version < Since.DELIVERY_DOUBTS:
        return [], []
    recent = WEEKDAYS.days(WEEKDAYS.before(day, every), day)[1:]
    if any(inputs.feeds.covers_day(CORPORATE_ACTIONS, earlier) for earlier in reversed(recent)):
        return [], []
    wording = (
        "no delivery of {feed} covers {day}, so a dividend or split may be missing: "
        "deliver the day's file, with `--covers` if it is empty"
    )
    doubt = Finding("actions_unheard", wording, feed=CORPORATE_ACTIONS, day=day)
    return [AwaitedDelivery.on(CORPORATE_ACTIONS, day)], [doubt]


def _price_return(
    inputs: Inputs[ClmtchParameters],
    market: Market,
    link: Link | None,
    previous: Close | None,
    opening: Opening,
    close: Close,
) -> Value:
    valuation, day = close.valuation, close.valuation.day
    old, cited = market.provenance(valuation)
    due, silent = market.still_due(valuation)
    actions_due, doubts = _actions_unheard(inputs, day)
    alerts, warnings = _changed_eve(previous)
    warnings += opening.selection.warnings if opening.selection else ()
    carried = [*old.carried, *(f"{figure} at the reference date" for figure in opening.reference_prices.carried)]
    tables = {
        "weights": WEIGHTS,
        "divisor_changes": opening.divisor_changes,
        "corporate_actions": opening.adjustments,
        "rates": list(dict.fromkeys(str(rate) for rate in valuation.rates.values() if rate.legs)),
        "carried": carried[_MOST_CARRIED_NAMED:] and carried,
    }
    if more := carried[_MOST_CARRIED_NAMED:]:
        carried = [*carried[:_MOST_CARRIED_NAMED], f"and {len(more)} more"]
    note: Json = {"count": len(valuation.basket.securities), **({"carried": carried} if carried else {})}
    return Value(
        series=PRICE.name,
        date=day,
        business_date=day,
        value=posted(Decimal(close.state["level"]), PRICE.decimals),
        basis="closing_prices" if opening.eve else "base_value",
        section=SECTION,
        steps=_steps(opening, close),
        workings={
            "market_value_usd": plain(valuation.market_value),
            "divisor": plain(close.divisor),
            **{name: table for name, table in tables.items() if table},
        },
        note={**note, **substitutes(valuation.rates.values())},
        inputs=[*opening.inputs, *cited],
        based_on=[link.published] if link else [],
        awaited=list(dict.fromkeys([*old.awaited, *due, *actions_due, *opening.reference_prices.awaited])),
        warnings=[*warnings, *old.warnings, *silent, *opening.reference_prices.warnings],
        alerts=list(dict.fromkeys([*alerts, *opening.alerts, *old.alerts, *doubts])),
        events=["rebalance"] if opening.selection and opening.eve else [],
        state=close.state,
        report=Report(
            {"selection": opening.selection.report()} if opening.selection else {}, constituents(opening, valuation)
        ),
    )


class Levels:
    """The steps of the three chains. A day's total returns follow its price return."""

    def __init__(self, inputs: Inputs[ClmtchParameters], closes: Closes) -> None:
        self._inputs, self._closes = inputs, closes

    def price_return(self, link: Link | None, day: date) -> Value:
        self._link, previous = link, self._closes.close_of(link) if link else None
        self._opening = opening = self._closes.open(day, previous)
        self._price = _price_return(
            self._inputs, self._closes.market, link, previous, opening, self._closes.close(opening, day)
        )
        return self._price

    def total_return(self, series: str, link: Link | None, day: date) -> Value:
        """It shares the price return's notes and alerts, and so is held with it."""
        price, opening, given = self._price, self._opening, self._inputs.parameters
        standing = self._inputs.history.get(PRICE.name, day)
        based_on = [standing] if standing else []
        level = given.base_value
        steps: Sequence[str] = ["The base value."]
        if link and self._link:
            state = standing.state if standing else price.state
            if self._inputs.version >= Since.LATE_DIVIDENDS and state["level"] == price.state["level"]:
                state = price.state
            if standing and standing.basis == IMPORTED:
                state = {**price.state, "level": standing.state["level"]}
            price_now, points = Decimal(state["level"]), Decimal(state.get("dividend_points", {}).get(series, 0))
            level = total_return(link.level, self._link.level, price_now, points)
            steps = TotalReturnSteps(link.level, price_now, points, self._link.level, level)
            based_on += [link.published, *price.based_on]
        return replace(
            price,
            series=series,
            value=posted(level, PRICE.decimals),
            steps=steps,
            workings={"dividends": opening.dividends} if opening.dividends else {},
            inputs=opening.dividend_inputs,
            based_on=based_on,
            alerts=price.alerts if standing or given.sign_off else [*price.alerts, _HELD],
            warnings=(),
            state={"level": f"{level:f}"},
            report=None,
        )


def calculate(inputs: Inputs[ClmtchParameters], closes: Closes) -> Iterator[Value]:
    levels = Levels(inputs, closes)
    prices = Chain(inputs, PRICE, WEEKDAYS, SECTION, levels.price_return)
    returns = {
        series.name: Chain(inputs, series, WEEKDAYS, SECTION, partial(levels.total_return, series.name))
        for series in (GROSS, NET)
    }
    for day in inputs.days:
        yield (price := prices.value(day))
        for name, chain in returns.items():
            yield chain.value(day) if price.determined else replace(price, series=name)


def _span(day: date, calendars: Calendars) -> tuple[date, date]:
    review = review_of(latest_reference(day), calendars)
    return review.reference if review.effective == day else day, day


CLMTCH = Index(
    name="clmtch",
    title="Nasdaq CTA Global Climate Technology Index",
    family="equity",
    methodology=METHODOLOGY,
    section=SECTION,
    summary="Climate technology shares in US dollars, weighted by theme-adjusted free float, by the divisor method.",
    schedule=Schedule(
        "Monday to Friday, 17:16 New York",
        lambda day, _: WEEKDAYS.is_open(day),
        lambda day, _: instant(day, time(17, 16), NEW_YORK),
    ),
    feeds=(*SELECTION_FEEDS, WITHHOLDING),
    parameters=ClmtchParameters,
    series=lambda _: (PRICE, GROSS, NET),
    rules=lambda given: [*selection_rules(given), *price_rules(given)],
    shape=Closes,
    calculate=calculate,
    span=_span,
    base_span=lambda day, _: (latest_reference(day), day),
    companions=("clmtch_reconstitution",),
    constituent_columns=COLUMNS,
    own_sources=("boc_fx",),
    live=LiveLevels(live_basket, ticked=(PRICES, FX_RATES), opens=time(9), zone=ZoneInfo("Asia/Tokyo")),
    identifiers={"symbol": "CLMTCH"},
)
