"""Expert judgement: leaving an input out."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from indexdesk.calculation.reach import Reach
from indexdesk.calculation.recalculation import Recalculation
from indexdesk.core.errors import DeskError
from indexdesk.corrections.drafting import Draft
from indexdesk.corrections.proposal_view import Proposal, proposal
from indexdesk.corrections.proposing import record
from indexdesk.corrections.row_keys import find_key, key_in_words
from indexdesk.corrections.subject import Subject
from indexdesk.desk.home import Desk
from indexdesk.desk.people import person, stated
from indexdesk.feeds.catalogue import feed_named
from indexdesk.indices import catalogue
from indexdesk.quality.judge import Verdict
from indexdesk.store.database import Store
from indexdesk.store.journal import Entry
from indexdesk.store.proposals import EXCLUSION
from indexdesk.store.rows import add_exclusion, excluded_keys


class Exclusion(Subject):
    kind = EXCLUSION
    public_cause = "An input was excluded by expert judgement."
    is_judgement = True

    feed: str
    key: dict[str, Any]
    named: str
    """The key in words."""

    def describe(self, confidential: bool) -> str:
        named = self.named if confidential or not feed_named(self.feed).confidential else "a row"
        return f"exclude {named} from {self.feed}"

    def binds(self) -> Sequence[str]:
        return _readers(self.feed)

    def starts(self, reach: Reach) -> dict[str, date]:
        return {name: start for name in self.binds() if (start := reach.first_spanning(name, self.first))}

    def recalculation(self, store: Store, known: Sequence[Verdict] = ()) -> Recalculation:
        return Recalculation(store, excluding={self.feed: [self.key]}, known=known)

    def in_force(self, desk: Desk) -> bool:
        with desk.store.read() as connection:
            return self.key in excluded_keys(connection, self.feed, desk.snapshot())

    def apply(self, entry: Entry, proposal: int) -> None:
        add_exclusion(entry, self.feed, self.key, proposal)


TERMS = Exclusion


def _readers(feed: str) -> list[str]:
    return [name for name, index in catalogue().items() if feed in index.feeds]


def propose_exclusion(desk: Desk, feed: str, key: str, reason: str, proposer: str = "") -> Proposal:
    """Propose leaving a row out for good, in every version, with all that follows from it. See `find_key`."""
    reason, proposer, declared = stated(reason), person(proposer), feed_named(feed)
    if feed == "calendar_overrides":
        raise DeskError("A calendar override cannot be excluded. Load a row that corrects it, and restate.")
    with desk.store.read() as connection:
        cells, first = find_key(connection, declared, key)
    named, index = key_in_words(declared, cells), next(iter(_readers(feed)), "")
    subject = Exclusion(index=index, feed=feed, key=cells, named=named, first=first)
    if subject.in_force(desk):
        raise DeskError(f"{named} is excluded from {feed} already.")
    return proposal(desk, record(desk, Draft(desk, subject, proposer), proposer, reason))
