"""Writes what the store says is owed to the outbox."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from indexdesk.corrections.proposal_view import proposal
from indexdesk.desk.home import Desk
from indexdesk.distribution.notices import write_approved
from indexdesk.distribution.outbox import write_outbox
from indexdesk.indices import catalogue
from indexdesk.store.outbox import Debt, debts, settle
from indexdesk.store.proposals import APPROVED, proposals_in
from indexdesk.store.revisions import published_days


def owed_to_outbox(desk: Desk) -> list[Debt]:
    with desk.store.read() as connection:
        return debts(connection)


def write_owed(
    desk: Desk, days: Mapping[str, Collection[date]] | None = None, proposals: Collection[int] = ()
) -> list[Debt]:
    """All that is owed. `days` of an index and `proposals` are written even if they are not, which repairs them."""
    owed, dates = owed_to_outbox(desk), defaultdict(set, {name: set(its) for name, its in (days or {}).items()})
    for debt in owed:
        dates[debt.index].update(debt.days)
    histories = {index: write_outbox(desk, index, dates[index]) for index in dates.keys() & catalogue().keys()}
    for number in sorted({*proposals, *(debt.proposal for debt in owed if debt.proposal)}):
        write_approved(desk, proposal(desk, number))
    if written := [debt for debt in owed if debt.proposal or debt.index in catalogue()]:
        with desk.store.write("outbox") as entry:
            settle(entry, written, histories)
    return written


def rewrite_outbox(desk: Desk) -> None:
    """Every published value, report and notice, for an outbox that was lost."""
    with desk.store.read() as connection:
        days = {index: published_days(connection, index) for index in catalogue()}
        approved = [each.id for each in proposals_in(connection, APPROVED)]
    write_owed(desk, days, approved)
