"""3.1.3 and 3.1.4: which methods are in the composite, and their weights."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction

from indexdesk.core.exact import exact, plain, total
from indexdesk.core.findings import Finding
from indexdesk.core.inputs import Inputs
from indexdesk.core.values import IMPORTED, Citation, Json, Published, Table
from indexdesk.core.versions import Since
from indexdesk.core.windows import DAY, Window, month_end, month_start
from indexdesk.indices.carbon.corcx.registry import Registry
from indexdesk.indices.carbon.corcx.terms import (
    COMPOSITE,
    REBALANCE_MONTHS,
    TRANSACTIONS,
    WEIGHTING_MONTHS,
    CorcxParameters,
    latest_rebalance,
    months_before,
    spot_series,
)
from indexdesk.indices.shared.ladder import Attempt, uncovered

BASIS = "weighted_methods"


@dataclass(frozen=True)
class Basket:
    rebalanced: date
    volumes: Mapping[str, Fraction]
    """Six months' spot volume of each method that has a weight."""
    spot_volume: Fraction = Fraction()
    future_volume: Fraction = Fraction()
    """These two are over all active methods, in the composite or not (4.1)."""
    changes: Sequence[str] = ()
    inputs: Sequence[Citation] = ()
    based_on: Sequence[Published] = ()

    @property
    def weights(self) -> dict[str, Fraction]:
        return {method: volume / sum(self.volumes.values()) for method, volume in sorted(self.volumes.items())}

    @property
    def weights_table(self) -> Table:
        return [
            {"name": method, "weight": plain(weight), "volume_t": plain(self.volumes[method])}
            for method, weight in self.weights.items()
        ]

    @property
    def volume_row(self) -> Json:
        return {
            "from": str(month_start(self.rebalanced, -WEIGHTING_MONTHS)),
            "to": str(self.rebalanced - DAY),
            "spot_t": plain(self.spot_volume),
            "future_delivery_t": plain(self.future_volume),
            "total_t": plain(self.spot_volume + self.future_volume),
        }

    @property
    def state(self) -> Json:
        return {
            "volumes": {method: plain(volume, 30) for method, volume in sorted(self.volumes.items())},
            "spot_volume": plain(self.spot_volume, 30),
            "future_volume": plain(self.future_volume, 30),
            **({} if self.rebalanced.month in REBALANCE_MONTHS else {"rebalanced": str(self.rebalanced)}),
        }

    @classmethod
    def of(cls, published: Published) -> Basket:
        state = published.state
        volumes = {method: exact(volume) for method, volume in state["volumes"].items()}
        totals = exact(state["spot_volume"]), exact(state["future_volume"])
        rebalanced = date.fromisoformat(state.get("rebalanced", str(latest_rebalance(published.date))))
        return cls(rebalanced, volumes, *totals, based_on=[published])


def gap_in(inputs: Inputs[CorcxParameters], first: date, last: date, section: str) -> Attempt | None:
    """If deliveries do not cover these months."""
    return uncovered(inputs.feeds, TRANSACTIONS, Window.of_days(first, month_end(last)), BASIS, section)


def _rebalanced(
    inputs: Inputs[CorcxParameters], registry: Registry, month: date, old: Basket, existing: Collection[str]
) -> Basket | Attempt:
    months = months_before(month, WEIGHTING_MONTHS)
    if gap := gap_in(inputs, months[0], months[-1], "3.1.3"):
        return gap
    active = [method for method in registry.methods if registry.listing(method, month).active]
    spot = {method: total(registry.spot(method, *months)["volume"]) for method in active}
    future = [total(registry.future(method, *months)["volume"]) for method in active]
    volumes, changes = {}, [f"Rebalanced for {month:%B %Y}, on the spot volume of the six months before."]
    changes += [] if month.month in REBALANCE_MONTHS else ["The committee decided on this rebalance (3.1.4)."]
    for method in registry.methods:
        too_quiet = registry.cannot_stay if method in existing else registry.cannot_join
        if not (why_not := registry.not_a_member[method, month] or too_quiet[method, month]):
            volumes[method] = spot[method]
        elif spot.get(method) or method in old.volumes:
            changes.append(f"{method} gets no weight: {why_not}.")
    cited = [citation for method in active for citation in registry.citations(method, months)]
    return Basket(month, volumes, sum(spot.values(), Fraction()), sum(future, Fraction()), changes, cited, old.based_on)


def _after_exits(inputs: Inputs[CorcxParameters], registry: Registry, month: date, basket: Basket) -> Basket | Attempt:
    leaving = {
        method: why
        for method in basket.volumes
        if (why := registry.not_a_member[method, month] or registry.idle[method, month])
    }
    # A month that no delivery covers is not a month without transactions.
    goes_idle = any(not registry.not_a_member[method, month] for method in leaving)
    since = month_start(month, 1 - inputs.parameters.exit_after_months) if goes_idle else month
    if gap := gap_in(inputs, since, month, "3.1.4"):
        return gap
    return replace(
        basket,
        volumes={method: volume for method, volume in basket.volumes.items() if method not in leaving},
        changes=[*basket.changes, *(f"{method} leaves in {month:%B %Y}: {why}." for method, why in leaving.items())],
    )


