"""EEX 3.2: the Daily and Monthly European Gas Index."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from functools import partial

from pydantic import Field

from indexdesk.core.exact import exact, plain
from indexdesk.core.findings import Finding
from indexdesk.core.index import Index, Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, OneOf, Rule
from indexdesk.core.values import AwaitedDelivery, Lookup, Value, cite
from indexdesk.core.versions import Since
from indexdesk.core.windows import MIDNIGHT, Window
from indexdesk.indices.gas.futures.front_month import (
    CALENDAR,
    SCHEDULE,
    SETTLEMENTS,
    Front,
    FrontMonths,
    FuturesParameters,
    expiry_rule,
    start_of_mean,
    usual_expiry,
)
from indexdesk.indices.gas.spot import hub_series
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.ladder import Attempt, climb, mean_of_published, uncovered, value_of
from indexdesk.indices.shared.trades import (
    IN_WINDOW,
    Groups,
    Vwap,
    doubts,
    kept,
    not_cancelled,
    right_unit,
    window_elapsed,
    with_unit_ratio,
)

TRADES = "gas_futures_trades"
daily_series, monthly_series = partial(hub_series, "egix.daily"), partial(hub_series, "egix.monthly")
running_series = partial(hub_series, "egix.running")


class EgixParameters(FuturesParameters):
    cut_off: time = Field(default=time(18), description="The day's trades count until this time (3.2).")
    minimum_trades: int = Field(default=1, ge=1, description="With fewer trades the settlement price is used (3.2.1).")

    def window(self, day: date) -> Window:
        return Window.on(day, MIDNIGHT, self.cut_off)


def series(parameters: EgixParameters) -> Sequence[Series]:
    return [named(hub) for named in (daily_series, running_series, monthly_series) for hub in parameters.hubs]


def rules(parameters: EgixParameters) -> Sequence[Rule]:
    needed, late = parameters.minimum_trades, f"made at {parameters.cut_off:%H:%M} or later"
    too_few = "no trades" if needed == 1 else f"fewer than {needed} trades"
    return (
        expiry_rule("3.2"),
        not_cancelled("trades", "3.2.1"),
        Rule("before_cut_off", "3.2", "trades", "window_elapsed", IN_WINDOW, Effect.EXCLUDE, late),
        Rule("on_exchange", "3.2.1", "trades", "trade_type", OneOf(("exchange",)), Effect.EXCLUDE, "registered trade"),
        right_unit("trades", parameters.far_price_ratio),
        Rule("enough_trades", "3.2.1", "days", "trades", Between(needed), Effect.FALL_BACK, too_few),
    )


@dataclass(frozen=True)
class Market:
    fronts: FrontMonths
    trades: Groups
    """In the front contract, by day and hub."""
    too_few: dict[tuple[date, str], str]


def shape(inputs: Inputs[EgixParameters], judge: Judge) -> Market:
    fronts = FrontMonths(inputs, judge)
    contracts = {(day, hub): fronts.on(hub, day).contract for day in inputs.days for hub in inputs.parameters.hubs}
    rows = inputs.feeds.rows(TRADES, inputs.first, inputs.last)
    key = ["day", "hub", "contract"]
    rows = rows[pd.MultiIndex.from_frame(rows[key]).isin([(*place, name) for place, name in contracts.items()])]
    rows = rows.assign(window_elapsed=window_elapsed(rows["executed_at"], rows["day"], inputs.parameters.window))
    rows = judge("trades", with_unit_ratio(rows, ["day", "hub"]))
    counts = kept(rows).groupby(["day", "hub"]).size().to_dict()
    days = pd.DataFrame([(*place, counts.get(place, 0)) for place in contracts], columns=["day", "hub", "trades"])
    too_few = dict(zip(contracts, judge("days", days)["fall_back"], strict=True))
    return Market(fronts, Groups(rows, "day", "hub"), too_few)


def _trades(inputs: Inputs[EgixParameters], market: Market, front: Front, day: date) -> Attempt:
    window, why_not = inputs.parameters.window(day), market.too_few[day, front.hub]
    if missing := uncovered(inputs.feeds, TRADES, window, "trades", "3.2.1", front.hub):
        return missing
    attempt = partial(
        Attempt, basis="trades", section="3.2.1", lookups=[Lookup(TRADES, window, front.hub, enough=not why_not)]
    )
    rows = market.trades.get(day, front.hub)
    cited = [*cite(TRADES, rows), *front.citations]
    if why_not:
        return attempt(why_not=why_not, steps=[front.description], inputs=cited)
    vwap = Vwap.of(counted := kept(rows))
    return attempt(
        price=vwap.price,
        steps=[front.description, f"{vwap.count} of its {len(rows)} trades count.", vwap.arithmetic],
        note={**vwap.note, "contract": front.contract},
        inputs=cited,
        alerts=doubts(TRADES, counted),
    )


def _settlement(market: Market, front: Front, day: date) -> Attempt:
    attempt = partial(Attempt, basis="settlement_fallback", section="3.2.1")
    if (rows := market.fronts.settlements([(front, day)])).empty:
        wording = "{hub} {contract} has no settlement price for {days}"
        why_not = Finding("no_settlement", wording, hub=front.hub, contract=front.contract, days=day)
        return attempt(why_not=why_not, awaited=[AwaitedDelivery.on(SETTLEMENTS, day, part=front.hub)])
    price = exact(rows["price"].iloc[0])
    return attempt(
        price=price,
        steps=[f"Takes the day's settlement price: {plain(price)}."],
        note={"contract": front.contract},
        inputs=cite(SETTLEMENTS, rows),
    )


def _mean_of_days(inputs: Inputs[EgixParameters], front: Front) -> Attempt:
    found = mean_of_published(inputs.history, daily_series(front.hub).name, front.days, "daily_values", "3.2.2")
    return replace(found, steps=[front.description, *found.steps], inputs=front.citations, alerts=front.doubts())


def _missing(inputs: Inputs[EgixParameters], front: Front, before: date = date.max) -> list[date]:
    name = daily_series(front.hub).name
    return [day for day in front.days if day < before and not inputs.history.get(name, day)]


def _not_run_yet(inputs: Inputs[EgixParameters], market: Market, front: Front, days: Sequence[date]) -> bool:
    """Whether these days lack nothing but a run of their own, as in a backwards backfill."""
    return all(
        day not in inputs.days
        and inputs.feeds.covers(TRADES, inputs.parameters.window(day), front.hub)
        and market.fronts.is_settled(front, day)
        for day in days
    )


def _daily(inputs: Inputs[EgixParameters], market: Market, front: Front, day: date) -> Value:
    ladder = partial(_trades, inputs, market, front, day), partial(_settlement, market, front, day)
    value = climb(daily_series(front.hub), day, day, *ladder)
    value = replace(value, alerts=[*value.alerts, *front.doubts(day)], events=["roll"] if day == front.days[0] else [])
    if missing := ", ".join(map(str, _missing(inputs, front, day))):
        mean = f"{(monthly_series if day == front.days[-1] else running_series)(front.hub).name} for {front.contract}"
        waits = Finding("incomplete_month", "{mean} still needs {days}", mean=mean, days=missing)
        value = replace(value, warnings=[*value.warnings, waits])
    return value


def _running_is_due(inputs: Inputs[EgixParameters], market: Market, front: Front, day: date) -> bool:
    """A run also gives the later means that it completes. Only a day's own run records that its mean has a gap.

    The daily value speaks for a day that has none, and for days before the hub's first value.
    """
    missing, history, daily = _missing(inputs, front, day), inputs.history, daily_series(front.hub).name
    if not history.get(daily, day):
        return False
    if day not in inputs.days:
        return not (missing or history.get(running_series(front.hub).name, day))
    gaps = [earlier for earlier in missing if history.latest(daily, earlier)]
    return not missing or not _not_run_yet(inputs, market, front, gaps)


def _running(inputs: Inputs[EgixParameters], market: Market, front: Front) -> Iterator[Value]:
    for count, day in enumerate(front.days, 1):
        if day >= inputs.first and _running_is_due(inputs, market, front, day):
            mean = _mean_of_days(inputs, replace(front, days=front.days[:count]))
            value = value_of(running_series(front.hub), day, day, [replace(mean, alerts=())])
            yield replace(value, events=["roll"]) if count == 1 else value


def _monthly_is_due(inputs: Inputs[EgixParameters], market: Market, front: Front) -> bool:
    """Any run gives a mean that is complete. Only the last trading day's run records that it is not."""
    missing = _missing(inputs, front)
    if front.days[-1] in inputs.days:
        return not missing or not _not_run_yet(inputs, market, front, missing)
    return not (missing or inputs.history.get(monthly_series(front.hub).name, front.delivery))


