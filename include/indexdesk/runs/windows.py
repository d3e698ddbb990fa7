"""A long range as several runs, and which runs need not be repeated."""

from dataclasses import replace

from indexdesk.calculation.chains import unbroken
from indexdesk.calculation.planning import Request, plan
from indexdesk.calculation.windows import in_windows
from indexdesk.desk.home import Desk
from indexdesk.indices import index_named
from indexdesk.runs.outcome import Outcome
from indexdesk.store.conflicts import has_news, published_since
from indexdesk.store.journal import canonical
from indexdesk.store.results import Status, calculation_of, results_of
from indexdesk.store.runs import Run, finished_runs_of, last_finished, read_run

_RECENT_RUNS = 100


def windows_of(desk: Desk, request: Request) -> list[Request]:
    """In order. A chain's way up to the first requested date is cut into windows too."""
    index = index_named(request.index)
    if not index.chained and len(request.days) < 2:
        return [request]
    run = plan(desk, request)
    days = unbroken(index, index.schedule.calendar(desk.calendars()), run.days)[-1] if run.days else []
    with desk.store.read() as connection:
        windows = in_windows(connection, index, days)
    if len(windows) == 1:
        return [request]
    asked = set(run.requested)
    return [replace(request, days=[day for day in window if day in asked], also=window) for window in windows]


def done_before(desk: Desk, window: Request, last: Request) -> Outcome | None:
    """The window's outcome, if a run of this range published all of it, and was killed before the `last` window.

    None if anything has happened since that could give another result.
    """
    with desk.store.read() as connection:
        run_id = last_finished(connection, window.index, window.days) if window.days else None
        if not run_id or run_id <= (last_finished(connection, last.index, last.days) or 0):
            return None
        run, calculation = read_run(connection, run_id), calculation_of(connection, run_id)
        if not calculation or has_news(connection, index_named(window.index), run.snapshot):
            return None
        results = results_of(connection, calculation)
    now = plan(desk, window)
    if not (_alike(run, now) and run.days == now.days) or any(
        result.status not in (Status.NEW, Status.UNCHANGED) for result in results
    ):
        return None
    return Outcome(run_id, run, [replace(result, status=Status.UNCHANGED) for result in results])


def tried_already(desk: Desk, request: Request) -> bool:
    """Whether finished runs have calculated all these business dates, from a record that has no news for them since."""
    index = index_named(request.index)
    if index.upstream or index.chained:  # Their runs may set off others, or take in further dates.
        return False
    now = plan(desk, request)
    left = set(now.days)
    with desk.store.read() as connection:
        for finished, run in finished_runs_of(connection, index.name, _RECENT_RUNS):
            if has_news(connection, index, run.snapshot):
                break
            if run.days and _alike(run, now) and not published_since(connection, index.name, finished, run.days[-1]):
                left -= set(run.days)
    return not left


def _alike(one: Run, other: Run) -> bool:
    names = ("code_version", "parameters", "parameter_versions", "declaration")
    return all(canonical(getattr(one, name)) == canonical(getattr(other, name)) for name in names)
