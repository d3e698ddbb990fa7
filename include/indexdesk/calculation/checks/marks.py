"""What a check leaves on rows, for the values that read them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from indexdesk.core.findings import Finding
from indexdesk.core.index import Parameters
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Between, Effect, Judge, Rule


@dataclass(frozen=True, eq=False)
class Mark:
    finding: Finding
    among: pd.DataFrame
    """Rows in order of day."""
    since: date = date.min
    """The first business date that it concerns."""
    at: list[int] | slice = field(default_factory=lambda: slice(None))
    """The positions of those that it spoils, if not all. A frame for each mark would be slow to make."""

    @property
    def rows(self) -> pd.DataFrame:
        return self.among.iloc[self.at]


@dataclass(frozen=True)
class FeedCheck:
    rules: Callable[[str, Parameters], Sequence[Rule]]
    """For a feed's name."""
    marks: Callable[[str, pd.DataFrame, Parameters, Judge], Iterable[Mark]]
    """For a feed's name, and its rows in order of day."""
    margins: Callable[[Parameters], tuple[int, int]] = lambda _: (0, 0)
    """The days that it reads before and after those that the index has read."""


def doubt(name: str, frame: str, column: str, limit: int | Decimal, reason: str) -> Rule:
    return Rule(name, "", frame, column, Between(maximum=limit), Effect.HOLD, reason)


def impossible(name: str, frame: str, column: str, limit: int | Decimal, reason: str) -> Rule:
    """From the limit on."""
    check = Between(maximum=limit, strict_maximum=True)
    return Rule(name, "", frame, column, check, Effect.HOLD, reason, impossible=True)


def times_apart(one: Any, other: Any) -> Any:
    """Empty unless both are above zero. Rounded, so that 0.7 and 3.5 are five times apart in floats too."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((one > 0) & (other > 0), np.maximum(one / other, other / one), np.nan).round(9)


def failing(judged: pd.DataFrame) -> pd.DataFrame:
    return judged[judged["hold"].to_numpy() != ""]
