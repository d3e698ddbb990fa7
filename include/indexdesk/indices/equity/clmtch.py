"""The Nasdaq CTA Global Climate Technology Index: price, gross and net total return."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time
from decimal import Decimal

from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import plain
from indexdesk.core.index import Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Awaited, AwaitedRun, Json, Report, Value, not_determined
from indexdesk.core.windows import NEW_YORK, instant
from indexdesk.indices.equity.basket import posted
from indexdesk.indices.equity.chain import GROSS, NET, PRICE, Chain, Close, level_of, total_return
from indexdesk.indices.equity.constituents import FILE_NAME, WEIGHTS, constituents
from indexdesk.indices.equity.market import SELECTION_FEEDS, WITHHOLDING
from indexdesk.indices.equity.opening import Opening
from indexdesk.indices.equity.parameters import METHODOLOGY, ClmtchParameters
from indexdesk.indices.equity.reviews import WEEKDAYS, latest_reference, review_of
from indexdesk.indices.equity.rules import price_rules, selection_rules
from indexdesk.indices.equity.selection import NotDetermined
from indexdesk.indices.shared.fx import substitutes

SECTION = "Calculation types"
_MOST_CARRIED_NAMED = 20


def _steps(opening: Opening, close: Close) -> Iterator[str]:
    if opening.selection:
        chosen, universe = len(opening.selection.weights), len(opening.selection.candidates)
        yield f"A new basket takes effect: {chosen} of {universe} securities were selected."
    for change in opening.divisor_changes:
        yield (
            "The {reason} takes the market value at the close of {at_close_of} from {market_value_before} to "
            "{market_value_after}, and so the divisor from {divisor_before} to {divisor_after}."
        ).format_map(change)
    for change in opening.adjustments:
        yield (
            "{security}'s {action} of {ex_date} adjusts its close from {previous_close} to {adjusted_close}, "
            "and its index shares from {shares_before} to {shares_after}."
        ).format_map(change)
    value, level = plain(close.valuation.market_value), plain(close.state["level"])
    yield f"Market value / divisor: USD {value} / {plain(close.divisor)} = {level}."


def _changed_eve(previous: Close | None) -> tuple[list[str], list[str]]:
    """Alerts and warnings. A corrected close leaves today's level right. An action that missed the shares does not."""
    if not previous or level_of(previous.valuation.market_value, previous.divisor) == Decimal(previous.state["level"]):
        return [], []
    eve = previous.valuation
    changed = f"closes, rates or actions up to {eve.day} have changed since publication: restate"
    if adjusted := sorted(eve.basket.securities[at] for at in eve.prices.adjusted):
        return [f"the index shares may lack a corporate action of {', '.join(adjusted)}, since {changed}"], []
    return [], [changed]


def _price_return(
    inputs: Inputs[ClmtchParameters], chain: Chain, previous: Close | None, opening: Opening, close: Close
) -> Value:
    valuation, day = close.valuation, close.valuation.day
    old, cited = chain.market.provenance(valuation)
    due, silent = chain.market.still_due(valuation)
    alerts, warnings = _changed_eve(previous)
    warnings += opening.selection.warnings if opening.selection else ()
    files = {FILE_NAME: constituents(opening, valuation)}
    carried = [*old.carried, *(f"{figure} at the reference date" for figure in opening.reference_prices.carried)]
    tables = {
        "weights": WEIGHTS,
        "divisor_changes": opening.divisor_changes,
        "corporate_actions": opening.adjustments,
        "rates": [str(rate) for rate in dict.fromkeys(valuation.rates.values()) if rate.legs],
        "carried": carried[_MOST_CARRIED_NAMED:] and carried,
    }
    if more := carried[_MOST_CARRIED_NAMED:]:
        carried = [*carried[:_MOST_CARRIED_NAMED], f"and {len(more)} more"]
    before = inputs.history.get(PRICE.name, WEEKDAYS.before(day)) if opening.eve else None
    note: Json = {"count": len(valuation.basket.securities), **({"carried": carried} if carried else {})}
    return Value(
        series=PRICE.name,
        date=day,
        business_date=day,
        value=posted(Decimal(close.state["level"]), PRICE.decimals),
        basis="closing_prices" if opening.eve else "base_value",
        section=SECTION,
        steps=list(_steps(opening, close)),
        workings={
            "market_value_usd": plain(valuation.market_value),
            "divisor": plain(close.divisor),
            **{name: table for name, table in tables.items() if table},
        },
        note={**note, **substitutes(valuation.rates.values())},
        inputs=[*opening.inputs, *cited],
        based_on=[before] if before else [],
        awaited=list(dict.fromkeys([*old.awaited, *due, *opening.reference_prices.awaited])),
        warnings=[*warnings, *old.warnings, *silent, *opening.reference_prices.warnings],
        alerts=list(dict.fromkeys([*alerts, *opening.alerts, *old.alerts])),
        events=["rebalance"] if opening.selection and opening.eve else [],
        state=close.state,
        report=Report({"selection": opening.selection.report()} if opening.selection else {}, files),
    )


