"""What holds for a whole store, for good."""

import sqlalchemy as sa

from indexdesk.store.journal import Entry
from indexdesk.store.tables import marks


def has_mark(connection: sa.Connection, mark: str) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(marks.c.mark == mark))))


def add_mark(entry: Entry, mark: str) -> None:
    entry.add(marks, [{"mark": mark}])
