"""2.1: the target weights that stand on a Review Day, and the rebalance that will bring them in."""

from collections.abc import Iterator
from datetime import date

from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import plain
from indexdesk.core.findings import Finding
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Report, Value
from indexdesk.core.windows import month_start
from indexdesk.indices.carbon.solco2ct.guideline import (
    FIRST_COMPONENT,
    SCHEDULE,
    SERIES,
    Solco2ctParameters,
    rebalance_days,
    target_rules,
)
from indexdesk.indices.carbon.solco2ct.index import SOLCO2CT
from indexdesk.indices.shared.baskets import BASKET_WEIGHTS, Baskets
from indexdesk.indices.shared.chain import Lacking
from indexdesk.indices.shared.reports import report_value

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
        replaced = Finding("later_target", "{basket} replace this target{refusal}", basket=later, refusal=refusal)
        dates = {
            "weights_date": str(target.day or ""),
            "first_rebalance_day": str(days[0]),
            "last_rebalance_day": str(days[-1]),
        }
        weights = [{"name": name, "weight": plain(weight), **dates} for name, weight in target.weights.items()]
        yield report_value(
            NAME,
            day,
            "2.1",
            steps=[
                f"The target is {target}, to be reached from {days[0]} to {days[-1]}.",
                f"Weights dated after this review and up to {days[0]} would replace it.",
            ],
            workings={"weights": weights},
            inputs=target.inputs,
            warnings=[replaced] if later.day != target.day else (),
            report=Report({"weights": weights}),
        )


def _is_review_day(day: date, calendars: Calendars) -> bool:
    return day.month in (4, 10) and day == calendars["ICE_ENDEX"].on_or_after(month_start(day))


SOLCO2CT_REVIEW = SOLCO2CT.review(
    name=NAME,
    title="SOLCO2CT review",
    section="2.1",
    summary="The target weights for SOLCO2CT's next rebalance, checked against the minimum weight.",
    schedule=Schedule("19:25 Berlin on the first ICE Endex day of April and of October", _is_review_day, SCHEDULE.due),
    feeds=(BASKET_WEIGHTS,),
    rules=target_rules,
    shape=shape,
    calculate=calculate,
)
