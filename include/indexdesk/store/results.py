"""What each calculation gave, published or not, with its workings."""

import csv
import datetime as dt
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from indexdesk.core.findings import as_facts
from indexdesk.core.values import WITHDRAWN, Citation, Json, Value, owner_of
from indexdesk.store.journal import Entry, digest_of
from indexdesk.store.tables import matching, results, revisions, runs
from indexdesk.store.wordings import FactReader, FactWriter, has_our_wording

HELD_BY = "held_by"
"""The role of a fact that `with_holds` adds. It is never stored."""


class Status(StrEnum):
    NEW = "new"
    UNCHANGED = "unchanged"
    DIFFERS = "differs"
    """From what is published, which stands."""
    HELD = "held"
    REJECTED = "rejected"
    """It was held, and someone decided against it."""
    NOT_DETERMINED = "not_determined"


@dataclass(frozen=True, slots=True)
class Result:
    series: str
    date: dt.date
    index_name: str
    business_date: dt.date
    status: Status
    value: str | None
    unit: str
    basis: str
    cause: str
    fingerprint: str
    """Equal for equal results: covers the value, the carried state and the report."""
    note: Json
    state: Json
    flags: Json
    """Those of `alerts`, `warnings`, `awaited` and `events` that there are: lists of public text."""
    detail: Json
    """`section`, `steps`, `workings`, `inputs` and `based_on`. Empty in an unchanged result."""
    report: Json | None
    facts: Sequence[Json] = field(default_factory=list)
    """The cause, alerts, warnings and what is awaited, each as its `role`, `code` and attributes."""

    @property
    def awaited_feeds(self) -> set[str] | None:
        """None where a result from before `Since.TYPED_FINDINGS` awaits something."""
        if self.flags.get("awaited") and not self.facts:
            return None
        return {fact["feed"] for fact in self.facts if fact["role"] == "awaited" and "feed" in fact}

    @property
    def held_by(self) -> int | None:
        """The proposal of an earlier or upstream value, for which alone this one waits."""
        return next((fact["proposal"] for fact in self.facts if fact["role"] == HELD_BY), None)

    @property
    def workings(self) -> Json:
        """To show: each `table_in` is read from its document."""
        return {name: self._written_out(working) for name, working in self.detail["workings"].items()}

    def _written_out(self, working: Any) -> Any:
        if not (self.report and isinstance(working, dict) and "table_in" in working):
            return working
        rows = csv.DictReader(io.StringIO(self.report["documents"][working["table_in"]]))
        return [{name: row[heading] for name, heading in working["columns"].items()} for row in rows]


_FIELDS = [each.name for each in fields(Result)]
_UNPUBLISHED = [Status.NOT_DETERMINED, Status.HELD, Status.REJECTED]


def text_of(value: Value) -> str | None:
    return None if value.value is None else f"{value.value:f}"


def _report_of(value: Value) -> Json | None:
    return {"tables": value.report.tables, "documents": value.report.documents} if value.report else None


def _in_words(report: Json | None) -> Json | None:
    return report and {**report, "documents": dict(report["documents"])}


def fingerprint_of(value: Value) -> str:
    return digest_of([text_of(value) or value.basis, value.state, _in_words(_report_of(value))])


def result_of(index: str, value: Value, unit: str, status: Status, fingerprint: str) -> Result:
    flags = {
        name: [str(item) for item in items]
        for name in ("alerts", "warnings", "awaited", "events")
        if (items := getattr(value, name))
    }
    whole = status is not Status.UNCHANGED
    return Result(
        value.series,
        value.date,
        index,
        value.business_date,
        status,
        text_of(value),
        unit,
        value.basis,
        value.cause,
        fingerprint,
        value.note,
        value.state if whole else {},
        flags,
        _detail_of(value) if whole else {},
        _report_of(value) if whole else None,
        [
            *as_facts("cause", [value.cause]),
            *as_facts("alert", value.alerts),
            *as_facts("warning", value.warnings),
            *as_facts("awaited", (need.finding for need in value.awaited)),
        ],
    )


def _detail_of(value: Value) -> Json:
    return {
        "section": value.section,
        "steps": value.steps if has_our_wording(value.steps) else list(value.steps),
        "workings": value.workings,
        "inputs": [
            {"feed": cited.feed, "delivery": cited.delivery, "rows": list(cited.rows), "excluded": cited.excluded}
            for cited in value.inputs
        ],
        "based_on": [
            {
                "series": used.series,
                "date": used.date.isoformat(),
                "revision": used.revision,
                "value": None if used.value is None else f"{used.value:f}",
            }
            for used in value.based_on
        ],
    }


def add_results(entry: Entry, run_id: int | None, calculated: Iterable[Result]) -> None:
    facts = FactWriter(entry)
    entry.add(results, ({"run": run_id, **_as_row(result, facts)} for result in calculated))


def _as_row(result: Result, facts: FactWriter) -> Json:
    row = {name: getattr(result, name) for name in _FIELDS}
    if has_our_wording(steps := result.detail.get("steps", ())):
        row["detail"] = {**result.detail, "steps": facts.stored(steps)}
    if result.report and has_our_wording(documents := result.report["documents"]):
        return row | {"report": {"tables": result.report["tables"], "worded": facts.stored(documents)}}
    return row | {"report": _in_words(result.report)}


