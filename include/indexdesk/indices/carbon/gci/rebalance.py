"""January's review: both indices' new weights (4.1.3.3, 4.2.3.3) and the Core's liquidity screen (4.1.2.2)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import Field

from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import exact, plain, total
from indexdesk.core.findings import Finding, about, joined
from indexdesk.core.index import Index, Parameters
from indexdesk.core.inputs import ANY_PART, Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import AwaitedDelivery, Json, Report, Value, cite, not_determined
from indexdesk.core.windows import month_end, month_start
from indexdesk.indices.carbon.gci.constituents import CORE, ETS_CAPS, EXTENDED, PRODUCTS, Caps, outdated, weights_table
from indexdesk.indices.carbon.gci.index import SCHEDULE
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.allowances import CARBON_PRICES, tonnes_per_allowance
from indexdesk.indices.shared.chain import Lacking
from indexdesk.indices.shared.home_markets import is_unheard
from indexdesk.indices.shared.latest import Figure, citations
from indexdesk.indices.shared.reports import report_value

NAME, SCREEN = "gci_rebalance", "liquidity"
_FUTURES = {scheme: [product] for scheme, product in PRODUCTS.items()} | {"EU": ["EUA_EEX", "EUA_ICE"]}


class RebalanceParameters(Parameters):
    minimum_monthly_volume: Decimal = Field(
        default=Decimal(10_000_000),
        ge=0,
        description="A scheme's average monthly futures volume must exceed this, in t.",
    )
    liquidity_months: int = Field(default=12, ge=1, le=120, description="Whole months that the average covers.")
    contract_size: int = Field(default=1000, gt=0, description="Allowances in one futures contract.")


def rules(parameters: RebalanceParameters) -> Sequence[Rule]:
    minimum = parameters.minimum_monthly_volume
    liquid, thin = Between(minimum, strict_minimum=True), f"monthly volume does not exceed {plain(minimum)} t"
    unlisted = "no futures with both current and next year expiry"
    return (
        Rule("two_expiries", "4.1.2.2", SCREEN, "years_listed", Between(2), Effect.WARN, unlisted),
        Rule("liquid", "4.1.2.2", SCREEN, "monthly_volume", liquid, Effect.WARN, thin),
    )


@dataclass(frozen=True)
class Review:
    caps: Caps
    futures: dict[date, pd.DataFrame]
    screen: pd.DataFrame


def shape(inputs: Inputs[RebalanceParameters], judge: Judge) -> Review:
    months, size = inputs.parameters.liquidity_months, inputs.parameters.contract_size
    futures, screen = {}, []
    for day in inputs.days:
        rows = inputs.feeds.rows(CARBON_PRICES, month_start(day, -months), day)
        futures[day] = rows = rows[rows["contract"] != "spot"]
        past = inputs.calendars["EEX"].days(month_start(day, -months), month_end(day, -1))
        for scheme, products in _FUTURES.items():
            uncovered = sum(all(is_unheard(inputs, product, earlier) for product in products) for earlier in past)
            own = rows[rows["product"].isin(products)]
            lots = own.loc[own["day"] < month_start(day), "volume"].dropna()
            monthly = total(lots) * size * exact(tonnes_per_allowance(products[0])) / months
            expiries = {contract[:4] for contract in own["contract"].unique()}
            listed = len({str(day.year), str(day.year + 1)} & expiries)
            screen.append((day, scheme, listed, float(monthly), plain(monthly, 3), len(lots), uncovered))
    columns = ["day", "scheme", "years_listed", "monthly_volume", "shown_volume", "volumes", "uncovered"]
    caps = Caps(inputs.feeds, inputs.first, inputs.last)
    return Review(caps, futures, judge(SCREEN, pd.DataFrame(screen, columns=columns)))


def _screened(row: Any, core: Sequence[str]) -> Json:
    """Missing data can only understate a volume: a pass stands, but a failure proves nothing."""
    lacking = "no volumes were delivered" if not row.volumes else ""
    if row.uncovered:
        lacking = f"no delivery covers {row.uncovered} EEX days"
    return {
        "scheme": row.scheme,
        "in_core": row.scheme in core,
        "current_and_next_year_futures": int(row.years_listed) == 2,
        "average_monthly_volume_t": row.shown_volume,
        "result": "passes" if not row.warn else "unknown" if lacking else "fails",
        "reason": "; ".join(filter(None, [row.warn, lacking])),
    }


def calculate(inputs: Inputs[RebalanceParameters], review: Review) -> Iterator[Value]:
    for day in inputs.days:
        weights: list[Json] = []
        used: dict[str, Figure] = {}
        faults = []
        for variant in (CORE, EXTENDED):
            try:
                caps = review.caps.on(variant.decided(inputs.decisions), day)
            except Lacking as fault:
                faults.append(about(f"no weights for {variant.name}", fault.cause))
                continue
            used |= caps
            weights += [{"index": variant.name, **row} for row in weights_table(caps)]
        if not weights:
            # A January before the first cap has no index to rebalance.
            if not inputs.feeds.rows(ETS_CAPS, None, day).empty or inputs.feeds.rows(ETS_CAPS).empty:
                yield not_determined(NAME, day, day, "4.1.3.3", joined(faults))
            continue
        core = CORE.decided(inputs.decisions).members(day)
        screen = [_screened(row, core) for row in review.screen[review.screen["day"] == day].itertuples()]
        doubts = [
            Finding("liquidity", "liquidity screen of {scheme}: {result}: {reason}", **row)
            for row in screen
            if row["in_core"] and row["result"] != "passes"
        ]
        covered = inputs.feeds.covers_day(CARBON_PRICES, day, ANY_PART)
        yield report_value(
            NAME,
            day,
            "4.1.3.3",
            steps=[
                "A scheme's weight is its latest cap in tonnes over the sum of its index's caps (formula 1).",
                "The liquidity screen is for the committee, and changes no weight.",
            ],
            workings={"weights": weights, SCREEN: screen},
            inputs=[*citations(used.values()), *cite(CARBON_PRICES, review.futures[day])],
            awaited=() if covered else [AwaitedDelivery.on(CARBON_PRICES, day)],
            warnings=[*faults, *outdated(used, day), *doubts],
            events=["rebalance"],
            report=Report({"weights": weights, SCREEN: screen}),
        )


def _is_first_of_year(day: date, calendars: Calendars) -> bool:
    return day.month == 1 and day == calendars["EEX"].on_or_after(month_start(day))


GCI_REBALANCE = Index(
    name=NAME,
    title="Global Carbon Index rebalancing",
    family="carbon",
    methodology=EEX_METHODOLOGY,
    section="4.1.3.3",
    summary="The new year's weights of both Global Carbon Indices, and the liquidity screen for the committee.",
    schedule=Schedule("Yearly, 17:00 New York on January's first EEX day", _is_first_of_year, SCHEDULE.due),
    feeds=(ETS_CAPS, CARBON_PRICES),
    parameters=RebalanceParameters,
    series=lambda _: (),
    rules=rules,
    shape=shape,
    calculate=calculate,
    span=lambda day, _: (month_start(day, -12), day),
    report_only=True,
)
