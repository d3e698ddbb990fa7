"""Copies the record, as it stood at one snapshot, between any two stores."""

import sqlalchemy as sa

from indexdesk.core.errors import DeskError
from indexdesk.store import journal
from indexdesk.store.database import Store
from indexdesk.store.tables import contents, deliveries, metadata

_BATCH = 5_000


def copy_record(source: Store, target: Store) -> int:
    """All or nothing, while the source stays in use. Returns the number of journal entries."""
    with source.read() as reading, target.write("copy") as writing:
        if writing.number != 1:
            raise DeskError("The store is not empty. Restore into a new home or database.")
        snapshot = journal.snapshot(reading)
        for table in metadata.sorted_tables:
            known: sa.ColumnElement[bool]
            if table is contents:
                known = contents.c.sha256.in_(sa.select(deliveries.c.sha256).where(deliveries.c.entry <= snapshot))
            else:
                known = table.c["entry" if "entry" in table.c else "delivery"] <= snapshot
            query = sa.select(table).where(known).execution_options(yield_per=1 if table is contents else _BATCH)
            for rows in reading.execute(query).mappings().partitions():
                writing.connection.execute(table.insert(), [dict(row) for row in rows])
    return snapshot
