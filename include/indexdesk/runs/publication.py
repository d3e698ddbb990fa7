"""Commits a run's results: new values as revisions, held ones as proposals."""

from collections.abc import Mapping, Sequence
from datetime import date

import sqlalchemy as sa

from indexdesk.calculation.recalculation import Key
from indexdesk.corrections.proposing import make_void
from indexdesk.desk.home import Desk, os_user
from indexdesk.indices import index_named
from indexdesk.store.proposals import (
    HELD,
    IS_PENDING,
    VOID,
    StoredProposal,
    add_decision,
    add_proposal,
    find_proposals,
    proposed_results,
)
from indexdesk.store.results import Result, Status
from indexdesk.store.revisions import add_revisions
from indexdesk.store.runs import Run
from indexdesk.store.tables import decisions, exclusions, proposals, proposed_values, revisions
from indexdesk.store.tables import results as results_table

_ITS_RESULT = sa.and_(
    results_table.c.entry == proposed_values.c.result,
    results_table.c.series == proposed_values.c.series,
    results_table.c.date == proposed_values.c.date,
)


def commit_new(desk: Desk, run: Run, calculation: int, results: Sequence[Result]) -> bool:
    """In one transaction. False, with nothing written, if the run built on values that have changed since."""
    with desk.store.write("publication") as entry:
        if entry.connection.scalar(
            sa.select(
                sa.exists().where(
                    revisions.c.index_name == run.index_name,
                    revisions.c.entry > run.snapshot,
                    revisions.c.result == calculation,
                    revisions.c.proposal.is_(None),
                )
            )
        ):
            return True
        if _overtaken(entry.connection, run):
            return False
        add_revisions(entry, ((calculation, result, 1) for result in results if result.status is Status.NEW))
    return True


def _overtaken(connection: sa.Connection, run: Run) -> bool:
    index = index_named(run.index_name)
    changes = (
        sa.exists().where(revisions.c.index_name == index.name, revisions.c.entry > run.snapshot),
        sa.exists().where(
            revisions.c.index_name.in_(index.upstream), revisions.c.entry > run.snapshot, revisions.c.revision > 1
        ),
        sa.exists().where(proposed_values.c.index_name == index.name, proposed_values.c.entry > run.snapshot),
        sa.exists().where(exclusions.c.feed.in_(index.feeds), exclusions.c.entry > run.snapshot),
    )
    return bool(connection.scalar(sa.select(sa.or_(*changes))))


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
                reason, content = "; ".join(alerts) or "needs sign-off", {"business_date": day.isoformat()}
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


def _pending_holds(connection: sa.Connection, index: str) -> list[StoredProposal]:
    return find_proposals(connection, proposals.c.kind == HELD, proposals.c.index_name == index, IS_PENDING)


def _days_with_holds(desk: Desk, run: Run) -> set[date]:
    with desk.store.read() as connection:
        waiting = _pending_holds(connection, run.index_name)
    return {date.fromisoformat(hold.content["business_date"]) for hold in waiting}.intersection(run.days)


def _sort_out(
    connection: sa.Connection, run: Run, day: date, given: Mapping[Key, Result], held: Sequence[tuple[int, Result]]
) -> tuple[list[int], list[int], list[tuple[int, Result]]]:
    """A business date's proposals that still hold, those that do not, and the values that need a new one."""
    values = {(result.series, result.date): (holder, result) for holder, result in held}
    kept, stale = [], []
    of_the_day = (
        sa.select(proposed_values.c.entry)
        .join(results_table, _ITS_RESULT)
        .where(results_table.c.index_name == run.index_name, results_table.c.business_date == day)
    )
    in_play = sa.or_(IS_PENDING, sa.and_(decisions.c.entry > run.snapshot, decisions.c.outcome != VOID))
    for hold in find_proposals(connection, proposals.c.kind == HELD, proposals.c.entry.in_(of_the_day), in_play):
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
