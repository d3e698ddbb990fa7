"""What is owed to the outbox. A debt is recorded in the same entry as the values, so no fault can come between."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

import sqlalchemy as sa

from indexdesk.store.journal import Entry, from_micros
from indexdesk.store.tables import journal, outbox_owed, outbox_written


@dataclass(frozen=True)
class Debt:
    id: int
    index: str
    days: list[date]
    """The business dates that a run published."""
    proposal: int | None
    """Or else an approval, with all that it changed and its notice."""
    since: datetime

    def __str__(self) -> str:
        if self.proposal:
            return f"what proposal {self.proposal} changed"
        first, last = self.days[0], self.days[-1]
        return f"{self.index} {first}" + (f" to {last}" if first < last else "")


def add_debt(entry: Entry, index: str, days: Iterable[date] = (), proposal: int | None = None) -> None:
    if (listed := sorted(set(map(str, days)))) or proposal:
        entry.add(outbox_owed, [{"index_name": index, "days": listed, "proposal": proposal}])


def debts(connection: sa.Connection) -> list[Debt]:
    """Oldest first."""
    query = (
        sa.select(*outbox_owed.c["entry", "index_name", "days", "proposal"], journal.c.recorded_at)
        .join(journal, journal.c.entry == outbox_owed.c.entry)
        .where(~sa.exists().where(outbox_written.c.owed == outbox_owed.c.entry))
    )
    return [
        Debt(
            row.entry,
            row.index_name,
            list(map(date.fromisoformat, row.days)),
            row.proposal,
            from_micros(row.recorded_at),
        )
        for row in connection.execute(query.order_by(outbox_owed.c.entry))
    ]


def settle(entry: Entry, written: Iterable[Debt]) -> None:
    entry.add(outbox_written, [{"owed": debt.id} for debt in written])
