"""`verify` after 199 daily runs of EGSI, against one run of a year, on the same deliveries."""

import time
from datetime import date

from benchmarks.markets import new_desk, stock
from indexdesk.audit.verification import verify
from indexdesk.calculation.planning import Request, request_for
from indexdesk.desk.home import Desk
from indexdesk.desk.published import published_values
from indexdesk.quality.answers import forget_answers
from indexdesk.runs.steps import run_steps

FIRST, LAST, RUNS = date(2025, 10, 1), date(2026, 9, 30), 199


def _verified(desk: Desk, since: str | None = None) -> tuple[float, str]:
    forget_answers()
    start = time.process_time()
    if (done := verify(desk, since=since)).findings:
        raise AssertionError(str(done.findings[0]))
    return time.process_time() - start, done.head


def measure(index: str = "egsi") -> dict[str, float]:
    with new_desk() as daily, new_desk() as once:
        for desk in (daily, once):
            stock(desk, ["gas_spot_trades", "gas_spot_quotes"], FIRST, LAST)
        run_steps(once, year := request_for(once, index, FIRST, LAST))
        for day in year.days[:RUNS]:
            run_steps(daily, Request(index, [day]))
        ours, theirs = (
            {(each.series, each.date, each.value) for each in published_values(desk, index)} for desk in (daily, once)
        )
        if not ours or not ours <= theirs:
            raise AssertionError("The daily runs and the range differ.")
        (slow, head), (quick, _) = _verified(daily), _verified(once)
        run_steps(daily, Request(index, [year.days[RUNS]]))
        new = _verified(daily, head)[0]
    return {"daily_seconds": slow, "one_run_seconds": quick, "ratio": slow / quick, "since_a_head_seconds": new}
