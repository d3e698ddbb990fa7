"""Validate, calculate and publish. Each can run on another worker: all that passes between them is a run's id."""

import logging
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import islice

from indexdesk.calculation.evaluation import Evaluation, evaluate
from indexdesk.calculation.planning import SCHEDULED, Request, plan
from indexdesk.core.errors import PassingFault
from indexdesk.core.values import Awaited, AwaitedRun
from indexdesk.corrections.file_edits import lock_if_live, propose_edits
from indexdesk.corrections.flags import check_index
from indexdesk.corrections.kinds.restatement import propose_differences
from indexdesk.desk.home import Desk
from indexdesk.distribution.debts import write_owed
from indexdesk.indices import index_named
from indexdesk.ingestion.ingest import ingest
from indexdesk.ingestion.waiting import still_awaited
from indexdesk.quality.judge import Verdict
from indexdesk.runs.outcome import Outcome, joined
from indexdesk.runs.publication import commit_new, propose_held
from indexdesk.runs.windows import done_before, tried_already, windows_of
from indexdesk.store.holds import with_holds
from indexdesk.store.results import Result, Status, add_results, calculation_of, results_of
from indexdesk.store.runs import Run, add_run, finish_run, last_run, read_run, read_verdicts
from indexdesk.store.trials import plan_of, standing_trial

log = logging.getLogger(__name__)

_ATTEMPTS = 10
OnStep = Callable[[str], None]
OnWindow = Callable[[int, int, Outcome], None]
"""Hears the number of each window that is done, how many there are, and its outcome."""


def wait_for_data(desk: Desk, request: Request) -> list[Awaited]:
    """What a scheduled run still lacks. The calculation that lacks nothing is recorded, for `validate` to take over."""

    def keep(run: Run, evaluation: Evaluation) -> int | None:
        if evaluation.passed_over_too_much or any(isinstance(need, AwaitedRun) for need in evaluation.awaited):
            return None
        if plan_of(_planned(desk, request)) != plan_of(run) or windows_of(desk, request) != [request]:
            return None
        _record_results(desk, run_id := _record_run(desk, run, evaluation), evaluation.results)
        return run_id

    return still_awaited(desk, request, keep)


def validate(desk: Desk, request: Request) -> int:
    """Run the rules and record the run. Returns its id.

    Only the calculation shows which rules apply, so its results are kept too.
    """
    if request.trigger == SCHEDULED:
        run = _planned(desk, request)
        with desk.store.read() as connection:
            if (trial := standing_trial(connection, index_named(request.index), run)) and trial.run:
                return trial.run
    run_id, _, evaluation = _validate(desk, request)
    _record_results(desk, run_id, evaluation.results)
    return run_id


def _planned(desk: Desk, request: Request, also: Sequence[date] = (), *, whole: bool = False) -> Run:
    lock_if_live(desk, index_named(request.index), scheduled=request.trigger == SCHEDULED and bool(request.days))
    return plan(desk, request, also, whole=whole)


def _validate(desk: Desk, request: Request, known: Sequence[Verdict] = ()) -> tuple[int, Run, Evaluation]:
    tried: set[AwaitedRun] = set()
    whole = False
    while True:
        own = [need.business_date for need in tried if need.index == request.index]
        run = _planned(desk, request, own, whole=whole or bool(own))
        evaluation = evaluate(desk.store, run, known or _verdicts_at_a_stop(desk, run))
        known = evaluation.verdicts
        if evaluation.passed_over_too_much:
            whole = True
            continue
        needs = {need for need in evaluation.awaited if isinstance(need, AwaitedRun)} - tried
        needs -= {AwaitedRun(run.index_name, day) for day in run.days}
        if not needs:
            break
        # A fallback needs a value that nobody has calculated, as when one index is backfilled alone or backwards.
        tried |= needs
        for name in sorted({need.index for need in needs} - {request.index}):
            upstream = Request(
                name,
                sorted(need.business_date for need in needs if need.index == name),
                f"for {request.index}",
                request.actor,
            )
            ingest(desk, upstream)
            if not tried_already(desk, upstream):
                run_on_the_side(desk, upstream)
        if desk.snapshot() == run.snapshot and all(need.index != request.index for need in needs):
            break
    return _record_run(desk, run, evaluation), run, evaluation


def _record_run(desk: Desk, run: Run, evaluation: Evaluation) -> int:
    with desk.store.write("run") as entry:
        add_run(entry, run, map(vars, evaluation.verdicts))
    return entry.number


def _verdicts_at_a_stop(desk: Desk, run: Run) -> list[Verdict]:
    """The last run's, if this one tries an old stop again. They count only where rule and cells are the same."""
    if not run.days or run.days[0] in run.requested:
        return []
    with desk.store.read() as connection:
        last = last_run(connection, run.index_name)
        return [Verdict(**cells) for cells in read_verdicts(connection, last)] if last else []


def _recorded(desk: Desk, run_id: int) -> tuple[Run, list[Verdict], int | None]:
    with desk.store.read() as connection:
        return (
            read_run(connection, run_id),
            [Verdict(**cells) for cells in read_verdicts(connection, run_id)],
            calculation_of(connection, run_id),
        )