def _published_before(inputs: Inputs[CorcxParameters], registry: Registry, month: date) -> list[Published]:
    """The composite's values that have weights, latest first, down to the last imported one.

    It ends sooner if each method that a rebalance since then may take in has been seen with a weight.
    """
    found: list[Published] = []
    before, unseen = month, set[str]()
    while (last := inputs.history.latest(COMPOSITE.name, before)) and last.date >= inputs.parameters.base_date:
        if "volumes" in last.state or last.basis == IMPORTED:
            unseen = (unseen if found else registry.members(last.date + DAY, month)) - {*last.state.get("volumes", ())}
            found.append(last)
            if last.basis == IMPORTED or not unseen:
                break
        before = last.date
    return found


def opening_basket(inputs: Inputs[CorcxParameters], registry: Registry, month: date) -> Basket | Attempt:
    """The weights before the month's own exits, or why they cannot be known.

    They go on from the last published value. Months since then, such as one that is held, are worked through again.
    """
    base = inputs.parameters.base_date
    published = _published_before(inputs, registry, month)
    weighted = {method for earlier in published for method in earlier.state.get("volumes", ())}
    if published and published[-1].basis == IMPORTED:
        # Also where later months are published: it tells which methods have had a weight.
        taken_on = _taken_on(inputs, registry, published[-1], weighted)
        if len(published) == 1:
            return _worked_through(inputs, registry, month_start(published[0].date, 1), month, taken_on, weighted)
    at, basket = (month_start(published[0].date, 1), Basket.of(published[0])) if published else (base, Basket(base, {}))
    return _worked_through(inputs, registry, at, month, basket, weighted)


def _taken_on(
    inputs: Inputs[CorcxParameters], registry: Registry, imported: Published, weighted: set[str]
) -> Basket | Attempt:
    """The weights of an imported month: as given, or from the earliest rebalance that the transactions reach."""
    month, base = imported.date, inputs.parameters.base_date
    rebalances = [at for at in registry.rebalances if at <= month]
    covered = [at for at in rebalances if not gap_in(inputs, month_start(at, -WEIGHTING_MONTHS), month, "3.1.3")]
    first = max(base, covered[0] if covered else rebalances[-1])
    # A method with values of its own from before then is taken to have had a weight.
    weighted.update(method for method in registry.methods if inputs.history.latest(spot_series(method).name, first))
    basket = _worked_through(inputs, registry, first, month, Basket(first, {}, based_on=[imported]), weighted)
    if rows := imported.state.get("constituents"):
        volumes = {row["method"]: exact(row["volume"]) for row in rows}
        if unknown := sorted(volumes.keys() - set(registry.methods)):
            why_not = Finding("no_method", "the imported constituent {method} is no method", method=unknown[0])
            return Attempt(basis=BASIS, section="3.1.3", why_not=why_not)
        weighted.update(volumes)
        return Basket(rebalances[-1], volumes, sum(volumes.values(), Fraction()), based_on=[imported])
    basket = basket if isinstance(basket, Attempt) else _after_exits(inputs, registry, month, basket)
    if isinstance(basket, Basket):
        return replace(basket, changes=())
    return Basket(first, {}, based_on=[imported]) if month_start(month, 1) in registry.rebalances else basket


def _worked_through(
    inputs: Inputs[CorcxParameters],
    registry: Registry,
    at: date,
    month: date,
    basket: Basket | Attempt,
    weighted: set[str],
) -> Basket | Attempt:
    """From the start of `at` to that of `month`. `weighted` collects the methods that have had a weight."""
    base = inputs.parameters.base_date
    while isinstance(basket, Basket):
        weighted.update(basket.volumes)
        if at == base or at in registry.rebalances:
            existing = weighted if inputs.version >= Since.RETURNING_METHODS else basket.volumes
            latest = max(rebalance for rebalance in registry.rebalances if rebalance <= at)
            basket = _rebalanced(inputs, registry, latest, basket, existing)
        if at == month or isinstance(basket, Attempt):
            break
        at, basket = month_start(at, 1), _after_exits(inputs, registry, at, basket)
    return basket


def basket_for(inputs: Inputs[CorcxParameters], registry: Registry, month: date) -> Basket | Attempt:
    basket = gap_in(inputs, month, month, "3.1.6") or opening_basket(inputs, registry, month)
    return basket if isinstance(basket, Attempt) else _after_exits(inputs, registry, month, basket)
