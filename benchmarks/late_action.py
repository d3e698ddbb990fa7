"""Loading a dividend of CLMTCH's first weeks with ten years stored, against one, as `indexdesk load` does it."""

import time
from datetime import date

from benchmarks.markets import new_desk, stock
from indexdesk.calculation.planning import request_for
from indexdesk.core.calendars import Calendars
from indexdesk.corrections.flags import WHILE_LOADING, check_deliveries, checks_owed
from indexdesk.indices import index_named
from indexdesk.ingestion.deliveries import take_delivery
from indexdesk.quality.answers import forget_answers
from indexdesk.runs.steps import run_steps

LAST = date(2026, 9, 30)


def _loaded(years: int) -> tuple[float, float]:
    """The seconds of the load, and of the check that it left owed."""
    first = date(2026 - years, 10, 1)
    ex_date = Calendars()["WEEKDAYS"].on_or_after(first.replace(day=20))
    with new_desk() as desk:
        stock(desk, index_named("clmtch").feeds, first, LAST)
        if (outcome := run_steps(desk, request_for(desk, "clmtch", first, LAST))).problems:
            raise AssertionError(str(outcome))
        forget_answers()
        start = time.process_time()
        content = f"ex_date,security,action,amount\n{ex_date},ABLCR,special_dividend,5\n"
        take_delivery(desk, "corporate_actions", "late.csv", content.encode())
        flags = check_deliveries(desk, "corporate_actions", WHILE_LOADING)
        loaded = time.process_time()
        if str(ex_date) not in {flag.date for flag in flags} or bool(checks_owed(desk)) != (years > 1):
            raise AssertionError(f"With {years} years stored, the dividend is not flagged, or nothing is owed.")
        check_deliveries(desk)
        return loaded - start, time.process_time() - loaded


def measure(years: int = 10) -> dict[str, float]:
    (quick, _), (slow, owed) = _loaded(1), _loaded(years)
    figures = {"one_year_seconds": quick, "many_years_seconds": slow, "ratio": slow / quick}
    return {"years": years, **figures, "owed_check_seconds": owed}
