"""Which values are missing only because an earlier one waits for a second person."""

from collections.abc import Sequence
from dataclasses import replace

from indexdesk.store.database import Connection
from indexdesk.store.proposals import HELD, PENDING, proposals_in
from indexdesk.store.results import HELD_BY, Result, Status


def with_holds(connection: Connection, results: Sequence[Result]) -> list[Result]:
    """Sets `held_by` on each that is not determined, and awaits nothing but business dates that are held now."""
    if not any(result.status is Status.NOT_DETERMINED for result in results):
        return list(results)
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

    return list(map(marked, results))
