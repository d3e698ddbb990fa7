"""Where imported history ends."""

from datetime import date

import sqlalchemy as sa

from indexdesk.core.values import IMPORTED
from indexdesk.store.revisions import is_current
from indexdesk.store.tables import matching, proposals, revisions

HISTORY_IMPORT = "history_import"


def imported_until(connection: sa.Connection, index: str, snapshot: int | None = None) -> dict[str, date]:
    """By series, the last business date with an imported value."""
    # Asked first, so that an index without imports does not pay for the length of its history.
    if not connection.scalar(sa.select(sa.exists().where(*matching(proposals, kind=HISTORY_IMPORT, index_name=index)))):
        return {}
    query = sa.select(revisions.c.series, sa.func.max(revisions.c.business_date)).group_by(revisions.c.series)
    chosen = matching(revisions, index_name=index, basis=IMPORTED)
    return dict(connection.execute(query.where(*chosen, is_current(snapshot))).all())


def has_calculated(connection: sa.Connection, index: str) -> bool:
    """Whether the desk has published any value of its own."""
    own = revisions.c.index_name == index, revisions.c.basis != IMPORTED
    return bool(connection.scalar(sa.select(sa.exists().where(*own))))