def calculate(inputs: Inputs[EgixParameters], market: Market) -> Iterator[Value]:
    for hub in inputs.parameters.hubs:
        # The day before is here for a month whose last value was held, and has been approved since.
        fronts = {
            day: market.fronts.on(hub, day) for day in (inputs.calendars[CALENDAR].before(inputs.first), *inputs.days)
        }
        for day in inputs.days:
            yield _daily(inputs, market, fronts[day], day)
        for front in {front.delivery: front for front in fronts.values()}.values():
            if inputs.version >= Since.RUNNING_EGIX:
                yield from _running(inputs, market, front)
            if _monthly_is_due(inputs, market, front):
                yield climb(monthly_series(hub), front.delivery, front.days[-1], partial(_mean_of_days, inputs, front))


EGIX = Index(
    name="egix",
    title="EEX European Gas Index (EGIX)",
    family="gas",
    methodology=EEX_METHODOLOGY,
    section="3.2",
    summary="Each hub's daily volume-weighted price of the front month future, and its running and final means.",
    schedule=SCHEDULE,
    feeds=(TRADES, SETTLEMENTS),
    parameters=EgixParameters,
    series=series,
    rules=rules,
    shape=shape,
    calculate=calculate,
    asks_again_from=start_of_mean,
    determined_on=lambda name, day, calendar: usual_expiry(day, calendar) if ".monthly." in name else day,
)
