"""After an approval: runs the business dates that were waiting for it."""

from datetime import date

from indexdesk.calculation.planning import APPROVAL, Request
from indexdesk.calculation.reach import Reach, dependants
from indexdesk.core.windows import DAY
from indexdesk.corrections.proposal_view import Proposal
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue
from indexdesk.runs.steps import run_on_the_side
from indexdesk.store.proposals import HELD, IS_PENDING, StoredProposal, find_proposals
from indexdesk.store.tables import proposals

# Outside a chain, nothing waits longer for a value than a monthly mean does.
_LONGEST_WAIT = 62 * DAY


def follow(desk: Desk, stored: StoredProposal, approved: Proposal) -> list[int]:
    """Returns the proposals that wait afterwards. The runs are the proposer's, so the same person can decide again."""
    reach = Reach(desk)
    days = _waiting(reach, stored) if stored.kind == HELD else _overtaken_holds(desk, approved)
    waiting: list[int] = []
    for name in catalogue():
        if days.get(name):
            waiting += run_on_the_side(desk, Request(name, sorted(days[name]), APPROVAL, stored.proposer)).proposals
    return sorted(set(waiting))


def _waiting(reach: Reach, held: StoredProposal) -> dict[str, set[date]]:
    day = date.fromisoformat(held.content["business_date"])
    index = catalogue()[held.index_name]
    firsts = dict.fromkeys((index.name, *index.companions), day)
    for name in dependants(index.name):
        reading = (
            reach.first_reading(name, upstream, firsts[upstream])
            for upstream in catalogue()[name].upstream
            if upstream in firsts
        )
        if first := min(filter(None, reading), default=None):
            firsts[name] = first
    return {
        name: {
            later
            for later in reach.since(name, first)
            if index.chained or catalogue()[name].chained or later <= day + _LONGEST_WAIT
        }
        for name, first in firsts.items()
    }


def _overtaken_holds(desk: Desk, approved: Proposal) -> dict[str, set[date]]:
    """A correction brings its own dependants along. It may also have published or changed a value that was held."""
    days: dict[str, set[date]] = {}
    indices = {other for name in (approved.index, *approved.indices) for other in (name, *dependants(name))}
    with desk.store.read() as connection:
        for hold in find_proposals(
            connection, proposals.c.kind == HELD, proposals.c.index_name.in_(indices), IS_PENDING
        ):
            days.setdefault(hold.index_name, set()).add(date.fromisoformat(hold.content["business_date"]))
    return days
