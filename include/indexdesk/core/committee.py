"""What a methodology leaves to its committee. An approved decision is dated data that a calculation reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Mandate:
    """One thing that an index's committee may decide."""

    action: str
    section: str
    wording: str
    """What follows "decides to". It may hold `{subject}`."""
    subjects: Sequence[str] = ()
    """What it may be decided for, if that must be said."""


@dataclass(frozen=True)
class CommitteeDecision:
    index: str
    effective: date
    """The first business date that it holds for."""
    action: str
    subject: str = ""


def standing_decisions(decisions: Sequence[CommitteeDecision], index: str) -> list[CommitteeDecision]:
    """By date, from those in order of approval. A later one on the same subject and date replaces the earlier."""
    latest = {(each.effective, each.subject): each for each in decisions if each.index == index}
    return [latest[key] for key in sorted(latest)]
