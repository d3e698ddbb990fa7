"""Commits a run's results: new values as revisions, held ones as proposals."""

from collections.abc import Mapping, Sequence
from datetime import date

from indexdesk.calculation.evaluation import DATED_BACK
from indexdesk.calculation.recalculation import Key
from indexdesk.corrections.kinds.held import Held
from indexdesk.corrections.proposing import make_void
from indexdesk.desk.home import Desk, os_user
from indexdesk.indices import index_named
from indexdesk.store.conflicts import is_committed, run_is_overtaken
from indexdesk.store.database import Connection
from indexdesk.store.outbox import add_debt
from indexdesk.store.proposals import (
    HELD,
    PENDING,
    VOID,
    add_decision,
    add_proposal,
    holds_in_play,
    proposals_in,
    proposed_results,
)
from indexdesk.store.results import Result, Status
from indexdesk.store.revisions import add_revisions
from indexdesk.store.runs import Run


def commit_new(desk: Desk, run: Run, calculation: int, results: Sequence[Result]) -> bool:
    """In one transaction. False, with nothing written, if the run built on values that have changed since."""
    with desk.store.write("publication") as entry:
        if is_committed(entry.connection, run.index_name, run.snapshot, calculation):
            return True
        if run_is_overtaken(entry.connection, index_named(run.index_name), run.snapshot):
            return False
        new = [result for result in results if result.status is Status.NEW]
        add_revisions(entry, ((calculation, result, 1) for result in new))
        add_debt(entry, run.index_name, (result.business_date for result in new))
    return True


def propose_held(desk: Desk, run: Run, calculation: int, results: Sequence[Result]) -> list[int]:
    """A proposal for each business date. One that waits already is kept, or replaced whole if any value changed."""
    given = {(result.series, result.date): result for result in results}
    held: dict[date, list[Result]] = {day: [] for day in _days_with_holds(desk, run)}
    for result in results:
        if result.status is Status.HELD:
            held.setdefault(result.business_date, []).append(result)
    waiting = []
    for day in sorted(held):
        with desk.store.write("proposal") as entry:
            kept, stale, values = _sort_out(
                entry.connection, run, day, given, [(calculation, each) for each in held[day]]
            )
            if values:
                alerts = [f"{each.series}: {alert}" for _, each in values for alert in each.flags.get("alerts", ())]
                reason, content = (
                    "; ".join(alerts) or "needs sign-off",
                    Held(index=run.index_name, business_date=day).stored(),
                )
                proposed = ((holder, result, 0) for holder, result in values)
                add_proposal(entry, HELD, run.index_name, run.actor, os_user(), reason, content, proposed)
                kept.append(entry.number)
            why = f"the result changed; see proposal {entry.number}" if values else "the result changed"
            if stale:
                add_decision(entry, stale[0], VOID, run.actor, os_user(), why)
        for proposal in stale[1:]:  # An entry holds one decision.
            make_void(desk, proposal, run.actor, why)
        waiting += kept
    return waiting


def _days_with_holds(desk: Desk, run: Run) -> set[date]:
    if not run.days:
        return set()
    recent = {"index_name": run.index_name, "date": (run.days[0] - DATED_BACK, date.max)}
    with desk.store.read() as connection:
        waiting = proposals_in(connection, PENDING, kind=HELD, indices=[run.index_name], changing=recent)
    return {Held.of(hold).business_date for hold in waiting}.intersection(run.days)


def _sort_out(
    connection: Connection, run: Run, day: date, given: Mapping[Key, Result], held: Sequence[tuple[int, Result]]
) -> tuple[list[int], list[int], list[tuple[int, Result]]]:
    """A business date's proposals that still hold, those that do not, and the values that need a new one."""
    values = {(result.series, result.date): (holder, result) for holder, result in held}
    kept, stale = [], []
    for hold in holds_in_play(connection, run.index_name, day, run.snapshot):
        its_own = {
            (value.series, value.date): (value.result, result)
            for value, result in proposed_results(connection, hold.id)
        }
        # A run of another business date may give some of its values, and says nothing about the rest.
        unseen = {key: value for key, value in its_own.items() if key not in given and day not in run.days}
        unchanged = all(
            key in unseen or (key in values and values[key][1].fingerprint == result.fingerprint)
            for key, (_, result) in its_own.items()
        )
        if unchanged or hold.decision or hold.id > run.snapshot:  # The last two know more than this run does.
            values = {key: value for key, value in values.items() if key not in its_own}
            kept += [] if hold.decision else [hold.id]
        else:
            values |= unseen
            stale.append(hold.id)
    return kept, stale, list(values.values())
