"""What to offer for flagged values: the proposals that wait already, or else as few new ones as cover them."""

from collections.abc import Sequence
from dataclasses import dataclass

from indexdesk.calculation.ranges import ALL
from indexdesk.calculation.reach import dependants
from indexdesk.corrections.flags import Flag
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue
from indexdesk.store.proposals import PENDING, proposals_in, proposed_results
from indexdesk.web.access import Visitor


@dataclass(frozen=True)
class Restating:
    pending: list[int]
    offers: dict[str, str]
    """The first business date, by the index to restate."""


def restating(desk: Desk, who: Visitor, flags: Sequence[Flag]) -> Restating:
    wanted = {(flag.series, flag.date, flag.recalculated): flag for flag in flags}
    pending, left = [], dict(wanted)
    with desk.store.read() as connection:
        for each in proposals_in(connection, PENDING, changing={"index_name": {flag.index for flag in flags}}):
            proposed = {(new.series, str(new.date), new.value) for _, new in proposed_results(connection, each.id)}
            if not proposed.isdisjoint(wanted):
                pending.append(each.id)
                left = {key: flag for key, flag in left.items() if key not in proposed}
    indices = {flag.index for flag in left.values()}
    roots = sorted(indices.difference(*map(dependants, indices)))
    if len(roots) > 1 and who.edits(catalogue()):
        return Restating(pending, {ALL: min(flag.business_date for flag in left.values())})
    firsts = {
        root: min(flag.business_date for flag in left.values() if flag.index in (root, *dependants(root)))
        for root in roots
    }
    return Restating(pending, {root: first for root, first in firsts.items() if root in who.editable})
