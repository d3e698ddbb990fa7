"""The end of an index. Its history stays."""

from collections.abc import Sequence
from datetime import date

from indexdesk.calculation.reach import dependants, family_of
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.corrections.proposal_view import Proposal, proposal
from indexdesk.corrections.proposing import record_terms
from indexdesk.corrections.terms import Announcement, Recheck, Terms
from indexdesk.desk.home import Desk
from indexdesk.desk.people import person, stated
from indexdesk.indices import index_named
from indexdesk.store.journal import Entry
from indexdesk.store.proposals import StoredProposal
from indexdesk.store.revisions import last_published_day
from indexdesk.store.timelines import CESSATION, add_cessation


class Cessation(Terms):
    kind = CESSATION

    last_date: date

    def describe(self, confidential: bool) -> str:
        return f"cease {self.index} after business date {self.last_date}"

    def binds(self) -> Sequence[str]:
        return family_of(self.index)

    def published_later(self, desk: Desk) -> date | None:
        with desk.store.read() as connection:
            last = last_published_day(connection, self.index)
        return last if last and last > self.last_date else None

    def recheck(self, desk: Desk, proposal: StoredProposal) -> Recheck:
        return Recheck(desk.snapshot(), [self.index], holds=not self.published_later(desk))

    def apply(self, entry: Entry, proposal: int) -> None:
        add_cessation(entry, self.index, self.last_date, proposal)

    def announcement(self, desk: Desk, proposal: int) -> Announcement:
        text = f"{index_named(self.index).title} ceases after business date {self.last_date}. Its history stays."
        return Announcement("cessation", self.index, self.last_date, text, {"last_business_date": str(self.last_date)})


TERMS = Cessation


def propose_cessation(desk: Desk, index: str, after: date, reason: str, proposer: str = "") -> Proposal:
    """Its last business date is the last one up to `after`. A later approval moves it."""
    reason, proposer, declared = stated(reason), person(proposer), index_named(index)
    if declared.settings_of:
        raise UsageError(f"{index} ceases with {declared.settings_of}.")
    terms = Cessation(index=index, last_date=declared.schedule.calendar(desk.calendars()).on_or_before(after))
    if last := terms.published_later(desk):
        raise DeskError(f"{index} is published up to business date {last}, so it cannot cease before that.")
    if desk.timeline(declared).last_date == terms.last_date:
        raise DeskError(f"{index} ceases after {terms.last_date} already.")
    readers = [name for name in dependants(index) if name in desk.published and name not in terms.binds()]
    remarks = [f"These build on it, and lose its values from then on: {', '.join(readers)}."] if readers else []
    return proposal(desk, record_terms(desk, terms, proposer, reason, remarks=remarks))
