"""An explanation, cut to what its reader may see."""

from dataclasses import replace
from datetime import date

from indexdesk.audit.explanation import Explanation, explain
from indexdesk.desk.home import Desk
from indexdesk.web.access import Visitor, or_not_found, readable_index
from indexdesk.web.proposals import seen_by


def explained(
    desk: Desk, who: Visitor, series: str, day: date, revision: int | None, limit: int, offset: int = 0
) -> Explanation:
    index = readable_index(who, series, or_internal=True)
    with or_not_found():
        found = explain(desk, series, day, revision, index.name in who.editable, limit=limit, offset=offset)
    # A proposal can reach indices on which the reader has fewer rights than on this one.
    with desk.store.read() as connection:
        return replace(
            found,
            proposals=[seen_by(connection, who, each.id) for each in found.proposals],
            exclusions=[
                replace(each, proposal=seen_by(connection, who, each.proposal.id)) for each in found.exclusions
            ],
        )
