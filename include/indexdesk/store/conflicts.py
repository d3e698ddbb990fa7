"""Whether the record has moved on since a calculation saw it. Ask inside the entry that would publish."""

from collections.abc import Collection
from datetime import date

import sqlalchemy as sa

from indexdesk.core.index import AnyIndex
from indexdesk.store.committee import DECIDES_FOR_A_COMMITTEE
from indexdesk.store.tables import (
    cessations,
    decisions,
    deliveries,
    exclusions,
    parameter_records,
    proposed_values,
    revisions,
)

_IS_CHANGE = parameter_records.c.effective.is_not(None)


def _any(connection: sa.Connection, snapshot: int, *changes: tuple[sa.Table, sa.ColumnElement[bool]]) -> bool:
    found = (sa.exists().where(table.c.entry > snapshot, condition) for table, condition in changes)
    return bool(connection.scalar(sa.select(sa.or_(*found))))


def is_committed(connection: sa.Connection, index: str, snapshot: int, calculation: int) -> bool:
    own = (revisions.c.index_name == index) & (revisions.c.result == calculation) & revisions.c.proposal.is_(None)
    return _any(connection, snapshot, (revisions, own))


def run_is_overtaken(connection: sa.Connection, index: AnyIndex, snapshot: int) -> bool:
    return _any(
        connection,
        snapshot,
        (revisions, revisions.c.index_name == index.name),
        (revisions, revisions.c.index_name.in_(index.upstream) & (revisions.c.revision > 1)),
        (proposed_values, proposed_values.c.index_name == index.name),
        (exclusions, exclusions.c.feed.in_(index.feeds)),
        (decisions, DECIDES_FOR_A_COMMITTEE),
        (parameter_records, (parameter_records.c.index_name == index.table) & _IS_CHANGE),
        (cessations, cessations.c.index_name == index.table),
    )


def has_news(connection: sa.Connection, index: AnyIndex, snapshot: int) -> bool:
    """Whether anything that it reads has been delivered, published upstream or decided since."""
    return _any(
        connection,
        snapshot,
        (deliveries, deliveries.c.feed.in_(["calendar_overrides", *index.feeds])),
        (revisions, revisions.c.index_name.in_(index.upstream)),
        (decisions, sa.true()),
    )


def published_since(connection: sa.Connection, index: str, entry: int, through: date) -> bool:
    """Any value of a business date up to `through`."""
    return _any(
        connection, entry, (revisions, (revisions.c.index_name == index) & (revisions.c.business_date <= through))
    )


def approval_is_overtaken(
    connection: sa.Connection, indices: Collection[str], feeds: Collection[str], snapshot: int
) -> bool:
    changes = (revisions, revisions.c.index_name.in_(indices)), (deliveries, deliveries.c.feed.in_(feeds))
    return _any(
        connection,
        snapshot,
        *changes,
        (exclusions, sa.true()),
        (decisions, DECIDES_FOR_A_COMMITTEE),
        (parameter_records, _IS_CHANGE),
        (cessations, sa.true()),
    )
