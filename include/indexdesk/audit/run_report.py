"""One run: what it read, what its rules found, what it gave, and what is left to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from indexdesk.audit.rule_results import RuleLine, rule_lines
from indexdesk.core.errors import UsageError
from indexdesk.core.values import WITHDRAWN
from indexdesk.core.windows import Window
from indexdesk.desk.home import Desk
from indexdesk.indices import index_named
from indexdesk.runs.outcome import Outcome
from indexdesk.store import journal
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import covers_of
from indexdesk.store.holds import with_holds
from indexdesk.store.proposals import proposals_in
from indexdesk.store.results import Result, Status, calculation_of, citations_of, results_of
from indexdesk.store.revisions import standing
from indexdesk.store.runs import Run, is_finished, is_run, read_run


@dataclass(frozen=True)
class RunReport:
    id: int
    run: Run
    recorded_at: datetime
    finished: bool
    rules: list[RuleLine]
    deliveries: list[int]
    """Those that its values cite, or that cover its days. Newest first."""
    results: Sequence[Result]
    open: list[Result]
    """Its problems that nothing has mended since."""
    proposals: list[int]
    """All that concern its problems, whatever became of them."""

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.id, self.run, self.results)


def stored_run(connection: Connection, number: int) -> Run:
    if not (0 < number < 2**31 and is_run(connection, number)):
        raise UsageError(f"There is no run {number}. A value's explanation names its run.")
    return read_run(connection, number)


def run_report(desk: Desk, number: int) -> RunReport:
    with desk.store.read() as connection:
        run, calculation = stored_run(connection, number), calculation_of(connection, number)
        results = with_holds(connection, results_of(connection, calculation)) if calculation else []
        problems = Outcome(number, run, results).problems
        return RunReport(
            number,
            run,
            journal.recorded_at(connection, number),
            is_finished(connection, number),
            rule_lines(connection, number),
            deliveries_read(desk, connection, number, run),
            results,
            _still_open(connection, run, problems),
            _proposals(connection, run, problems),
        )


def deliveries_read(desk: Desk, connection: Connection, number: int, run: Run) -> list[int]:
    if not run.days:
        return []
    index, calendars = index_named(run.index_name), desk.calendars()
    span = Window.of_days(index.span(run.days[0], calendars)[0], index.span(run.days[-1], calendars)[1])
    covering = (
        cover.delivery
        for feed in index.feeds
        for cover in covers_of(connection, feed, snapshot=run.snapshot, since=span.start)
        if cover.window.start < span.end and span.start < cover.window.end
    )
    return sorted({*covering, *citations_of(connection, number)}, reverse=True)


def _still_open(connection: Connection, run: Run, problems: Sequence[Result]) -> list[Result]:
    if not problems:
        return []
    dates = min(each.date for each in problems), max(each.date for each in problems)
    now = {(each.series, each.date): each for each in standing(connection, run.index_name, dates=dates)}

    def is_mended(problem: Result) -> bool:
        if not (found := now.get((problem.series, problem.date))):
            return False
        return (
            found.fingerprint == problem.fingerprint if problem.status is Status.DIFFERS else found.basis != WITHDRAWN
        )

    return [problem for problem in problems if not is_mended(problem)]


def _proposals(connection: Connection, run: Run, problems: Sequence[Result]) -> list[int]:
    if not problems:
        return []
    dates = min(each.date for each in problems), max(each.date for each in problems)
    found = proposals_in(connection, changing={"index_name": run.index_name, "date": dates})
    return sorted({*(each.id for each in found), *(each.held_by for each in problems if each.held_by)})
