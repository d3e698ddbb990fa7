"""3.1.5, 3.2.1 and 4.1: a method's spot price for a month, and its future delivery price for a half year."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from indexdesk.core.exact import exact, plain, rounded
from indexdesk.core.findings import Finding
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Effect
from indexdesk.core.values import Value
from indexdesk.core.windows import DAY, month_start
from indexdesk.indices.carbon.corcx.registry import Registry
from indexdesk.indices.carbon.corcx.terms import (
    DECIMALS,
    TRANSACTIONS,
    WEIGHTING_MONTHS,
    CorcxParameters,
    future_series,
    months_before,
    spot_series,
)
from indexdesk.indices.carbon.corcx.weights import gap_in
from indexdesk.indices.shared.ladder import Attempt, value_of
from indexdesk.indices.shared.trades import Vwap, doubts, findings


def _vwap(rows: pd.DataFrame, basis: str, section: str) -> Attempt:
    vwap = Vwap.of(rows)
    return Attempt(
        basis=basis,
        section=section,
        price=vwap.price,
        steps=[f"{vwap.count} transactions count, each price rounded to cents.", vwap.arithmetic],
        note={"count": vwap.count, "volume": plain(vwap.volume)},
        alerts=doubts(TRANSACTIONS, rows),
        warnings=findings(rows, Effect.WARN),
    )


def spot_price(inputs: Inputs[CorcxParameters], registry: Registry, method: str, month: date) -> Attempt:
    """The month's VWAP, otherwise the previous price. Not yet rounded."""
    if gap := gap_in(inputs, month, month, "3.1.6"):
        return gap
    cited = [*registry.citations(method, [month]), *registry.listing_citations(month, method)]
    if not (untraded := registry.untraded[method, month]):
        return replace(_vwap(registry.spot(method, month), "transactions", "3.2.1"), inputs=cited)
    carried = partial(Attempt, basis="carried_forward", section="3.1.5")
    previous = inputs.history.get(spot_series(method).name, month_start(month, -1))
    if previous and previous.value is not None:
        return carried(
            price=exact(previous.value),
            steps=[f"The month has {untraded}. Keeps the previous price, {previous.value:f}."],
            note={"carried": previous.note.get("carried") or [f"{method} from {previous.date:%Y-%m}"]},
            inputs=cited,
            based_on=[previous],
        )
    # A price that was never published is in no value's state, which is public.
    if not (traded := registry.last_traded(method, month)):
        why_not = Finding("never_traded", "{method} has no transactions to date", method=method)
        return carried(why_not=why_not, inputs=cited)
    if gap := gap_in(inputs, traded, month, "3.1.5"):
        return gap
    vwap = Vwap.of(registry.spot(method, traded))
    return carried(
        price=exact(rounded(vwap.price, DECIMALS)),
        steps=[f"The month has {untraded}. Keeps the price of {traded:%B %Y}.", vwap.arithmetic],
        note={"carried": [f"{method} from {traded:%Y-%m}"]},
        inputs=[*cited, *registry.citations(method, [traded])],
    )


def has_own_series(inputs: Inputs[CorcxParameters], registry: Registry, method: str, month: date) -> bool:
    listing = registry.listing(method, month)
    if not (listing.active and listing.individual):
        return False
    return bool(inputs.history.latest(spot_series(method).name, month)) or any(
        candidate == method and inputs.parameters.base_date <= at <= month and not why_not
        for (candidate, at), why_not in registry.cannot_start.items()
    )


def _future_price(inputs: Inputs[CorcxParameters], registry: Registry, method: str, rebalance: date) -> Attempt | None:
    too_few = registry.few_futures[method, rebalance]
    months = months_before(rebalance, inputs.parameters.longer_future_months if too_few else WEIGHTING_MONTHS)
    if gap := gap_in(inputs, months[0], months[-1], "4.1"):
        return gap
    if (rows := registry.future(method, *months)).empty:
        return None
    found = _vwap(rows, "longer_period" if too_few else "transactions", "4.1")
    return replace(
        found,
        steps=[
            *([f"The six months have {too_few} for future delivery."] if too_few else []),
            f"Covers {months[0]} to {rebalance - DAY}.",
            *found.steps,
        ],
        note={**found.note, "months": len(months)},
        inputs=[*registry.citations(method, months, future=True), *registry.listing_citations(rebalance, method)],
    )


def future_values(inputs: Inputs[CorcxParameters], registry: Registry, rebalance: date) -> Iterator[Value]:
    for method in registry.methods:
        qualifies = registry.listing(method, rebalance).active and not registry.no_future_value[method, rebalance]
        if qualifies and (found := _future_price(inputs, registry, method, rebalance)):
            yield value_of(future_series(method), rebalance, rebalance, [found])
