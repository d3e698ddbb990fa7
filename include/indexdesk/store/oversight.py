"""What the oversight report asks of a period's business dates."""

from datetime import date, datetime

import sqlalchemy as sa

from indexdesk.core.values import Json
from indexdesk.store.deliveries import REFUSED
from indexdesk.store.journal import to_micros
from indexdesk.store.revisions import ITS_RESULT, Revision, find_revisions, is_current
from indexdesk.store.tables import deliveries, journal, matching, results, revisions


def every_revision(connection: sa.Connection, index: str, business_dates: tuple[date, date]) -> list[Revision]:
    return find_revisions(connection, *matching(revisions, index_name=index, business_date=business_dates))


def corrections_between(connection: sa.Connection, index: str, start: datetime, end: datetime) -> list[Revision]:
    """By when they were published."""
    when = journal.c.recorded_at.between(to_micros(start), to_micros(end) - 1)
    return find_revisions(connection, revisions.c.index_name == index, revisions.c.revision > 1, when)


def citations_in(connection: sa.Connection, index: str, business_dates: tuple[date, date]) -> list[list[Json]]:
    """Of each standing value."""
    chosen = matching(revisions, index_name=index, business_date=business_dates)
    query = sa.select(results.c.detail).join_from(revisions, results, ITS_RESULT).where(*chosen, is_current())
    return [detail["inputs"] for detail in connection.scalars(query)]


def refusals_between(connection: sa.Connection, feeds: list[str], start: datetime, end: datetime) -> int:
    chosen = matching(deliveries, feed=feeds, status=REFUSED, arrived_at=(to_micros(start), to_micros(end) - 1))
    return connection.execute(sa.select(sa.func.count()).where(*chosen)).scalar_one()
