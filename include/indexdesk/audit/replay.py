"""Repeats the run behind each revision, on the record, parameters and calendars as they were then."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from indexdesk.calculation.evaluation import evaluate
from indexdesk.calculation.planning import code_version
from indexdesk.calculation.recalculation import Key
from indexdesk.corrections.drafting import Subject
from indexdesk.corrections.proposal_view import stored_proposal
from indexdesk.desk.people import same_person
from indexdesk.store.database import Store
from indexdesk.store.proposals import APPROVED, HELD, find_proposed_values
from indexdesk.store.results import Result
from indexdesk.store.revisions import is_current
from indexdesk.store.runs import Run, read_run
from indexdesk.store.seals import Finding
from indexdesk.store.tables import proposals, proposed_values, results, revisions

_COMPARED = {
    "value": "value",
    "basis": "basis",
    "unit": "unit",
    "business_date": "business date",
    "fingerprint": "fingerprint of its report and state",
}


@dataclass(frozen=True)
class Replay:
    """One calculation that published something: a run's, or a correction's across several indices."""

    calculations: Sequence[int]
    correction: int | None

    def __str__(self) -> str:
        return f"proposal {self.correction}" if self.correction else f"the calculation in entry {self.calculations[0]}"


def replays(connection: sa.Connection, snapshot: int, index: str | None) -> list[Replay]:
    query = (
        sa.select(revisions.c.result, proposals.c.entry)
        .outerjoin(proposals, sa.and_(proposals.c.entry == revisions.c.proposal, proposals.c.kind != HELD))
        .where(revisions.c.entry <= snapshot, *([revisions.c.index_name == index] if index else []))
        .distinct()
        .order_by(revisions.c.result)
    )
    ordinary, corrections = [], defaultdict(list)
    for calculation, correction in connection.execute(query):
        if correction:
            corrections[correction].append(calculation)
        else:
            ordinary.append(Replay([calculation], None))
    return ordinary + [Replay(calculations, correction) for correction, calculations in corrections.items()]


def not_reproduced(store: Store, replay: Replay, snapshot: int) -> Iterator[Finding]:
    runs, replayed = _corrected(store, replay.correction) if replay.correction else _run(store, *replay.calculations)
    code = "" if runs[0].code_version == code_version() else f" (it was calculated by code {runs[0].code_version})"
    with store.read() as connection:
        published = connection.execute(
            sa.select(revisions, is_current(snapshot).label("stands")).where(
                revisions.c.index_name.in_([run.index_name for run in runs]),
                revisions.c.entry.between(min(replay.calculations), snapshot),
                revisions.c.result.in_(replay.calculations),
            )
        ).all()
        approvals = {row.proposal: stored_proposal(connection, row.proposal) for row in published if row.proposal}
    for row in published:
        place = f"{row.series} {row.date} revision {row.revision}"
        mended = bool(code) and not row.stands
        if not (result := replayed.get((row.series, row.date))):
            yield Finding(place, f"a replay does not give it{code}", mended)
        elif name := next((name for name in _COMPARED if getattr(row, name) != getattr(result, name)), None):
            was, now = getattr(row, name) or "none", getattr(result, name) or "none"
            yield Finding(place, f"its {_COMPARED[name]} is {was}, and a replay gives {now}{code}", mended)
        if row.proposal or row.revision > 1:
            made = approvals.get(row.proposal)
            if not (made and made.decision and made.status == APPROVED) or same_person(
                made.proposer, made.decision.decider
            ):
                yield Finding(place, "no second person approved it")


def _run(store: Store, calculation: int) -> tuple[list[Run], dict[Key, Result]]:
    with store.read() as connection:
        run_id = connection.execute(
            sa.select(results.c.run).where(results.c.entry == calculation).limit(1)
        ).scalar_one()
        run = read_run(connection, run_id)
    return [run], {(result.series, result.date): result for result in evaluate(store, run).results}


def _corrected(store: Store, number: int) -> tuple[list[Run], dict[Key, Result]]:
    with store.read() as connection:
        stored = stored_proposal(connection, number)
        runs = [read_run(connection, run_id) for run_id in stored.content["runs"]]
        proposed = {(v.series, v.date) for v in find_proposed_values(connection, proposed_values.c.entry == number)}
    work = Subject.of(stored).recalculation(store)
    changes = [change for run in runs for change in work.add(run, lambda change: change.key in proposed)]
    return runs, {change.key: change.result for change in changes}
