"""The revisions that `verify` must find again, by the calculation that gave them."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from indexdesk.store.proposals import HELD
from indexdesk.store.revisions import is_current
from indexdesk.store.tables import matching, proposals, revisions


def count_revisions(connection: sa.Connection, snapshot: int, index: str | None) -> int:
    chosen = matching(revisions, entry=(0, snapshot), index_name=index)
    return connection.execute(sa.select(sa.func.count()).where(*chosen)).scalar_one()


def publishing_calculations(
    connection: sa.Connection, snapshot: int, index: str | None
) -> list[tuple[int, int | None]]:
    """Each with the correction that it was made for, if any."""
    query = (
        sa.select(revisions.c.result, proposals.c.entry)
        .outerjoin(proposals, sa.and_(proposals.c.entry == revisions.c.proposal, proposals.c.kind != HELD))
        .where(*matching(revisions, entry=(0, snapshot), index_name=index))
    )
    return list(connection.execute(query.distinct().order_by(revisions.c.result)))


def published_by(
    connection: sa.Connection, indices: list[str], calculations: Sequence[int], snapshot: int
) -> list[Any]:
    """Rows as stored, each saying whether it still `stands`."""
    chosen = matching(revisions, index_name=indices, entry=(min(calculations), snapshot), result=list(calculations))
    return list(connection.execute(sa.select(revisions, is_current(snapshot).label("stands")).where(*chosen)))
