"""EEX 3.3: the Monthly Index, the mean of a front month's daily settlement prices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial

from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import mean, plain
from indexdesk.core.findings import Finding
from indexdesk.core.index import Index, large_move
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Effect, Judge, NotBelow, Rule
from indexdesk.core.values import AwaitedDelivery, Value, cite
from indexdesk.core.windows import DAY, Window, month_start
from indexdesk.indices.gas.futures.front_month import (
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
from indexdesk.indices.shared.ladder import Attempt, climb
from indexdesk.indices.shared.trades import Groups, doubts, right_unit, with_unit_ratio

RULES = (
    expiry_rule("3.3"),
    Rule(
        "every_day_settled",
        "3.3",
        "contracts",
        "days_settled",
        NotBelow("days_as_front_month"),
        Effect.BLOCK,
        "settlement prices are missing",
    ),
)


class MonthlyParameters(FuturesParameters):
    large_move_pct: Decimal = large_move(50, "month")


@dataclass(frozen=True)
class Expiring:
    front: Front
    settlements: pd.DataFrame
    incomplete: str


def shape(inputs: Inputs[MonthlyParameters], judge: Judge) -> list[Expiring]:
    fronts = FrontMonths(inputs, judge)
    expiring = [
        front for day in inputs.days for hub in inputs.parameters.hubs if (front := fronts.on(hub, day)).days[-1] == day
    ]
    rows = fronts.settlements([(front, day) for front in expiring for day in front.days])
    by_contract = Groups(judge("settlements", with_unit_ratio(rows, ["hub", "contract"])), "hub", "contract")
    settled = [(front, by_contract.get(front.hub, front.contract)) for front in expiring]
    counts = [(front.hub, front.days[-1], len(prices), len(front.days)) for front, prices in settled]
    judged = judge(
        "contracts", pd.DataFrame(counts, columns=["hub", "business_date", "days_settled", "days_as_front_month"])
    )
    return [Expiring(*contract, blocked) for contract, blocked in zip(settled, judged["block"], strict=True)]


def _mean_of_settlements(contract: Expiring) -> Attempt:
    front, rows = contract.front, contract.settlements
    cited = [*cite(SETTLEMENTS, rows), *front.citations]
    attempt = partial(Attempt, basis="settlements", section="3.3", inputs=cited)
    if contract.incomplete:
        missing = sorted(set(front.days) - set(rows["day"]))
        facts = {"contract": f"{front.hub} {front.contract}", "days": ", ".join(map(str, missing))}
        return attempt(
            why_not=Finding("no_settlement", "{why} for {contract} on {days}", why=contract.incomplete, **facts),
            steps=[front.description],
            awaited=[AwaitedDelivery(SETTLEMENTS, Window.of_days(missing[0], missing[-1]), part=front.hub)],
        )
    prices = rows["price"].tolist()
    price, count = mean(prices), len(prices)
    return attempt(
        price=price,
        steps=[front.description, f"Mean of its settlement prices: {plain(price * count)} / {count} = {plain(price)}."],
        workings={"days": [{"day": str(day), "price": plain(at)} for day, at in zip(rows["day"], prices, strict=True)]},
        note={"count": count, "low": plain(min(prices)), "high": plain(max(prices))},
        alerts=[*doubts(SETTLEMENTS, rows), *front.doubts()],
    )


def calculate(inputs: Inputs[MonthlyParameters], contracts: list[Expiring]) -> Iterator[Value]:
    for contract in contracts:
        front = contract.front
        series = hub_series("gas_monthly", front.hub)
        yield climb(series, front.delivery, front.days[-1], partial(_mean_of_settlements, contract))


def _span(day: date, _: Calendars) -> tuple[date, date]:
    """A contract becomes the front month in the last days of the month before."""
    return month_start(day) - 10 * DAY, day


GAS_MONTHLY = Index(
    name="gas_monthly",
    title="EEX Monthly Index",
    family="gas",
    methodology=EEX_METHODOLOGY,
    section="3.3",
    summary="Each hub's mean settlement price of the front month future, published on its last trading day.",
    schedule=SCHEDULE,
    feeds=(SETTLEMENTS,),
    parameters=MonthlyParameters,
    series=lambda parameters: [hub_series("gas_monthly", hub) for hub in parameters.hubs],
    rules=lambda parameters: (*RULES, right_unit("settlements", parameters.far_price_ratio)),
    shape=shape,
    calculate=calculate,
    asks_again_from=start_of_mean,
    span=_span,
    determined_on=lambda _, day, calendar: usual_expiry(day, calendar),
)
