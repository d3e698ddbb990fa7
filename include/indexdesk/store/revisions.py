"""Published values. A correction is a further revision; one without a value withdraws it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any

import sqlalchemy as sa

from indexdesk.core.values import IMPORTED, WITHDRAWN, Json, Published
from indexdesk.store.journal import Entry, from_micros
from indexdesk.store.results import Result
from indexdesk.store.tables import JsonText, journal, matching, proposed_values, recorded_by, results, revisions, runs
from indexdesk.store.wordings import FactReader

ITS_RESULT = sa.and_(
    results.c.entry == revisions.c.result, results.c.series == revisions.c.series, results.c.date == revisions.c.date
)
_WITH_RUNS = revisions.join(results, ITS_RESULT).join(runs, runs.c.entry == results.c.run)
Days = tuple[date, date] | date | None
"""The first and last, one, or any."""


@dataclass(frozen=True, slots=True)
class Revision(Published):
    index_name: str
    unit: str
    fingerprint: str
    result: int
    """The entry in `results` that holds its workings."""
    proposal: int | None
    entry: int
    published_at: datetime
    doubts: Sequence[str] = ()
    """What was found against its inputs. It was published all the same: as history, or by a decision."""


def is_current(snapshot: int | None = None) -> sa.ColumnElement[bool]:
    """No later revision had been published by the snapshot."""
    later = revisions.alias("later")
    replaced = sa.exists().where(
        later.c.series == revisions.c.series, later.c.date == revisions.c.date, later.c.revision > revisions.c.revision
    )
    return (
        ~replaced
        if snapshot is None
        else sa.and_(recorded_by(revisions, snapshot), ~replaced.where(later.c.entry <= snapshot))
    )


def find_revisions(
    connection: sa.Connection,
    *conditions: sa.ColumnElement[bool],
    with_state: bool = False,
    limit: int | None = None,
    offset: int = 0,
    order: Sequence[sa.ColumnElement[Any]] = (revisions.c.date, revisions.c.series, revisions.c.revision),
) -> list[Revision]:
    """By default in order of date, series and revision. `state` can be large, and is empty unless asked for."""
    state = results.c.state if with_state else sa.type_coerce(sa.null(), JsonText).label("state")
    query = (
        sa.select(revisions, results.c.note, results.c.flags, state, journal.c.recorded_at)
        .join(results, ITS_RESULT)
        .join(journal, journal.c.entry == revisions.c.entry)
        .where(*conditions)
        .order_by(*order)
    )
    return [_revision(row) for row in connection.execute(query.limit(limit).offset(offset or None))]


def standing(
    connection: sa.Connection,
    index: str,
    *,
    series: str | None = None,
    dates: Days = None,
    business_dates: Days = None,
    snapshot: int | None = None,
    with_value: bool = False,
    **options: Any,
) -> list[Revision]:
    """The latest revision of each value, even a withdrawal unless `with_value`. `options` are `find_revisions`'."""
    chosen = matching(revisions, index_name=index, series=series, date=dates, business_date=business_dates)
    chosen += [revisions.c.value.is_not(None)] if with_value else []
    return find_revisions(connection, *chosen, is_current(snapshot), **options)


def revisions_of(connection: sa.Connection, series: str, day: date) -> list[Revision]:
    return find_revisions(connection, *matching(revisions, series=series, date=day))


def revisions_beyond(
    connection: sa.Connection, index: str, entry: int, through: date, since: date | None = None
) -> list[Revision]:
    """The standing ones that were published after the entry, or are of a later business date."""
    chosen = *matching(revisions, index_name=index, business_date=since and (since, date.max)), is_current()
    newer = find_revisions(connection, *chosen, revisions.c.entry > entry)
    # Apart, so that each query can use an index.
    later = find_revisions(connection, *chosen, revisions.c.business_date > through) if entry else []
    return sorted([*newer, *(each for each in later if each.entry <= entry)], key=attrgetter("date", "series"))


def appended_since(connection: sa.Connection, index: str, entry: int, snapshot: int) -> list[Revision] | None:
    """The standing values that were published after the entry. None unless all follow the earlier ones in date."""
    chosen = matching(revisions, index_name=index, entry=(entry + 1, snapshot))
    newer = sorted(find_revisions(connection, *chosen, order=()), key=attrgetter("date", "series"))
    if not newer:
        return []
    beside = sa.select(revisions.c.entry).where(*matching(revisions, index_name=index, date=(newer[0].date, date.max)))
    if min(connection.scalars(beside)) <= entry or any(each.revision > 1 for each in newer):
        return None
    return [each for each in newer if each.value is not None]


def revisions_after(
    connection: sa.Connection, indices: Collection[str], place: tuple[int, date, str], limit: int
) -> list[Revision]:
    """Every revision, in the order of publication: by entry, date and series."""
    order = revisions.c["entry", "date", "series"]
    chosen = revisions.c.index_name.in_(indices), revisions.c.entry >= place[0], sa.tuple_(*order) > place
    return find_revisions(connection, *chosen, limit=limit, order=list(order))


def replaced_by(connection: sa.Connection, proposal: int) -> list[Revision]:
    replaced = sa.select(*proposed_values.c["series", "date", "replaces"]).where(proposed_values.c.entry == proposal)
    return find_revisions(connection, sa.tuple_(*revisions.c["series", "date", "revision"]).in_(replaced))


def _revision(row: sa.Row[*tuple[Any, ...]]) -> Revision:
    value = None if row.value is None else Decimal(row.value)
    return Revision(
        row.series,
        row.date,
        row.business_date,
        value,
        row.basis,
        row.revision,
        row.state or {},
        row.note,
        row.index_name,
        row.unit,
        row.fingerprint,
        row.result,
        row.proposal,
        row.entry,
        from_micros(row.recorded_at),
        row.flags.get("alerts", ()),
    )


