"""Commits a run's results: new values as revisions, held ones as proposals."""

from collections.abc import Sequence
from itertools import groupby

import sqlalchemy as sa

from indexdesk.indices import index_named
from indexdesk.pipeline.desk import Desk, os_user
from indexdesk.store.proposals import HELD, VOID, add_decision, add_proposal, holds_of
from indexdesk.store.results import Result, Status
from indexdesk.store.revisions import add_revisions
from indexdesk.store.runs import Run
from indexdesk.store.tables import exclusions, proposed_values, revisions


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
    """One proposal for each business date. A value that is waiting already keeps its proposal."""
    proposals = []
    held = sorted(
        (result for result in results if result.status is Status.HELD), key=lambda result: result.business_date
    )
    for day, group in groupby(held, key=lambda result: result.business_date):
        values = list(group)
        with desk.store.write("proposal") as entry:
            holds = holds_of(entry.connection, run.index_name, entry.number, min(result.date for result in values))
            waiting = {
                key: hold
                for result in values
                if (hold := holds.get(key := (result.series, result.date))) and hold.outcome is None
            }
            earlier = sorted({hold.proposal for hold in waiting.values()})
            if all(
                (hold := waiting.get((result.series, result.date))) and hold.fingerprint == result.fingerprint
                for result in values
            ):
                proposals += earlier
                continue
            alerts = [f"{result.series}: {alert}" for result in values for alert in result.flags.get("alerts", ())]
            reason = "; ".join(alerts) or "needs sign-off"
            add_proposal(
                entry,
                HELD,
                run.index_name,
                run.actor,
                os_user(),
                reason,
                {"business_date": day.isoformat()},
                ((calculation, result, 0) for result in values),
            )
            proposals.append(entry.number)
        for proposal in earlier:
            with desk.store.write("decision") as entry:
                add_decision(
                    entry, proposal, VOID, run.actor, os_user(), f"the result changed; see proposal {proposals[-1]}"
                )
    return proposals
