"""The revisions that `verify` must find again, by the calculation that gave them."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import sqlalchemy as sa

from indexdesk.store.proposals import APPROVED, HELD
from indexdesk.store.revisions import is_current
from indexdesk.store.runs import Run, run_from
from indexdesk.store.tables import decisions, deliveries, matching, proposals, results, revisions, runs

_CALENDARS = "calendar_overrides"


def count_revisions(connection: sa.Connection, snapshot: int, index: str | None, after: int = 0) -> int:
    chosen = matching(revisions, entry=(after + 1, snapshot), index_name=index)
    return connection.execute(sa.select(sa.func.count()).where(*chosen)).scalar_one()


def publishing_calculations(
    connection: sa.Connection, snapshot: int, index: str | None, after: int = 0
) -> list[tuple[int, int | None]]:
    """Each with the correction that it was made for, if any."""
    query = (
        sa.select(revisions.c.result, proposals.c.entry)
        .outerjoin(proposals, sa.and_(proposals.c.entry == revisions.c.proposal, proposals.c.kind != HELD))
        .where(*matching(revisions, entry=(after + 1, snapshot), index_name=index))
    )
    return list(connection.execute(query.distinct().order_by(revisions.c.result)))


def runs_behind(connection: sa.Connection, first: int, last: int) -> dict[int, Run]:
    """By calculation, from the first to the last."""
    pairs = sa.select(results.c.entry, results.c.run).where(results.c.entry.between(first, last)).distinct().subquery()
    query = sa.select(pairs.c.entry.label("calculation"), runs).join(runs, runs.c.entry == pairs.c.run)
    return {row["calculation"]: run_from(row) for row in connection.execute(query).mappings()}


def turning_points(connection: sa.Connection, feeds: Collection[str]) -> list[int]:
    """The entries that do more than add to the record: corrected rows, changed calendars and approved corrections."""
    query = sa.select(*deliveries.c["entry", "feed", "changes"]).where(deliveries.c.row_count > 0)
    correcting = [
        entry
        for entry, feed, changes in connection.execute(query.where(deliveries.c.feed.in_([_CALENDARS, *feeds])))
        if feed == _CALENDARS or not changes or changes["changed"]
    ]
    approved = sa.select(decisions.c.entry).join(proposals, proposals.c.entry == decisions.c.proposal)
    return sorted(
        [*correcting, *connection.scalars(approved.where(decisions.c.outcome == APPROVED, proposals.c.kind != HELD))]
    )


def entries_of_revisions(
    connection: sa.Connection, index: str, dates: tuple[date, date]
) -> dict[tuple[str, str, int], int]:
    """By series, date and number."""
    query = sa.select(*revisions.c["series", "date", "revision", "entry"])
    rows = connection.execute(query.where(*matching(revisions, index_name=index, date=dates)))
    return {(series, str(day), number): entry for series, day, number, entry in rows}


def published_by(
    connection: sa.Connection, indices: list[str], calculations: Sequence[int], snapshot: int
) -> list[Any]:
    """Rows as stored, each saying whether it still `stands`."""
    chosen = matching(revisions, index_name=indices, entry=(min(calculations), snapshot), result=list(calculations))
    return list(connection.execute(sa.select(revisions, is_current(snapshot).label("stands")).where(*chosen)))
