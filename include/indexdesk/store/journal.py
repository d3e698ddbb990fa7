"""One write to the record, sealed into a hash chain."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from indexdesk.store.tables import journal

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def to_micros(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def from_micros(micros: int) -> datetime:
    return _EPOCH + micros * _MICROSECOND


def canonical(content: Any) -> str:
    return json.dumps(content, sort_keys=True, separators=(",", ":"), default=str, allow_nan=False)


def digest_of(content: Any) -> str:
    return hashlib.sha256(canonical(content).encode()).hexdigest()


def row_digest(table: sa.Table, row: Mapping[Any, Any]) -> str:
    # Empty cells are left out, so that a migration can add a column without breaking the chain.
    return digest_of([table.name, {name: cell for name, cell in row.items() if name != "digest" and cell is not None}])


def chain_link(previous: str, number: int, kind: str, recorded_at: int, digest: str) -> str:
    return digest_of([previous, number, kind, recorded_at, digest])


def snapshot(connection: sa.Connection, as_of: datetime | None = None) -> int:
    """The number of the last entry, or of the last one recorded by `as_of`."""
    query = sa.select(sa.func.max(journal.c.entry))
    if as_of:
        query = query.where(journal.c.recorded_at <= to_micros(as_of))
    return connection.scalar(query) or 0


def recorded_at(connection: sa.Connection, entry: int) -> datetime:
    return from_micros(
        connection.execute(sa.select(journal.c.recorded_at).where(journal.c.entry == entry)).scalar_one()
    )


class Entry:
    """Made by `Store.write`, which holds the write lock. An entry that adds nothing leaves no trace."""

    def __init__(self, connection: sa.Connection, kind: str, now: datetime) -> None:
        last = connection.execute(sa.select(journal).order_by(journal.c.entry.desc()).limit(1)).first()
        self.connection = connection
        self.number: int = last.entry + 1 if last else 1
        self._kind = kind
        self._previous = last.chain if last else ""
        # Workers' clocks differ, and "as of" needs time to follow the order of entries.
        self._recorded_at = max(to_micros(now), last.recorded_at + 1 if last else 0)
        self._digests: list[str] = []

    def add(self, table: sa.Table, rows: Iterable[Mapping[str, Any]]) -> None:
        numbered = [{**row, "entry": self.number} for row in rows]
        for row in numbered:
            row["digest"] = row_digest(table, row)
            self._digests.append(row["digest"])
        if numbered:
            self.connection.execute(table.insert(), numbered)

    def seal(self) -> None:
        if not self._digests:
            return
        digest = digest_of(sorted(self._digests))
        chain = chain_link(self._previous, self.number, self._kind, self._recorded_at, digest)
        self.connection.execute(
            journal.insert().values(
                entry=self.number, kind=self._kind, recorded_at=self._recorded_at, digest=digest, chain=chain
            )
        )
