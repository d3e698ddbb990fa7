"""Replays an index's daily runs as one range, so that `verify` does not pay for each run.

It can only clear runs. Whatever it does not find again is replayed run by run, and only that gives findings.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from indexdesk.audit.replay import Replay, compared, place_of
from indexdesk.calculation.evaluation import Calculation
from indexdesk.calculation.recalculation import Key
from indexdesk.calculation.windows import in_windows
from indexdesk.core.errors import PassingFault
from indexdesk.core.values import Value, owner_of
from indexdesk.core.versions import FIRST
from indexdesk.indices import catalogue, index_named
from indexdesk.store.database import Store
from indexdesk.store.replays import entries_of_revisions, published_by, runs_behind, turning_points
from indexdesk.store.results import Result, Status, fingerprint_of, result_of
from indexdesk.store.runs import Run


class Member(NamedTuple):
    replay: Replay
    run: Run | None
    """None if it must be replayed alone."""


def in_series(store: Store, found: Sequence[Replay]) -> list[list[Member]]:
    """Runs of one index, with the same parameters, between whose snapshots the record has only grown."""
    ordinary = [replay.calculations[0] for replay in found if not replay.correction]
    try:
        with store.read() as connection:
            runs = runs_behind(connection, min(ordinary), max(ordinary)) if ordinary else {}
            names = {run.index_name for run in runs.values()} & catalogue().keys()
            points = {name: turning_points(connection, index_named(name).feeds) for name in names}
        series: dict[object, list[Member]] = {}
        for at, replay in enumerate(found):
            run = None if replay.correction else runs.get(replay.calculations[0])
            if not (run and run.days and run.version > FIRST and run.index_name in names):
                series[at] = [Member(replay, None)]
                continue
            alike = repr((run.index_name, run.version, run.parameters, run.parameter_versions, run.declaration))
            series.setdefault((alike, bisect_right(points[run.index_name], run.snapshot)), []).append(
                Member(replay, run)
            )
        return [part for members in series.values() for part in _fitting(store, members)]
    except PassingFault:
        raise
    except Exception:  # An altered record. The single replays say where.
        return [[Member(replay, None)] for replay in found]


def _fitting(store: Store, members: list[Member]) -> Iterator[list[Member]]:
    """Cut where a range would be, for the sake of memory."""
    runs = [run for _, run in members if run]
    if len(runs) < 2:
        yield members
        return
    with store.read() as connection:
        windows = in_windows(connection, index_named(runs[0].index_name), _days_of(runs))
    starts = [window[0] for window in windows]
    parts: dict[object, list[Member]] = {}
    for member, run in zip(members, runs, strict=True):
        first, last = (bisect_right(starts, day) for day in (run.days[0], run.days[-1]))
        parts.setdefault(first if first == last else str(member.replay), []).append(member)
    yield from parts.values()


def _days_of(runs: Sequence[Run]) -> list[date]:
    return sorted({day for run in runs for day in run.days})


def left_to_replay(store: Store, members: Sequence[Member], snapshot: int) -> list[Replay]:
    """Those that a joint replay does not clear."""
    runs = {replay.calculations[0]: run for replay, run in members if run}
    try:
        uncleared = _uncleared(store, runs, snapshot) if len(runs) > 1 else None
    except PassingFault:
        raise
    except Exception:
        uncleared = None
    return [replay for replay, _ in members if uncleared is None or replay.calculations[0] in uncleared]


def _uncleared(store: Store, runs: dict[int, Run], snapshot: int) -> set[int] | None:
    latest = max(runs.values(), key=lambda run: run.snapshot)
    closed: dict[str, str] = {}
    for run in runs.values():
        closed |= run.closed_days
    if any(not run.closed_days.items() <= closed.items() for run in runs.values()):
        return None
    joint = replace(latest, days=_days_of(list(runs.values())), closed_days=closed)
    calculation = Calculation(store, joint, checked=False)
    given: dict[Key, Value] = {}
    results: dict[Key, Result] = {}
    for value in calculation:
        given[key := (value.series, value.date)], fingerprint = value, fingerprint_of(value)
        results[key] = result_of(joint.index_name, value, calculation.unit(value.series), Status.UNCHANGED, fingerprint)
    used = [each for value in given.values() for each in value.based_on]
    entries: dict[tuple[str, str, int], int] = {}
    with store.read() as connection:
        published = published_by(connection, [joint.index_name], list(runs), snapshot)
        for index in {owner_of(each.series) for each in used}:
            dates = min(each.date for each in used), max(each.date for each in used)
            entries |= entries_of_revisions(connection, index, dates)
    own = {(row.series, str(row.date), row.revision): row.result for row in published}

    def was_known(value: Value, calculation: int) -> bool:
        """Its run could see all that it rests on."""
        run = runs[calculation]
        bases = ((each.series, str(each.date), each.revision) for each in value.based_on)
        return all(cited.delivery <= run.snapshot for cited in value.inputs) and all(
            own.get(base) == calculation or entries.get(base, snapshot + 1) <= run.snapshot for base in bases
        )

    faulty = {finding.place for finding in compared(store, Replay(list(runs), None), [joint], snapshot, results)}
    return {
        row.result
        for row in published
        if place_of(row) in faulty or not was_known(given[row.series, row.date], row.result)
    }
