"""An index's dated parameters, and its last business date. Both go by the name of its table in indexdesk.toml."""

from dataclasses import dataclass
from datetime import date

import sqlalchemy as sa

from indexdesk.core.values import Json
from indexdesk.store.journal import Entry
from indexdesk.store.tables import cessations, matching, parameter_records

PARAMETER_CHANGE, CESSATION = "parameter_change", "cessation"
"""The kinds of proposal that add to them."""


@dataclass(frozen=True)
class ParameterRecord:
    settings: Json
    effective: date | None
    """Of an approved change. Without it, `settings` are those of the file: the first such record is version 1."""
    proposal: int | None


def add_parameters(entry: Entry, index: str, record: ParameterRecord) -> None:
    entry.add(parameter_records, [{"index_name": index, **vars(record)}])


def parameters_of(connection: sa.Connection, index: str, snapshot: int | None = None) -> list[ParameterRecord]:
    """In the order in which they were recorded."""
    chosen = matching(parameter_records, index_name=index, entry=None if snapshot is None else (0, snapshot))
    query = sa.select(*parameter_records.c["settings", "effective", "proposal"]).where(*chosen)
    return [ParameterRecord(*row) for row in connection.execute(query.order_by(parameter_records.c.entry))]


def add_cessation(entry: Entry, index: str, last_date: date, proposal: int) -> None:
    entry.add(cessations, [{"index_name": index, "last_date": last_date, "proposal": proposal}])


def last_business_dates(connection: sa.Connection) -> dict[str, date]:
    """The latest decision holds."""
    query = sa.select(*cessations.c["index_name", "last_date"]).order_by(cessations.c.entry)
    return dict(connection.execute(query).all())


def announced_proposals(connection: sa.Connection, index: str) -> list[int]:
    """The approved changes and cessations, oldest first."""
    own = (sa.select(table.c.proposal).filter_by(index_name=index) for table in (parameter_records, cessations))
    return sorted(filter(None, connection.scalars(sa.union(*own))))
