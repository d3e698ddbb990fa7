"""What a methodology's correction policy, or a person, has decided to leave as it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from indexdesk.calculation.reach import dependants
from indexdesk.desk.home import os_user
from indexdesk.store.database import Connection
from indexdesk.store.journal import Entry
from indexdesk.store.proposals import (
    REFUSED,
    REJECTED,
    RESTATEMENT,
    Difference,
    StoredProposal,
    add_decision,
    proposals_in,
    values_of,
)


@dataclass(frozen=True)
class Refusal:
    index: str
    reason: str

    def record(self, entry: Entry, proposal: int) -> None:
        add_decision(
            entry, proposal, REFUSED, "correction policy", os_user(), f"{self.index}: {self.reason}", self.index
        )


def barred_by(index: str) -> set[str]:
    """A policy speaks for its index and those that read it, and for no other."""
    return {index, *dependants(index)}


def differences_in(connection: Connection, proposal: StoredProposal) -> set[Difference]:
    """Those that it proposes, and those that an ordinary run sees instead while the old values stand."""
    seen = proposal.content.get("seen", ())
    return {value.difference for value in values_of(connection, proposal.id)} | {
        (series, date.fromisoformat(day), replaces, fingerprint) for series, day, replaces, fingerprint in seen
    }


def declined(connection: Connection, index: str, outcomes: Sequence[str] = (REJECTED, REFUSED)) -> set[Difference]:
    turned_down = (
        proposals_in(connection, *outcomes, kind=RESTATEMENT, changing={"index_name": index}) if outcomes else ()
    )
    return {
        difference
        for proposal in turned_down
        if proposal.decision and (proposal.status != REFUSED or index in barred_by(proposal.decision.policy_of))
        for difference in differences_in(connection, proposal)
    }
