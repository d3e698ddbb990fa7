"""A backup is a SQLite store in one file, whichever database the desk uses."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from indexdesk.core.errors import DeskError
from indexdesk.desk.home import Desk
from indexdesk.distribution.outbox import write_outbox
from indexdesk.store.backup import copy_record
from indexdesk.store.database import VERSION_TABLE, Store, sqlite_url
from indexdesk.store.tables import revisions


def back_up(desk: Desk, file: Path) -> int:
    """The file appears only when it is whole. Returns the number of journal entries."""
    if file.exists():
        raise DeskError(f"{file} exists already, and a backup is never overwritten.")
    try:
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".backup") as folder:
            draft = Path(folder) / "store.sqlite"
            with closing(Store(sqlite_url(draft), desk.now)) as target:
                entries = copy_record(desk.store, target)
            with closing(sqlite3.connect(draft)) as database:
                database.execute("PRAGMA journal_mode=DELETE")  # One file, which read-only media can serve.
            draft.chmod(0o600)
            draft.rename(file)
    except OSError as error:
        raise DeskError(f"{file} cannot be written: {error.strerror}") from None
    return entries


def restore(desk: Desk, file: Path) -> int:
    """Into an empty desk. Works on a copy, which an earlier release's backup is migrated in."""
    with tempfile.TemporaryDirectory(dir=desk.home, prefix=".restore") as folder:
        copy = Path(folder) / "store.sqlite"
        try:
            with (
                closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as original,
                closing(sqlite3.connect(copy)) as database,
            ):
                original.execute(f"SELECT version_num FROM {VERSION_TABLE}")
                original.backup(database)
                if (damage := database.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                    raise sqlite3.DatabaseError(damage)
        except sqlite3.DatabaseError as error:
            raise DeskError(f"{file} is not a whole indexdesk backup: {error}") from None
        with closing(Store(sqlite_url(copy), desk.now)) as source:
            return copy_record(source, desk.store)


def rewrite_outbox(desk: Desk) -> None:
    """Every published value and report, for an outbox that was lost."""
    with desk.store.read() as connection:
        published = connection.execute(sa.select(revisions.c.index_name, revisions.c.business_date).distinct()).all()
    for index in sorted({row.index_name for row in published}):
        write_outbox(desk, index, {row.business_date for row in published if row.index_name == index})
