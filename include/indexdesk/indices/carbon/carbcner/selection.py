"""2.1 and 2.2: three months' value traded and open interest, and the weights that they suggest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction

from dateutil.relativedelta import relativedelta

from indexdesk.core.exact import exact, mean, plain, rounded
from indexdesk.core.findings import Finding, about, joined
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, OneOf, Rule
from indexdesk.core.values import AwaitedDelivery, Citation, Report, Value, cite
from indexdesk.core.windows import DAY, Window
from indexdesk.indices.carbon.carbcner.guideline import CURRENCY, FX_SOURCES, SCHEDULE, SERIES, CarbcnerParameters
from indexdesk.indices.carbon.carbcner.index import CARBCNER
from indexdesk.indices.shared import causes
from indexdesk.indices.shared.allowances import CARBON_PRICES, CURRENCIES, december_futures
from indexdesk.indices.shared.capping import capped_weights
from indexdesk.indices.shared.chain import Lacking
from indexdesk.indices.shared.fx import FX_RATES, FxRates, Rate, substitutes
from indexdesk.indices.shared.home_markets import is_unheard
from indexdesk.indices.shared.latest import citations
from indexdesk.indices.shared.reports import report_value

NAME, CANDIDATES = "carbcner_selection", "candidates"


def rules(parameters: CarbcnerParameters) -> Sequence[Rule]:
    traded, interest = parameters.minimum_value_traded, parameters.minimum_open_interest_value
    sound = OneOf(("", "limit", "halt"))
    return (
        Rule("not_erroneous", "2.5", CARBON_PRICES, "disruption", sound, Effect.EXCLUDE, "marked as erroneous"),
        Rule(
            "value_traded",
            "2.1",
            CANDIDATES,
            "value_traded",
            Between(traded, strict_minimum=True),
            Effect.EXCLUDE,
            f"average daily value traded does not exceed {plain(traded)} EUR",
        ),
        Rule(
            "open_interest",
            "2.1",
            CANDIDATES,
            "open_interest_value",
            Between(interest),
            Effect.EXCLUDE,
            f"average open interest value is below {plain(interest)} EUR",
        ),
    )


@dataclass(frozen=True)
class Candidate:
    product: str
    value_traded: Fraction
    open_interest_value: Fraction
    days_traded: int
    inputs: Sequence[Citation]
    rates: Sequence[Rate]
    excluded: str = ""


def look_back(day: date, months: int) -> date:
    """The first day of the months that end with the selection day."""
    return day - relativedelta(months=months) + DAY


def _measured(
    product: str, rows: pd.DataFrame, days: Sequence[date], fx: FxRates, parameters: CarbcnerParameters
) -> Candidate:
    """Section 4's two definitions, summed over the product's December contracts."""
    rows = rows[(rows["product"] == product) & rows["day"].isin(days) & rows["price"].notna()]
    traded: dict[date, Fraction] = {}
    interest: dict[date, Fraction] = {}
    rates = []
    used = rows[rows["exclude"] == ""]
    for day, price, *lots in zip(used["day"], used["price"], used["volume"], used["open_interest"], strict=True):
        if not any(count > 0 for count in lots):
            continue
        if not (rate := fx.get(CURRENCIES[product], CURRENCY, day)):
            cause = causes.no_figure(f"{CURRENCIES[product]}/{CURRENCY} rate", day)
            raise Lacking(cause, "4", AwaitedDelivery(FX_RATES, Window.of_days(day, days[-1])))
        rates.append(rate)
        in_euro = exact(rounded(price, parameters.price_decimals)) * exact(rounded(rate.exact, parameters.fx_decimals))
        for sums, count in zip((traded, interest), lots, strict=True):
            if count > 0:
                sums[day] = sums.get(day, Fraction()) + in_euro * exact(count) * parameters.contract_size
    # A day without a figure had no trades, but its open interest did not vanish.
    return Candidate(
        product,
        sum(traded.values(), Fraction()) / len(days),
        mean(interest.values()) if interest else Fraction(),
        len(traded),
        cite(CARBON_PRICES, rows),
        rates,
    )


def _check_covered(inputs: Inputs[CarbcnerParameters], days: Sequence[date]) -> None:
    for product in sorted(set(inputs.parameters.candidates)):
        if uncovered := [day for day in days if is_unheard(inputs, product, day)]:
            cause = causes.no_delivery(
                CARBON_PRICES, f"{len(uncovered)} of the Trading Days, from {uncovered[0]}", product
            )
            window = Window.of_days(uncovered[0], uncovered[-1])
            raise Lacking(cause, "2.1", AwaitedDelivery(CARBON_PRICES, window, part=product))


def shape(inputs: Inputs[CarbcnerParameters], judge: Judge) -> dict[date, list[Candidate] | Lacking]:
    parameters, trading_days = inputs.parameters, SCHEDULE.calendar(inputs.calendars)
    first = look_back(inputs.first, parameters.selection_months)
    rows = judge(CARBON_PRICES, december_futures(inputs.feeds.rows(CARBON_PRICES, first, inputs.last)))
    fx = FxRates.read(inputs.feeds, first, inputs.last, FX_SOURCES)
    measured: dict[date, list[Candidate]] = {}
    faults: dict[date, Lacking] = {}
    for day in inputs.days:
        days = trading_days.days(look_back(day, parameters.selection_months), day)
        try:
            _check_covered(inputs, days)
            measured[day] = [_measured(name, rows, days, fx, parameters) for name in sorted(set(parameters.candidates))]
        except Lacking as fault:
            faults[day] = fault
    cells = [
        (day, candidate.product, float(candidate.value_traded), float(candidate.open_interest_value))
        for day, candidates in measured.items()
        for candidate in candidates
    ]
    judged = judge(CANDIDATES, pd.DataFrame(cells, columns=["day", "product", "value_traded", "open_interest_value"]))
    findings = iter(judged["exclude"])
    return {
        **{day: [replace(one, excluded=next(findings)) for one in found] for day, found in measured.items()},
        **faults,
    }


def _proposal(inputs: Inputs[CarbcnerParameters], day: date, candidates: Sequence[Candidate]) -> Value:
    parameters, cap = inputs.parameters, exact(inputs.parameters.weight_cap)
    eligible = {candidate.product: candidate.value_traded for candidate in candidates if not candidate.excluded}
    if not eligible:
        excluded = joined(about(candidate.product, candidate.excluded) for candidate in candidates)
        return Lacking(about("no candidate is eligible", excluded), "2.1").value(NAME, day)
    if cap * len(eligible) < 1:
        wording = "a cap of {cap}% is impossible with {count} eligible candidates"
        cause = Finding("impossible_cap", wording, cap=plain(100 * cap), count=len(eligible))
        return Lacking(cause, "2.2").value(NAME, day)
    uncapped, weights = capped_weights(eligible, 1), capped_weights(eligible, cap)
    rebalance_day = SCHEDULE.calendar(inputs.calendars).on_or_after(day + parameters.selection_lead_days * DAY)
    table = [
        {
            "name": candidate.product,
            "weight": plain(weights.get(candidate.product, 0)),
            "uncapped_weight": plain(uncapped.get(candidate.product, 0)),
            "average_daily_value_traded_eur": f"{rounded(candidate.value_traded, 2):f}",
            "average_open_interest_value_eur": f"{rounded(candidate.open_interest_value, 2):f}",
            "days_traded": candidate.days_traded,
            "excluded": candidate.excluded,
        }
        for candidate in candidates
    ]
    loadable = [
        {"index": SERIES.name, "date": str(rebalance_day), "component": product, "weight": plain(weight)}
        for product, weight in weights.items()
    ]
    rates = [rate for candidate in candidates for rate in candidate.rates]
    return report_value(
        NAME,
        day,
        "2.2",
        steps=[
            f"Averages over the Trading Days from {look_back(day, parameters.selection_months)} to {day}.",
            f"Weights follow the value traded, capped at {plain(100 * cap)}%.",
            f"They are a proposal for {rebalance_day}: the index changes only by a delivery of basket_weights.",
        ],
        workings={"weights": table},
        note=substitutes(rates),
        inputs=[
            *(cited for candidate in candidates for cited in candidate.inputs),
            *citations(leg for rate in rates for leg in rate.legs),
        ],
        report=Report({CANDIDATES: table, "proposed_basket_weights": loadable}),
    )


def calculate(inputs: Inputs[CarbcnerParameters], found: dict[date, list[Candidate] | Lacking]) -> Iterator[Value]:
    for day in inputs.days:
        candidates = found[day]
        yield candidates.value(NAME, day) if isinstance(candidates, Lacking) else _proposal(inputs, day, candidates)


CARBCNER_SELECTION = CARBCNER.review(
    name=NAME,
    title="CARBCNER selection",
    section="2.1",
    summary="Each candidate's value traded and open interest over three months, and capped weights for the committee.",
    schedule=replace(SCHEDULE, description="On demand, for a Trading Day that is the selection day", on_demand=True),
    feeds=(CARBON_PRICES, FX_RATES),
    rules=rules,
    shape=shape,
    calculate=calculate,
    span=lambda day, _: (look_back(day, 3), day),
)