def add_revisions(entry: Entry, published: Iterable[tuple[int, Result, int]], proposal: int | None = None) -> None:
    """Each item is the entry that holds a result, the result, and the revision number that it gets."""
    copied = ("series", "date", "index_name", "business_date", "value", "unit", "basis", "fingerprint")
    entry.add(
        revisions,
        (
            {
                **{name: getattr(result, name) for name in copied},
                "revision": number,
                "result": calculation,
                "proposal": proposal,
            }
            for calculation, result, number in published
        ),
    )


def first_date(connection: sa.Connection, series: str, snapshot: int) -> date | None:
    query = sa.select(revisions.c.date).where(revisions.c.series == series, revisions.c.entry <= snapshot)
    return connection.scalar(query.order_by(revisions.c.date).limit(1))


def last_date(connection: sa.Connection, series: str, before: date, snapshot: int) -> date | None:
    chosen = revisions.c.series == series, revisions.c.date < before, revisions.c.entry <= snapshot
    return connection.scalar(sa.select(revisions.c.date).where(*chosen).order_by(revisions.c.date.desc()).limit(1))


def last_business_date(connection: sa.Connection, series: str, snapshot: int) -> date | None:
    query = sa.select(revisions.c.business_date).where(
        revisions.c.series == series, revisions.c.basis != WITHDRAWN, is_current(snapshot)
    )
    return connection.scalar(query.order_by(revisions.c.date.desc()).limit(1))


def previous_value(connection: sa.Connection, series: str, before: date) -> Decimal | None:
    query = sa.select(revisions.c.value).where(
        revisions.c.series == series, revisions.c.date < before, revisions.c.value.is_not(None), is_current()
    )
    value = connection.scalar(query.order_by(revisions.c.date.desc()).limit(1))
    return None if value is None else Decimal(value)


def has_series(connection: sa.Connection, index: str, series: str) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(*matching(revisions, series=series, index_name=index)))))


def last_dates(connection: sa.Connection, index: str) -> dict[str, date]:
    """By series."""
    query = sa.select(revisions.c.series, sa.func.max(revisions.c.date)).where(revisions.c.index_name == index)
    return dict(connection.execute(query.group_by(revisions.c.series)).all())


def published_days(
    connection: sa.Connection, index: str, snapshot: int | None = None, *, imported: bool = True
) -> set[date]:
    """Business dates."""
    chosen = matching(revisions, index_name=index, entry=None if snapshot is None else (0, snapshot))
    chosen += [] if imported else [revisions.c.basis != IMPORTED]
    return set(connection.scalars(sa.select(revisions.c.business_date).where(*chosen).distinct()))


def last_published_day(connection: sa.Connection, index: str) -> date | None:
    return connection.scalar(sa.select(sa.func.max(revisions.c.business_date)).where(revisions.c.index_name == index))


def standing_reports(connection: sa.Connection, index: str, business_dates: Days) -> list[tuple[date, Any]]:
    chosen = matching(revisions, index_name=index, business_date=business_dates)
    query = sa.select(revisions.c.business_date, results.c.report).join(results, ITS_RESULT)
    rows = connection.execute(query.where(*chosen, is_current(), sa.cast(results.c.report, sa.Text) != "null")).all()
    facts = FactReader(connection)
    return [(day, facts.report(report)) for day, report in rows]


def every_version(connection: sa.Connection, proposal: int) -> list[tuple[str, date, Json | None, Json]]:
    """The index, business date, report and detail of each revision, old or new, of a proposal's values."""
    proposed = sa.select(*proposed_values.c["series", "date"]).where(proposed_values.c.entry == proposal)
    query = sa.select(*revisions.c["index_name", "business_date"], *results.c["report", "detail"])
    query = query.join_from(revisions, results, ITS_RESULT)
    rows = connection.execute(query.where(sa.tuple_(*revisions.c["series", "date"]).in_(proposed))).all()
    facts = FactReader(connection)
    return [(index, day, facts.report(report), detail) for index, day, report, detail in rows]


def events_of(connection: sa.Connection, series: str) -> dict[date, list[str]]:
    query = sa.select(revisions.c.date, results.c.flags).join(results, ITS_RESULT)
    rows = connection.execute(query.where(revisions.c.series == series, is_current()))
    return {day: flags.get("events", []) for day, flags in rows}


def snapshots_seen(
    connection: sa.Connection, index: str, snapshot: int, first: date = date.min
) -> list[tuple[str, date, date, int]]:
    """Each standing value's series, date and business date, and the last entry that its run saw."""
    query = sa.select(*revisions.c["series", "date", "business_date"], runs.c.snapshot).select_from(_WITH_RUNS)
    chosen = revisions.c.index_name == index, revisions.c.business_date >= first, is_current(snapshot)
    return list(connection.execute(query.where(*chosen)))


def oldest_snapshot(connection: sa.Connection, index: str, after: int) -> int | None:
    """Of the runs behind what was published after that entry."""
    newer = revisions.c.index_name == index, revisions.c.entry > after
    calculations = sa.select(revisions.c.result).where(*newer).distinct().subquery()
    its_run = sa.select(results.c.run).where(results.c.entry == calculations.c.result).limit(1).correlate(calculations)
    its_snapshot = sa.select(runs.c.snapshot).where(runs.c.entry == its_run.scalar_subquery()).scalar_subquery()
    return connection.scalar(sa.select(sa.func.min(its_snapshot)).select_from(calculations))
