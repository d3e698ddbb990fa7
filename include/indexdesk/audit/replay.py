"""Repeats the run behind each revision, on the record, parameters and calendars as they were then."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from indexdesk.calculation.evaluation import evaluate
from indexdesk.calculation.planning import code_version
from indexdesk.calculation.recalculation import Key
from indexdesk.core.versions import FIRST
from indexdesk.corrections.terms import terms_of
from indexdesk.desk.people import same_person
from indexdesk.store.database import Connection, Store
from indexdesk.store.proposals import APPROVED, stored_proposal, values_of
from indexdesk.store.replays import published_by, publishing_calculations
from indexdesk.store.results import Result, held_in, run_of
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


def replays(connection: Connection, snapshot: int, index: str | None, after: int = 0) -> list[Replay]:
    ordinary, corrections = [], defaultdict(list)
    for calculation, correction in publishing_calculations(connection, snapshot, index, after):
        if correction:
            corrections[correction].append(calculation)
        else:
            ordinary.append(Replay([calculation], None))
    return ordinary + [Replay(calculations, correction) for correction, calculations in corrections.items()]


def not_reproduced(store: Store, replay: Replay, snapshot: int) -> Iterator[Finding]:
    runs = _runs_of(store, replay)
    if runs[0].version == FIRST:
        # These runs recorded no closed days. The file has those of the `holidays` that their release pinned.
        # A desk that had a later one still has it, so what is installed gets the second try.
        then = json.loads(Path(__file__).with_name("first_closed_days.json").read_text())
        with suppress(RuntimeError):
            if not list(_compared(store, replay, [replace(run, closed_days=then) for run in runs], snapshot)):
                return
    yield from _compared(store, replay, runs, snapshot)


def _compared(store: Store, replay: Replay, runs: Sequence[Run], snapshot: int) -> Iterator[Finding]:
    return compared(store, replay, runs, snapshot, _results(store, replay, runs))


def compared(
    store: Store, replay: Replay, runs: Sequence[Run], snapshot: int, replayed: Mapping[Key, Result]
) -> Iterator[Finding]:
    code = "" if runs[0].code_version == code_version() else f" (it was calculated by code {runs[0].code_version})"
    with store.read() as connection:
        published = published_by(connection, [run.index_name for run in runs], replay.calculations, snapshot)
        approvals = {row.proposal: stored_proposal(connection, row.proposal) for row in published if row.proposal}
    for row in published:
        place = place_of(row)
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


def place_of(revision: Any) -> str:
    return f"{revision.series} {revision.date} revision {revision.revision}"


def _runs_of(store: Store, replay: Replay) -> list[Run]:
    with store.read() as connection:
        if replay.correction:
            return [read_run(connection, run) for run in stored_proposal(connection, replay.correction).content["runs"]]
        return [read_run(connection, run_of(connection, *replay.calculations))]


def _results(store: Store, replay: Replay, runs: Sequence[Run]) -> dict[Key, Result]:
    if not replay.correction:
        with store.read() as connection:
            held = held_in(connection, replay.calculations[0])
        return {(result.series, result.date): result for result in evaluate(store, runs[0], held=held).results}
    with store.read() as connection:
        stored = stored_proposal(connection, replay.correction)
        proposed = {(v.series, v.date) for v in values_of(connection, stored.id)}
    return terms_of(stored).replay(store, runs, proposed)
