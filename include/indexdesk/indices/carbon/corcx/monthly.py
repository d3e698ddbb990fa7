"""3.2: each reporting month's values, per method and across methods."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import exact, plain, rounded
from indexdesk.core.findings import HELD_WITH, Finding, about
from indexdesk.core.index import Correction, Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Effect
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Published, Value
from indexdesk.core.windows import month_end, month_start
from indexdesk.indices.carbon.corcx.dissemination import changes, monthly_report
from indexdesk.indices.carbon.corcx.prices import future_values, has_own_series, spot_price
from indexdesk.indices.carbon.corcx.registry import Registry
from indexdesk.indices.carbon.corcx.terms import (
    COMPOSITE,
    DECIMALS,
    MANDATES,
    METHODOLOGY,
    METHODS,
    NO_WEIGHTS,
    REBALANCE_MONTHS,
    TRANSACTIONS,
    WEIGHTING_MONTHS,
    CorcxParameters,
    future_series,
    in_time,
    publication_time,
    rules,
    spot_series,
)
from indexdesk.indices.carbon.corcx.weights import BASIS, Basket, basket_for
from indexdesk.indices.shared.ladder import Attempt, value_of
from indexdesk.indices.shared.trades import findings


def _component(inputs: Inputs[CorcxParameters], registry: Registry, method: str, month: date) -> Attempt:
    """A published price stands, even one set by judgement."""
    found = spot_price(inputs, registry, method, month)
    published = inputs.history.get(spot_series(method).name, month)
    if published and published.value is not None:
        step = f"Takes its published value, revision {published.revision}."
        return replace(found, price=exact(published.value), steps=[step], based_on=[published])
    return found if found.price is None else replace(found, price=exact(rounded(found.price, DECIMALS)))


def _weighted(inputs: Inputs[CorcxParameters], registry: Registry, month: date, basket: Basket) -> Attempt:
    weights = basket.weights
    if not weights:
        return Attempt(basis=BASIS, section="3.1.3", why_not=NO_WEIGHTS, steps=basket.changes)
    parts = {method: _component(inputs, registry, method, month) for method in weights}
    prices = {method: part.price for method, part in parts.items() if part.price is not None}
    if lacking := [part for part in parts.values() if part.price is None]:
        return lacking[0]
    level = sum((weights[method] * price for method, price in prices.items()), Fraction())
    terms = " + ".join(f"{plain(weights[method])} x {plain(price)}" for method, price in prices.items())
    carried = [text for part in parts.values() for text in part.note.get("carried", ())]
    priced_from = [cited for part in parts.values() for cited in part.inputs if cited.feed == TRANSACTIONS]
    return Attempt(
        basis=BASIS,
        section="3.2.1",
        price=level,
        steps=[
            *basket.changes,
            *(f"{method}: {' '.join(part.steps)}" for method, part in parts.items()),
            f"Sum of weight x price: {terms} = {plain(level)}.",
        ],
        workings={"weights": [{**row, "price": plain(prices[row["name"]])} for row in basket.weights_table]},
        note={"count": len(weights), **({"carried": carried} if carried else {})},
        inputs=[*basket.inputs, *priced_from, *registry.listing_citations(month, *registry.methods)],
        based_on=[*basket.based_on, *(used for part in parts.values() for used in part.based_on)],
        alerts=[about(method, alert) for method, part in parts.items() for alert in part.alerts],
        warnings=findings(registry.reported(month), Effect.WARN),
    )


def _with_changes(inputs: Inputs[CorcxParameters], value: Value) -> Value:
    if value.value is None:
        return value
    found = changes(inputs.history, value.series, value.date, value.value, inputs.parameters.year_to_date_base)
    return replace(value, note={**value.note, **{name: change for name, change in found.items() if change}})


def _composite(inputs: Inputs[CorcxParameters], registry: Registry, month: date, own: Mapping[str, Value]) -> Value:
    basket = basket_for(inputs, registry, month)
    if isinstance(basket, Attempt):
        return value_of(COMPOSITE, month, month, [basket])
    value = value_of(COMPOSITE, month, month, [_weighted(inputs, registry, month, basket)])
    if value.value is None:
        return value
    shown: dict[str, Decimal] = {COMPOSITE.name: value.value}
    waiting = []
    for series, calculated in own.items():
        published = inputs.history.get(series, month)
        if (price := (published or calculated).value) is not None:
            shown[series] = price
            # The factsheet would give away a value that is held.
            wording = "its factsheet shows {series}, which waits for a decision"
            waiting += [] if published else [Finding(HELD_WITH, wording, series=series)]
    return replace(
        value,
        alerts=[*value.alerts, *waiting],
        events=["rebalance"] if basket.changes else [],
        state=basket.state,
        report=monthly_report(inputs.history, month, shown, basket, inputs.parameters.year_to_date_base),
    )


def calculate(inputs: Inputs[CorcxParameters], registry: Registry) -> Iterator[Value]:
    for month in inputs.days:
        own, unknown = {}, registry.unknown_methods(month)
        for method in registry.methods:
            if has_own_series(inputs, registry, method, month):
                value = value_of(spot_series(method), month, month, [spot_price(inputs, registry, method, month)])
                own[value.series] = value
                yield _with_changes(inputs, replace(value, alerts=[*value.alerts, *unknown]))
        value = _composite(inputs, registry, month, own)
        yield _with_changes(inputs, replace(value, alerts=[*value.alerts, *unknown]))
        if month.month in REBALANCE_MONTHS:
            yield from future_values(inputs, registry, month)


def _is_material(old: Published, new: Value, limit_pct: Decimal) -> bool:
    if old.value is None or new.value is None:
        return old.value != new.value
    return abs(new.value - old.value) * 100 > limit_pct * abs(old.value)


def material_and_in_time(correction: Correction, parameters: CorcxParameters) -> str | None:
    """Restated only if a value moves by more than 10%, and before the 20th of the month after it (4.2)."""
    if too_late := in_time(correction, parameters):
        return too_late
    if not any(_is_material(old, new, parameters.correction_pct) for old, new in correction.changes):
        return f"no value moves by more than {plain(parameters.correction_pct)}% (4.2)"
    return None


def _span(month: date, _: Calendars) -> tuple[date, date]:
    return month_start(month, -2 * WEIGHTING_MONTHS if month.month in REBALANCE_MONTHS else 0), month_end(month)


CORCX = Index(
    name="corcx",
    title="CORC Index",
    family="carbon",
    methodology=METHODOLOGY,
    section="3.2",
    summary="The month's price of CO2 Removal Certificates, per method and weighted across methods.",
    schedule=Schedule(
        "Monthly, 12:00 on the third Copenhagen business day after the month",
        lambda day, _: day.day == 1,
        lambda day, calendars: publication_time(month_end(day), calendars),
    ),
    feeds=(TRANSACTIONS, METHODS),
    parameters=CorcxParameters,
    series=lambda _: (COMPOSITE, future_series("*"), spot_series("*")),
    rules=rules,
    shape=Registry,
    calculate=calculate,
    fallbacks=("longer_period",),
    span=_span,
    correction_policy=material_and_in_time,
    constituent_columns=("method", "volume"),
    companions=("corcx_rebalance",),
    identifiers={"symbol": "CORCX"},
    mandates=MANDATES,
    annual_review="5.1",
)
