"""Repeats the run behind each revision, on the record, parameters and calendars as they were then."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from indexdesk.calculation.evaluation import evaluate
from indexdesk.calculation.planning import code_version
from indexdesk.calculation.recalculation import Key
from indexdesk.corrections.terms import terms_of
from indexdesk.desk.people import same_person
from indexdesk.store.database import Connection, Store
from indexdesk.store.proposals import APPROVED, stored_proposal, values_of
from indexdesk.store.replays import published_by, publishing_calculations
from indexdesk.store.results import Result, run_of
from indexdesk.store.runs import Run, read_run
from indexdesk.store.seals import Finding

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


def replays(connection: Connection, snapshot: int, index: str | None) -> list[Replay]:
    ordinary, corrections = [], defaultdict(list)
    for calculation, correction in publishing_calculations(connection, snapshot, index):
        if correction:
            corrections[correction].append(calculation)
        else:
            ordinary.append(Replay([calculation], None))
    return ordinary + [Replay(calculations, correction) for correction, calculations in corrections.items()]


def not_reproduced(store: Store, replay: Replay, snapshot: int) -> Iterator[Finding]:
    runs, replayed = _corrected(store, replay.correction) if replay.correction else _run(store, *replay.calculations)
    code = "" if runs[0].code_version == code_version() else f" (it was calculated by code {runs[0].code_version})"
    with store.read() as connection:
        published = published_by(connection, [run.index_name for run in runs], replay.calculations, snapshot)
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
        run = read_run(connection, run_of(connection, calculation))
    return [run], {(result.series, result.date): result for result in evaluate(store, run).results}


def _corrected(store: Store, number: int) -> tuple[list[Run], dict[Key, Result]]:
    with store.read() as connection:
        stored = stored_proposal(connection, number)
        runs = [read_run(connection, run_id) for run_id in stored.content["runs"]]
        proposed = {(v.series, v.date) for v in values_of(connection, number)}
    return runs, terms_of(stored).replay(store, runs, proposed)
