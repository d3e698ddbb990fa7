"""What is owed to the outbox. A debt is recorded in the same entry as the values, so no fault can come between."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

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


class WrittenHistory(NamedTuple):
    """An index's files of the whole history, as they were put in the outbox."""

    snapshot: int
    digest: str


def add_debt(entry: Entry, index: str, days: Iterable[date] = (), proposal: int | None = None) -> None:
    if (listed := sorted(set(map(str, days)))) or proposal:
        entry.add(outbox_owed, [{"index_name": index, "days": listed, "proposal": proposal}])


def debts(connection: sa.Connection) -> list[Debt]:
    """Oldest first."""
    last = sa.select(outbox_written.c.settled_to).order_by(outbox_written.c.entry.desc()).limit(1)
    query = (
        sa.select(*outbox_owed.c["entry", "index_name", "days", "proposal"], journal.c.recorded_at)
        .join(journal, journal.c.entry == outbox_owed.c.entry)
        .where(outbox_owed.c.entry > (connection.scalar(last) or 0))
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


def settle(entry: Entry, written: Collection[Debt], histories: Mapping[str, WrittenHistory | None]) -> None:
    """`histories` is by index. Also records the entry up to which nothing is owed, so that nobody looks there again."""
    paid = {debt.id for debt in written}
    settled_to = min((debt.id for debt in debts(entry.connection) if debt.id not in paid), default=entry.number) - 1
    rows = ({"owed": debt.id, "settled_to": settled_to, "history": histories.get(debt.index)} for debt in written)
    entry.add(outbox_written, rows)


def last_history(connection: sa.Connection, index: str) -> WrittenHistory | None:
    """As the index's last settled debt left it."""
    query = sa.select(outbox_written.c.history).join(outbox_owed, outbox_owed.c.entry == outbox_written.c.owed)
    found = connection.scalar(query.filter_by(index_name=index).order_by(outbox_owed.c.entry.desc()).limit(1))
    return WrittenHistory(*found) if found else None
