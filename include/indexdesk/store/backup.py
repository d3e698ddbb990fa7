"""Copies the record, as it stood at one snapshot, between any two stores."""

import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from indexdesk.core.errors import DeskError
from indexdesk.store import journal
from indexdesk.store.database import VERSION_TABLE, Store
from indexdesk.store.own_feeds import make_tables, recorded_feeds
from indexdesk.store.tables import contents, metadata, own_table, packed_contents, row_blocks

_BATCH = 5_000


def copy_record(source: Store, target: Store) -> int:
    """All or nothing, while the source stays in use. Returns the number of journal entries."""
    with source.read() as reading, target.write("copy") as writing:
        if writing.number != 1:
            raise DeskError("The store is not empty. Restore into a new home or database.")
        snapshot = journal.snapshot(reading)
        own = recorded_feeds(reading).values()
        make_tables(writing.connection, (feed for feed, _ in own))
        for table in (*metadata.sorted_tables, *(own_table(feed) for feed, has_rows in own if has_rows)):
            known: sa.ColumnElement[bool]
            if table in (contents, packed_contents):
                known = sa.true()
            else:
                known = table.c["entry" if "entry" in table.c else "delivery"] <= snapshot
            at_once = 1 if table in (contents, packed_contents, row_blocks) else _BATCH
            query = sa.select(table).where(known).execution_options(yield_per=at_once)
            for rows in reading.execute(query).mappings().partitions():
                writing.connection.execute(table.insert(), [dict(row) for row in rows])
    return snapshot


def as_one_file(file: Path) -> None:
    """Without a write-ahead log, so that read-only media can serve it."""
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode=DELETE")


def copy_if_whole(file: Path, copy: Path) -> None:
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
