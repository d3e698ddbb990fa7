"""Checks the journal's hash chain, and every row that it seals."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import sqlalchemy as sa

from indexdesk.store.journal import chain_link, digest_of, row_digest
from indexdesk.store.tables import SEALED, JsonText, journal, revisions

_BATCH = 2_000


@dataclass(frozen=True)
class Finding:
    place: str
    problem: str
    mended: bool = False
    """An earlier release gave a result that this one does not, and it has been restated since."""

    def __str__(self) -> str:
        return f"{self.place}: {self.problem}"


def broken_seals(connection: sa.Connection, snapshot: int, after: int = 0) -> Iterator[Finding]:
    """Of the rows of the entries `after` one, and of every link of the chain."""
    digests: dict[int, list[str]] = defaultdict(list)
    for table in SEALED:
        # Cells come as they are stored, so that one that cannot be read is a finding and not a crash.
        stored = (sa.type_coerce(column, sa.types.NullType()).label(column.name) for column in table.c)
        query = sa.select(*stored).where(table.c.entry <= snapshot, *([table.c.entry > after] if after else []))
        query = query.execution_options(yield_per=_BATCH)
        as_json = [column.name for column in table.c if isinstance(column.type, JsonText)]
        for row in connection.execute(query).mappings():
            digests[row["entry"]].append(str(row["digest"]))
            if _digest(table, row, as_json) != row["digest"]:
                yield Finding(_place(table, row), "it was altered after it was recorded")
        # One statement, so that an entry being written is seen whole or not at all.
        stray = sa.select(table.c.entry).where(
            table.c.entry > snapshot, table.c.entry.not_in(sa.select(journal.c.entry))
        )
        for entry in connection.scalars(stray.distinct()):
            yield Finding(f"{table.name}, entry {entry}", "the journal has no such entry")

    previous, expected = "", 1
    for link in connection.execute(sa.select(journal).where(journal.c.entry <= snapshot).order_by(journal.c.entry)):
        place = f"journal entry {link.entry} ({link.kind})"
        if link.entry != expected:
            yield Finding(place, f"what came before it is missing, from entry {expected} on")
        elif chain_link(previous, link.entry, link.kind, link.recorded_at, link.digest) != link.chain:
            yield Finding(place, "the hash chain breaks here")
        if not 0 < link.entry <= after and digest_of(sorted(digests.pop(link.entry, []))) != link.digest:
            yield Finding(place, "rows of it were added, removed or replaced")
        previous, expected = link.chain, link.entry + 1
    for entry in digests:
        yield Finding(f"entry {entry}", "it has rows, but is not in the journal")


def _digest(table: sa.Table, row: Mapping[Any, Any], as_json: list[str]) -> str | None:
    try:
        return row_digest(table, {**row, **{name: json.loads(row[name]) for name in as_json if row[name] is not None}})
    except (ValueError, TypeError):
        return None


def _place(table: sa.Table, row: Mapping[Any, Any]) -> str:
    if table.name == "deliveries":
        return f"delivery {row['entry']} ({row['name']})"
    where = f"{table.name}, entry {row['entry']}"
    if "series" not in row:
        return where
    revision = f" revision {row['revision']}" if "revision" in row else ""
    return f"{row['series']} {row['date']}{revision} ({where})"


def chain_head(connection: sa.Connection, snapshot: int) -> str:
    return connection.scalar(sa.select(journal.c.chain).where(journal.c.entry == snapshot)) or ""


def entry_with(connection: sa.Connection, head: str) -> int | None:
    return connection.scalar(sa.select(sa.func.min(journal.c.entry)).where(journal.c.chain == head))


def chain_has(connection: sa.Connection, head: str) -> bool:
    return entry_with(connection, head) is not None


def sealed_revision(connection: sa.Connection, series: str, day: date, number: int) -> dict[str, Any]:
    """All its cells, with the digest by which it is in the hash chain."""
    query = sa.select(revisions).filter_by(series=series, date=day, revision=number)
    return dict(connection.execute(query).mappings().one())


def is_sealed_revision(cells: Mapping[str, Any]) -> bool:
    return row_digest(revisions, cells) == cells["digest"]