def calculate(desk: Desk, run_id: int) -> int:
    """Returns the entry that holds a run's values. It calculates only if `validate` did not get to record them."""
    with desk.store.read() as connection:
        calculation = calculation_of(connection, run_id)
    return calculation or _calculated(desk, run_id, *_recorded(desk, run_id))


def _calculated(desk: Desk, run_id: int, run: Run, verdicts: Sequence[Verdict], calculation: int | None) -> int:
    return calculation or _record_results(desk, run_id, evaluate(desk.store, run, verdicts).results)


def _record_results(desk: Desk, run_id: int, calculated: Sequence[Result]) -> int:
    with desk.store.write("calculation") as entry:
        if earlier := calculation_of(entry.connection, run_id):
            return earlier
        add_results(entry, run_id, calculated)
    return entry.number


def publish(desk: Desk, run_id: int) -> Outcome:
    """Commit a run's values, then write the outbox from the store. A retry repairs the outbox and adds nothing."""
    run, verdicts, recorded = _recorded(desk, run_id)
    calculation = _calculated(desk, run_id, run, verdicts, recorded)
    with desk.store.read() as connection:
        calculated = results_of(connection, calculation) if calculation_of(connection, run_id) else []
    return _publish(desk, run_id, run, verdicts, calculation, calculated)


def _publish(
    desk: Desk, run_id: int, run: Run, verdicts: Sequence[Verdict], calculation: int, calculated: Sequence[Result]
) -> Outcome:
    touched = {result.business_date for result in calculated}
    with desk.store.lock(run.index_name):
        for _ in range(_ATTEMPTS):
            if commit_new(desk, run, calculation, calculated):
                break
            # Another run got there first. Go on from what it published.
            again = Request(run.index_name, run.requested, run.trigger, run.actor, () if run.requested else run.days)
            run_id, run, evaluation = _validate(desk, again, verdicts)
            calculated = evaluation.results
            calculation = _record_results(desk, run_id, calculated)
        else:
            raise PassingFault(f"The values that {run.index_name} builds on keep changing. Run it again.")
        proposals = propose_held(desk, run, calculation, calculated)
    write_owed(desk, {run.index_name: touched | {result.business_date for result in calculated}})
    flags = check_index(desk, run.index_name, verdicts)
    found = propose_differences(desk, run, calculated, verdicts)
    # Also on the run's own dates: a delivery may have arrived since its snapshot.
    differing = {(result.series, str(result.date)) for result in calculated if result.status is Status.DIFFERS}
    elsewhere = [str(flag) for flag in flags if (flag.series, flag.date) not in differing]
    edits = propose_edits(desk, index_named(run.index_name))
    with desk.store.write("finish") as entry:
        finish_run(entry, run_id)
        calculated = with_holds(entry.connection, calculated)
    return Outcome(
        run_id, run, calculated, [*proposals, *found.proposals], found.settled, [*edits, *found.refusals, *elsewhere]
    )


def run_steps(
    desk: Desk, request: Request, on_step: OnStep = lambda step: None, on_window: OnWindow = lambda *_: None
) -> Outcome:
    """The three steps in one process. A long range goes window by window, and each is published before the next."""
    windows = windows_of(desk, request)
    if len(windows) == 1:
        on_window(1, 1, outcome := _run_window(desk, request, on_step))
        return outcome
    return joined(list(_run_windows(desk, windows, on_step, on_window)))


def validate_range(desk: Desk, request: Request) -> list[int]:
    """Like `validate`, with an id for each window. All but the last are published, as the next builds on them."""
    windows = windows_of(desk, request)
    earlier = islice(_run_windows(desk, windows, lambda _: None, lambda *_: None), len(windows) - 1)
    return [*(outcome.run_id for outcome in earlier), validate(desk, windows[-1])]


def publish_range(desk: Desk, run_ids: Sequence[int]) -> Outcome:
    """Like `publish`, for what `validate_range` gave."""
    outcomes = [publish(desk, run_id) for run_id in run_ids]
    return joined(outcomes) if outcomes[1:] else outcomes[0]


def _run_windows(desk: Desk, windows: Sequence[Request], on_step: OnStep, on_window: OnWindow) -> Iterator[Outcome]:
    for number, window in enumerate(windows, 1):
        outcome = done_before(desk, window, windows[-1]) or _run_window(desk, window, on_step).brief()
        log.info("Window %s of %s is published, as run %s", number, len(windows), outcome.run_id)
        on_window(number, len(windows), outcome)
        yield outcome


def _run_window(desk: Desk, request: Request, on_step: OnStep) -> Outcome:
    """Saves reading back what the last step wrote."""
    on_step("validate")
    run_id, run, evaluation = _validate(desk, request)
    on_step("calculate")
    calculation = _record_results(desk, run_id, evaluation.results)
    on_step("publish")
    return _publish(desk, run_id, run, evaluation.verdicts, calculation, evaluation.results)


def run_on_the_side(desk: Desk, request: Request) -> Outcome:
    """For a run whose outcome nobody is shown. The large moves and stale prices that it publishes are still listed."""
    outcome = run_steps(desk, request)
    for notice in outcome.notices:
        log.warning("%s", notice)
    return outcome