def _total_return(
    inputs: Inputs[ClmtchParameters], series: str, price: Value, opening: Opening, previous: Close | None
) -> Value:
    """It shares the price return's notes and alerts, and so is held with it."""
    day, history = price.date, inputs.history
    standing = history.get(PRICE.name, day)
    based_on = [standing] if standing else []
    if previous is None:
        level, step = inputs.parameters.base_value, "The base value."
    elif before := history.get(series, previous.valuation.day):
        state = standing.state if standing else price.state
        start, price_before = Decimal(before.state["level"]), Decimal(previous.state["level"])
        price_now, points = Decimal(state["level"]), Decimal(state.get("dividend_points", {}).get(series, 0))
        level = total_return(start, price_before, price_now, points)
        step = (
            "Previous level x (price return + dividend points) / previous price return: "
            f"{plain(start)} x ({plain(price_now)} + {plain(points)}) / {plain(price_before)} = {plain(level)}."
        )
        based_on += [before, *price.based_on]
    else:
        cause = f"{series} has no published value for {previous.valuation.day}"
        return not_determined(series, day, day, SECTION, cause, awaited=_earlier_run(inputs, series, day))
    held = [] if standing or price.alerts or inputs.parameters.sign_off else [f"{PRICE.name} is held"]
    return replace(
        price,
        series=series,
        value=posted(level, PRICE.decimals),
        steps=[step],
        workings={"dividends": opening.dividends} if opening.dividends else {},
        inputs=opening.dividend_inputs,
        based_on=based_on,
        alerts=[*price.alerts, *held],
        warnings=(),
        state={"level": f"{level:f}"},
        report=None,
    )


def _earlier_run(inputs: Inputs[ClmtchParameters], series: str, day: date) -> list[Awaited]:
    eve = WEEKDAYS.before(day)
    lacking = eve >= inputs.parameters.base_date and not inputs.history.get(series, eve)
    return [AwaitedRun("clmtch", eve)] if lacking else []


def calculate(inputs: Inputs[ClmtchParameters], chain: Chain) -> Iterator[Value]:
    stopped = ""
    for day in inputs.days:
        try:
            previous = None if day == inputs.parameters.base_date else chain.close_before(day)
            opening = chain.open(day, previous)
            price = _price_return(inputs, chain, previous, opening, chain.close(opening, day))
        except NotDetermined as failure:
            earlier = _earlier_run(inputs, PRICE.name, day)
            cause = f"{failure}{stopped}" if earlier else str(failure)
            stopped = stopped if earlier else f"; the chain stopped on {day}: {failure}"
            for series in (PRICE, GROSS, NET):
                yield not_determined(series.name, day, day, SECTION, cause, awaited=[*failure.awaited, *earlier])
            continue
        stopped = ""
        yield price
        for series in (GROSS, NET):
            yield _total_return(inputs, series.name, price, opening, previous)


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
    shape=Chain,
    calculate=calculate,
    span=_span,
    base_span=lambda day, _: (latest_reference(day), day),
    companions=("clmtch_reconstitution",),
)
