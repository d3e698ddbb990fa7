"""Runs: what each one saw, and what its rules found."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import sqlalchemy as sa

from indexdesk.core.values import NOT_DETERMINED, Json
from indexdesk.core.versions import CURRENT, FIRST
from indexdesk.store.journal import Entry
from indexdesk.store.tables import finished_runs, results, rule_results, runs

SCHEDULED = "scheduled"
"""The trigger of a run that the timetable started."""
_DAY_LISTS = ("days", "requested", "on_schedule")


@dataclass(frozen=True)
class Run:
    """All that is needed to repeat a calculation."""

    index_name: str
    days: Sequence[date]
    """The requested business dates, and the earlier ones that they turned out to need."""
    requested: Sequence[date]
    on_schedule: Sequence[date]
    """Those of `days` that are live. Empty in a run for a proposal, which a second person sees anyway."""
    snapshot: int
    parameters: Json
    """Those of its first business date."""
    code_version: str
    trigger: str
    actor: str
    version: int = CURRENT
    parameter_versions: Sequence[Json] = ()
    """That of its first date and the later ones: `number`, `effective`, `proposal`, and the `settings` that change."""
    closed_days: dict[str, str] = field(default_factory=dict, compare=False)
    """As `Calendars.closed_days`. The first calculation fills it in, and every later one goes by it."""
    declaration: Json | None = None
    """Of a desk's own index."""

    def versions_by(self, day: date) -> list[Json]:
        """The last is in force. None, if the parameters were not locked."""
        return [each for at, each in enumerate(self.parameter_versions) if not at or each["effective"] <= str(day)]

    def parameters_on(self, day: date) -> Json:
        changed = {name: cell for each in self.versions_by(day) for name, cell in each["settings"].items()}
        return {**self.parameters, **changed}


def add_run(entry: Entry, run: Run, verdicts: Iterable[Json]) -> None:
    """The entry's number is the run's id."""
    entry.add(runs, [vars(run) | {name: [day.isoformat() for day in getattr(run, name)] for name in _DAY_LISTS}])
    entry.add(rule_results, ({"position": position, **verdict} for position, verdict in enumerate(verdicts)))


def finish_run(entry: Entry, run_id: int) -> None:
    """Its values are committed, and in the outbox."""
    if not entry.connection.scalar(sa.select(sa.exists().where(finished_runs.c.run == run_id))):
        entry.add(finished_runs, [{"run": run_id}])


def finished_days(connection: sa.Connection, index: str, since_entry: int = 0) -> set[date]:
    """The business dates of an index's finished runs."""
    query = sa.select(runs.c.days).join(finished_runs, finished_runs.c.run == runs.c.entry)
    return _days(connection, query.where(runs.c.index_name == index, runs.c.entry > since_entry))


def finished_requests(connection: sa.Connection, index: str, triggers: Sequence[str]) -> list[list[date]]:
    """The business dates that each finished run was asked for."""
    query = sa.select(runs.c.requested).join(finished_runs, finished_runs.c.run == runs.c.entry)
    lists = connection.scalars(query.where(runs.c.index_name == index, runs.c.trigger.in_(triggers)))
    return [list(map(date.fromisoformat, days)) for days in lists if days]


def finished_runs_of(connection: sa.Connection, index: str, limit: int) -> list[tuple[int, Run]]:
    """The latest first, each with the entry that finished it."""
    query = sa.select(finished_runs.c.entry.label("finished"), runs).join(runs, finished_runs.c.run == runs.c.entry)
    rows = connection.execute(query.where(runs.c.index_name == index).order_by(runs.c.entry.desc()).limit(limit))
    return [(row["finished"], run_from(row)) for row in rows.mappings()]


def last_run(connection: sa.Connection, index: str) -> int | None:
    return connection.scalar(sa.select(sa.func.max(runs.c.entry)).where(runs.c.index_name == index))


def last_finished(connection: sa.Connection, index: str, requested: Sequence[date]) -> int | None:
    """The latest finished run that was asked for just these business dates."""
    query = sa.select(sa.func.max(runs.c.entry)).join(finished_runs, finished_runs.c.run == runs.c.entry)
    return connection.scalar(query.where(runs.c.index_name == index, runs.c.requested == list(map(str, requested))))


def requested_days(connection: sa.Connection, index: str, snapshot: int, other_than: str) -> set[date]:
    """Short of runs with that trigger."""
    chosen = runs.c.index_name == index, runs.c.trigger != other_than, runs.c.entry <= snapshot
    return _days(connection, sa.select(runs.c.requested).where(*chosen))


def _days(connection: sa.Connection, query: sa.Select[Any]) -> set[date]:
    return {date.fromisoformat(day) for days in connection.scalars(query) for day in days}


def days_on_schedule(connection: sa.Connection, index: str) -> set[date]:
    """The business dates that any run of an index has calculated on schedule."""
    return _days(connection, sa.select(runs.c.on_schedule).where(runs.c.index_name == index))


def first_scheduled_day(connection: sa.Connection, index: str) -> date | None:
    """The first release ran every index, set up or not, so its runs count only if they came to a value."""
    with_days = sa.type_coerce(runs.c.requested, sa.Text) != "[]"
    gave_value = sa.exists().where(results.c.run == runs.c.entry, results.c.basis != NOT_DETERMINED)
    query = sa.select(runs.c.requested).where(runs.c.index_name == index, runs.c.trigger == SCHEDULED, with_days)
    query = query.where((runs.c.version > FIRST) | gave_value)
    days = connection.scalar(query.order_by(runs.c.entry).limit(1))
    return date.fromisoformat(days[0]) if days else None


def _cells(row: sa.RowMapping) -> dict[str, Any]:
    return {
        name: cell
        for name, cell in row.items()
        if name not in ("entry", "digest", "position", "calculation", "finished")
    }


def read_run(connection: sa.Connection, run_id: int) -> Run:
    return run_from(connection.execute(sa.select(runs).where(runs.c.entry == run_id)).mappings().one())


def run_from(row: sa.RowMapping) -> Run:
    cells = _cells(row)
    cells |= {name: [date.fromisoformat(day) for day in cells[name]] for name in _DAY_LISTS}
    cells["version"] = cells["version"] or FIRST
    return Run(**{name: cell for name, cell in cells.items() if cell is not None})


def read_verdicts(connection: sa.Connection, run_id: int) -> list[dict[str, Any]]:
    query = sa.select(rule_results).where(rule_results.c.entry == run_id).order_by(rule_results.c.position)
    return [_cells(row) for row in connection.execute(query).mappings()]


def is_run(connection: sa.Connection, number: int) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(runs.c.entry == number))))


def is_finished(connection: sa.Connection, run_id: int) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(finished_runs.c.run == run_id))))


def latest_runs(connection: sa.Connection) -> dict[str, int]:
    """By index, the last that finished."""
    query = sa.select(runs.c.index_name, sa.func.max(runs.c.entry)).join(
        finished_runs, finished_runs.c.run == runs.c.entry
    )
    return dict(connection.execute(query.group_by(runs.c.index_name)).all())
