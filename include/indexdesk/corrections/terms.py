"""What a proposal asks for. Each kind is the module of that name in `kinds`, whose `TERMS` is a class of these."""

from __future__ import annotations

import importlib
from abc import abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict

from indexdesk.calculation.planning import Request
from indexdesk.calculation.reach import dependants
from indexdesk.calculation.recalculation import Key
from indexdesk.core.values import Json
from indexdesk.corrections.policies import Refusal
from indexdesk.desk.home import Desk
from indexdesk.store.database import Store
from indexdesk.store.journal import Entry
from indexdesk.store.proposals import HELD, PENDING, StoredProposal, proposals_in
from indexdesk.store.results import Result
from indexdesk.store.runs import Run


@dataclass(frozen=True)
class Recheck:
    """How a proposal comes out at the moment of its approval."""

    snapshot: int
    indices: Sequence[str]
    """Those that were calculated."""
    holds: bool = True
    refusal: Refusal | None = None
    successor: Callable[[], int] | Request | None = None
    """For one that no longer holds: makes the proposal, or is the run, that takes its place."""


@dataclass(frozen=True)
class Announcement:
    """What the public is told of an approved change to an index."""

    kind: str
    index: str
    effective: date
    text: str
    facts: Json


class Terms(BaseModel):
    model_config = ConfigDict(frozen=True)

    kind: ClassVar[str]
    public_cause: ClassVar[str] = ""
    """For its notice."""
    is_judgement: ClassVar[bool] = False

    index: str

    @classmethod
    def of(cls, proposal: StoredProposal) -> Self:
        return cls(index=proposal.index_name, **proposal.content.get("terms", proposal.content))

    def stored(self) -> Json:
        return self.model_dump(mode="json", exclude={"index"}, exclude_defaults=True)

    @abstractmethod
    def describe(self, confidential: bool) -> str:
        """What follows "proposes to". It names no contributor unless `confidential`."""

    @abstractmethod
    def recheck(self, desk: Desk, proposal: StoredProposal) -> Recheck: ...

    def apply(self, entry: Entry, proposal: int) -> None:
        """Record what approval does, beyond publishing the proposal's values."""

    def announcement(self, desk: Desk, proposal: int) -> Announcement | None:
        """Once it is approved. It holds nothing confidential."""
        return None

    def replay(self, store: Store, runs: Sequence[Run], proposed: Collection[Key]) -> dict[Key, Result]:
        """The results that it proposed, worked out again from its runs."""
        return {}

    def binds(self) -> Sequence[str]:
        """The indices that it concerns, even where it changes no value."""
        return [self.index]

    def days_to_run(self, desk: Desk, changed: Sequence[str]) -> dict[str, set[date]]:
        """After approval, by index. A correction may have published or changed a value that was held."""
        indices = {other for name in (self.index, *changed) for other in (name, *dependants(name))}
        days: dict[str, set[date]] = {}
        with desk.store.read() as connection:
            for hold in proposals_in(connection, PENDING, kind=HELD, indices=indices):
                days.setdefault(hold.index_name, set()).add(date.fromisoformat(hold.content["business_date"]))
        return days


def terms_of(proposal: StoredProposal) -> Terms:
    return importlib.import_module(f"indexdesk.corrections.kinds.{proposal.kind}").TERMS.of(proposal)