def _from_row(row: Json, facts: FactReader) -> Result:
    if isinstance(steps := row["detail"].get("steps"), dict):
        row["detail"]["steps"] = [*facts.worded(steps)]
    read = {"status": Status(row["status"]), "facts": row["facts"] or [], "report": facts.report(row["report"])}
    return Result(**{**row, **read})


def find_results(connection: sa.Connection, *conditions: sa.ColumnElement[bool], brief: bool = False) -> list[Result]:
    """In order of calculation, then date and series. `brief` leaves out state, detail and report."""
    left_out: dict[str, Any] = {"state": {}, "detail": {}, "report": None} if brief else {}
    query = sa.select(*(results.c[name] for name in _FIELDS if name not in left_out)).where(*conditions)
    rows = connection.execute(query.order_by(results.c.entry, results.c.date, results.c.series)).mappings()
    facts = FactReader(connection)
    return [_from_row({**row, **left_out}, facts) for row in rows.all()]


def calculation_of(connection: sa.Connection, run_id: int) -> int | None:
    """The entry that holds a run's results."""
    return connection.scalar(sa.select(results.c.entry).where(results.c.run == run_id).limit(1))


def last_calculated_day(connection: sa.Connection, index: str) -> dt.date | None:
    """The latest business date with a result, published or not."""
    return connection.scalar(sa.select(sa.func.max(results.c.business_date)).where(results.c.index_name == index))


def run_of(connection: sa.Connection, calculation: int) -> int:
    return connection.execute(sa.select(results.c.run).where(results.c.entry == calculation).limit(1)).scalar_one()


def results_of(connection: sa.Connection, calculation: int, business_date: dt.date | None = None) -> list[Result]:
    """Brief ones."""
    return find_results(connection, *matching(results, entry=calculation, business_date=business_date), brief=True)


def result_in(connection: sa.Connection, calculation: int, series: str, day: dt.date) -> Result:
    return find_results(connection, *matching(results, entry=calculation, series=series, date=day))[0]


def inputs_of(connection: sa.Connection, series: str, day: dt.date, revision: int) -> list[Citation]:
    """Of a published value."""
    entry = sa.select(revisions.c.result).filter_by(series=series, date=day, revision=revision).scalar_subquery()
    detail = connection.scalar(sa.select(results.c.detail).filter_by(entry=entry, series=series, date=day))
    return [Citation(**cited) for cited in (detail or {}).get("inputs", ())]


def held_in(connection: sa.Connection, calculation: int) -> set[tuple[str, dt.date]]:
    """The series and dates that a calculation held back."""
    chosen = matching(results, entry=calculation, status=[Status.HELD, Status.REJECTED])
    return {
        (series, day) for series, day in connection.execute(sa.select(results.c.series, results.c.date).where(*chosen))
    }


def last_attempt(connection: sa.Connection, series: str, day: dt.date, other_than: str) -> int | None:
    """The entry of the latest result, short of runs with that trigger."""
    query = sa.select(sa.func.max(results.c.entry)).join(runs, runs.c.entry == results.c.run)
    return connection.scalar(query.where(*matching(results, series=series, date=day), runs.c.trigger != other_than))


def business_date_of(connection: sa.Connection, series: str, day: dt.date) -> dt.date | None:
    query = sa.select(sa.func.min(results.c.business_date))
    return connection.scalar(query.where(*matching(results, series=series, date=day)))


def failed_attempts(connection: sa.Connection, index: str, dates: tuple[dt.date, dt.date]) -> list[Result]:
    """Brief results that were not determined, held or rejected."""
    return find_results(connection, *matching(results, index_name=index, date=dates, status=_UNPUBLISHED), brief=True)


def still_unpublished(connection: sa.Connection, index: str, since: dt.date) -> list[Result]:
    """Like `failed_attempts`, from a business date on, of values that have no revision or a withdrawal."""
    latest = sa.select(revisions.c.basis).filter_by(series=results.c.series, date=results.c.date)
    basis = latest.order_by(revisions.c.revision.desc()).limit(1).scalar_subquery()
    chosen = matching(results, index_name=index, business_date=(since, dt.date.max), status=_UNPUBLISHED)
    return find_results(connection, *chosen, sa.func.coalesce(basis, WITHDRAWN) == WITHDRAWN, brief=True)


def citations_of(connection: sa.Connection, run_id: int) -> set[int]:
    """The deliveries that a run's values cite."""
    details = connection.scalars(sa.select(results.c.detail).where(results.c.run == run_id))
    return {cited["delivery"] for detail in details for cited in detail.get("inputs", ())}


def series_in_and_out(connection: sa.Connection, run_id: int) -> tuple[list[str], list[str]]:
    """The other indices' series that a run's values build on, and the series of which it has a published value."""
    read: set[str] = set()
    given: set[str] = set()
    for row in connection.execute(sa.select(*results.c["series", "status", "detail"]).where(results.c.run == run_id)):
        used = (each["series"] for each in row.detail.get("based_on", ()))
        read.update(series for series in used if owner_of(series) != owner_of(row.series))
        if row.status in (Status.NEW, Status.UNCHANGED):
            given.add(row.series)
    return sorted(read), sorted(given)
