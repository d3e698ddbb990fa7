"""What a review or rebalance gives: a report and no figure."""

from datetime import date
from typing import Any

from indexdesk.core.values import REPORT, Value


def report_value(name: str, day: date, section: str, **more: Any) -> Value:
    return Value(series=name, date=day, business_date=day, value=None, basis=REPORT, section=section, **more)
