"""Input rules as data. `indexdesk.quality` runs them through Great Expectations."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Literal, Protocol

from indexdesk.core.findings import Finding
from indexdesk.core.lazy import pd


class Effect(StrEnum):
    EXCLUDE = "exclude"
    FALL_BACK = "fall_back"
    BLOCK = "block"
    HOLD = "hold"
    """A doubt, which holds a value on a live date: pass the reason on in `Value.alerts`."""
    WARN = "warn"


@dataclass(frozen=True)
class Between:
    """Bounds are included unless strict. An empty cell passes.

    The column must hold integers or numbers as delivered. Give a derived quantity, such as a spread, as
    `float(exact_fraction)`, never as the result of float arithmetic.
    """

    minimum: int | Decimal | None = None
    maximum: int | Decimal | None = None
    strict_minimum: bool = False
    strict_maximum: bool = False

    def __str__(self) -> str:
        low = f"{'above' if self.strict_minimum else 'at least'} {self.minimum}"
        high = f"{'below' if self.strict_maximum else 'at most'} {self.maximum}"
        return " and ".join(words for words, bound in ((low, self.minimum), (high, self.maximum)) if bound is not None)


@dataclass(frozen=True)
class OneOf:
    """An empty cell passes."""

    allowed: Collection[str | bool | int]


@dataclass(frozen=True)
class NoneOf:
    """An empty cell passes."""

    barred: Collection[str | bool | int]


@dataclass(frozen=True)
class NotBelow:
    """At least the same row's cell in another column, for a threshold that varies by row. Neither may be empty."""

    other: str


@dataclass(frozen=True)
class Present:
    """Not empty."""


@dataclass(frozen=True)
class Where:
    """A condition on a row, such as `Where("security_type", "==", "a_share")`."""

    column: str
    operator: Literal["==", "!=", "<", "<=", ">", ">="]
    cell: str | bool | int


Check = Between | OneOf | NoneOf | NotBelow | Present
IS_TRUE = OneOf((True,))
IS_FALSE = OneOf((False,))


@dataclass(frozen=True)
class Rule:
    name: str
    section: str
    frame: str
    column: str
    check: Check
    effect: Effect
    reason: str
    """What is wrong with a row that fails, such as "fewer than 4 trades". Shown to everyone."""
    impossible: bool = False
    """With HOLD: the row contradicts another input, or no market does that. It holds a value in history too."""
    where: tuple[Where, ...] = ()
    """Only rows that meet all of these are checked. The others pass."""

    @property
    def finding(self) -> Finding:
        wording = "{reason} ({section})" if self.section else "{reason}"
        grade = {"impossible": True} if self.impossible else {}
        return Finding(self.name, wording, reason=self.reason, section=self.section, **grade)


class Judge(Protocol):
    def __call__(self, name: str, frame: pd.DataFrame, /) -> pd.DataFrame:
        """Run the rules of the frame called `name`.

        Returns the frame with one more text column per `Effect` (`exclude`, `fall_back`, `block`, `hold`, `warn`):
        the findings of the rules that the row failed, as `joined` gives them. A frame that already has
        these columns keeps its earlier findings. Rules that depend on an earlier verdict, such as a count of the
        trades left, belong to a later frame.
        """
