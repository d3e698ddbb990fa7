"""2.1: the target weights that stand on a Review Day, and the rebalance that will bring them in."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import plain
from indexdesk.core.index import Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import REPORT, Report, Value
from indexdesk.core.windows import month_start
from indexdesk.indices.carbon.solco2ct.guideline import (
    FIRST_COMPONENT,
    METHODOLOGY,
    SCHEDULE,
    SERIES,
    Solco2ctParameters,
    rebalance_days,
    target_rules,
)
from indexdesk.indices.shared.baskets import BASKET_WEIGHTS, Baskets
from indexdesk.indices.shared.chain import Lacking

NAME = "solco2ct_review"


def shape(inputs: Inputs[Solco2ctParameters], judge: Judge) -> Baskets:
    last = _next_rebalance(inputs, inputs.last)[0]
    return Baskets(inputs.feeds, judge, SERIES.name, inputs.first, last, FIRST_COMPONENT)


def _next_rebalance(inputs: Inputs[Solco2ctParameters], day: date) -> list[date]:
    trading_days, months = SCHEDULE.calendar(inputs.calendars), (month_start(day, ahead) for ahead in range(1, 13))
    return next(filter(None, (rebalance_days(month, trading_days, inputs.parameters) for month in months)))


def calculate(inputs: Inputs[Solco2ctParameters], baskets: Baskets) -> Iterator[Value]:
    for day in inputs.days:
        days = _next_rebalance(inputs, day)
        try:
            target = baskets.on(day).accepted("2.1")
        except Lacking as fault:
            yield fault.value(NAME, day)
            continue
        later = baskets.on(days[0])
        refusal = f", and are refused: {later.refused}" if later.refused else ""
        dates = {
            "weights_date": str(target.day or ""),
            "first_rebalance_day": str(days[0]),
            "last_rebalance_day": str(days[-1]),
        }
        weights = [{"name": name, "weight": plain(weight), **dates} for name, weight in target.weights.items()]
        yield Value(
            series=NAME,
            date=day,
            business_date=day,
            value=None,
            basis=REPORT,
            section="2.1",
            steps=[
                f"The target is {target}, to be reached from {days[0]} to {days[-1]}.",
                f"Weights dated after this review and up to {days[0]} would replace it.",
            ],
            workings={"weights": weights},
            inputs=target.inputs,
            warnings=[f"{later} replace this target{refusal}"] if later.day != target.day else (),
            report=Report({"weights": weights}),
        )


def _is_review_day(day: date, calendars: Calendars) -> bool:
    return day.month in (4, 10) and day == calendars["ICE_ENDEX"].on_or_after(month_start(day))


SOLCO2CT_REVIEW = Index(
    name=NAME,
    title="SOLCO2CT review",
    family="carbon",
    methodology=METHODOLOGY,
    section="2.1",
    summary="The target weights for SOLCO2CT's next rebalance, checked against the minimum weight.",
    schedule=Schedule("19:25 Berlin on the first ICE Endex day of April and of October", _is_review_day, SCHEDULE.due),
    feeds=(BASKET_WEIGHTS,),
    parameters=Solco2ctParameters,
    series=lambda _: (),
    rules=target_rules,
    shape=shape,
    calculate=calculate,
    report_only=True,
    settings_of=SERIES.name,
)
