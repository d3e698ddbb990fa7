"""3.1.4 and 4.1: the report of March and September, with weights, total volume and future delivery values."""

from collections.abc import Iterator
from datetime import date

from indexdesk.core.exact import written
from indexdesk.core.findings import about
from indexdesk.core.inputs import Inputs
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Report, Value, not_determined
from indexdesk.core.windows import DAY, month_start
from indexdesk.indices.carbon.corcx.monthly import CORCX
from indexdesk.indices.carbon.corcx.prices import future_values
from indexdesk.indices.carbon.corcx.registry import Registry
from indexdesk.indices.carbon.corcx.terms import (
    METHODS,
    NO_WEIGHTS,
    REBALANCE_MONTHS,
    TRANSACTIONS,
    UNIT,
    WEIGHTING_MONTHS,
    CorcxParameters,
    in_time,
    publication_time,
    rules,
)
from indexdesk.indices.carbon.corcx.weights import opening_basket
from indexdesk.indices.shared.ladder import Attempt
from indexdesk.indices.shared.reports import report_value

NAME, SECTION = "corcx_rebalance", "3.1.4"


def _report(inputs: Inputs[CorcxParameters], registry: Registry, month: date) -> Value:
    basket = opening_basket(inputs, registry, month)
    if isinstance(basket, Attempt):
        return not_determined(NAME, month, month, SECTION, basket.why_not, awaited=basket.awaited)
    futures = list(future_values(inputs, registry, month))
    future_rows = [
        {
            "series": value.series,
            "value": written(value.value),
            "unit": UNIT,
            "months": value.note.get("months"),
            "not_determined": value.cause,
        }
        for value in futures
    ]
    tables = {"weights": basket.weights_table, "volume": [basket.volume_row], "future_delivery": future_rows}
    return report_value(
        NAME,
        month,
        SECTION,
        steps=[*basket.changes, *(f"{value.series}: {' '.join(value.steps)}" for value in futures)],
        workings=tables,
        note={"count": len(basket.volumes), "volume": basket.volume_row["total_t"]},
        inputs=[
            *basket.inputs,
            *registry.listing_citations(month, *registry.methods),
            *(cited for value in futures for cited in value.inputs if cited.feed == TRANSACTIONS),
        ],
        based_on=basket.based_on,
        awaited=[awaited for value in futures for awaited in value.awaited],
        alerts=[about(value.series, alert) for value in futures for alert in value.alerts],
        warnings=[
            *([] if basket.volumes else [NO_WEIGHTS]),
            *(about(f"{value.series} is not determined", value.cause) for value in futures if not value.determined),
        ],
        events=["rebalance"],
        report=Report({name: table for name, table in tables.items() if table}),
    )


def calculate(inputs: Inputs[CorcxParameters], registry: Registry) -> Iterator[Value]:
    for month in inputs.days:
        if month >= inputs.parameters.base_date:
            yield _report(inputs, registry, month)


CORCX_REBALANCE = CORCX.review(
    name=NAME,
    title="CORC Index rebalance",
    section=SECTION,
    summary="CORCX's new weights, the half year's total volume and each method's price for future delivery.",
    schedule=Schedule(
        "March and September, 12:00 on the month's third Copenhagen business day",
        lambda day, _: day.day == 1 and day.month in REBALANCE_MONTHS,
        lambda day, calendars: publication_time(day - DAY, calendars),
    ),
    feeds=(TRANSACTIONS, METHODS),
    rules=rules,
    shape=Registry,
    calculate=calculate,
    # Whether a method is new depends on the weights of the month before.
    upstream={"corcx": lambda day, _: [month_start(day, -1)]},
    span=lambda day, _: (month_start(day, -2 * WEIGHTING_MONTHS), day - DAY),
    correction_policy=in_time,
)
