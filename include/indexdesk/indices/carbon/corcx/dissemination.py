"""4.1: what is published beside a month's values."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from indexdesk.core.exact import exact, rounded
from indexdesk.core.inputs import History
from indexdesk.core.values import Json, Report
from indexdesk.core.windows import month_start
from indexdesk.indices.carbon.corcx.factsheet import PERIODS, factsheet
from indexdesk.indices.carbon.corcx.terms import DECIMALS, months_before
from indexdesk.indices.carbon.corcx.weights import Basket

CHART_MONTHS = 12


def _published(history: History, series: str, month: date) -> Decimal | None:
    found = history.get(series, month)
    return found.value if found else None


def changes(history: History, series: str, month: date, value: Decimal, year_base: str = "december") -> Json:
    """In EUR and percent, between published values. None where the earlier month has no value."""
    found: dict[str, str | None] = {}
    for period, months_back in zip(PERIODS, (1, 6, month.month - (year_base == "january")), strict=True):
        then = _published(history, series, month_start(month, -months_back)) if months_back else value
        found[f"{period}_eur"] = None if then is None else f"{rounded(value - then, DECIMALS):f}"
        found[f"{period}_pct"] = f"{rounded(exact(value - then) / exact(then) * 100, 2):f}" if then else None
    return found


def monthly_report(
    history: History, month: date, values: Mapping[str, Decimal], basket: Basket, year_base: str = "december"
) -> Report:
    """`values` are the month's, by series, the composite first."""
    rows = [
        {
            "series": series,
            "date": str(month),
            "value": f"{value:f}",
            **changes(history, series, month, value, year_base),
        }
        for series, value in values.items()
    ]
    earlier = months_before(month, CHART_MONTHS - 1)
    lines = {series: [*(_published(history, series, at) for at in earlier), value] for series, value in values.items()}
    return Report(
        {"changes": rows, "weights": basket.weights_table, "volume": [basket.volume_row]},
        {"factsheet.html": factsheet([*earlier, month], lines, rows, basket, year_base)},
    )
