"""Which values are missing only because an earlier one is held, and which went out where no doubt could hold them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import sqlalchemy as sa

from indexdesk.store.database import Connection
from indexdesk.store.proposals import HELD, PENDING, proposals_in
from indexdesk.store.results import HELD_BY, Result, Status
from indexdesk.store.tables import matching, results, revisions, runs

_PUBLISHED = revisions.join(
    results,
    sa.and_(
        results.c.entry == revisions.c.result,
        results.c.series == revisions.c.series,
        results.c.date == revisions.c.date,
    ),
)


def with_holds(connection: Connection, found: Sequence[Result]) -> list[Result]:
    """Sets `held_by` on each that is not determined, and awaits nothing but business dates that are held now."""
    if not any(result.status is Status.NOT_DETERMINED for result in found):
        return list(found)
    holds = {
        (hold.index_name, hold.content["business_date"]): hold.id
        for hold in proposals_in(connection, PENDING, kind=HELD)
    }

    def marked(result: Result) -> Result:
        awaited = [
            holds.get((fact.get("index", ""), fact.get("day"))) for fact in result.facts if fact["role"] == "awaited"
        ]
        if result.status is not Status.NOT_DETERMINED or not awaited or not all(awaited):
            return result
        return replace(result, facts=[*result.facts, {"role": HELD_BY, "code": HELD_BY, "proposal": awaited[0]}])

    return list(map(marked, found))


def was_live(connection: Connection, series: str, day: date) -> bool:
    """Whether a run for which its business date was live has given a revision of this value."""
    query = sa.select(revisions.c.business_date, runs.c.on_schedule)
    query = query.select_from(_PUBLISHED.join(runs, runs.c.entry == results.c.run))
    rows = connection.execute(query.where(*matching(revisions, series=series, date=day)))
    return any(str(business_date) in live for business_date, live in rows)


def unreviewed_doubts(connection: Connection, series: str, day: date, revision: int) -> list[str]:
    """Those on a published value that no second person has approved."""
    chosen = *matching(revisions, series=series, date=day, revision=revision), revisions.c.proposal.is_(None)
    flags = connection.scalar(sa.select(results.c.flags).select_from(_PUBLISHED).where(*chosen))
    return list((flags or {}).get("alerts", ()))
