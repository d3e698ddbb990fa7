"""How a feed's layout is declared."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between
from indexdesk.core.versions import FIRST

SYNTHETIC_COLUMN = "indexdesk_synthetic"
"""Every demo file has this column, by which a real store knows to refuse it."""


class Kind(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    DATE = "date"
    TIME = "time"
    BOOLEAN = "boolean"
    CONTRACT = "contract"
    """Text: YYYY-MM, or one of the column's choices."""


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind = Kind.TEXT
    optional: bool = False
    """The column may be absent, and a cell empty."""
    may_be_empty: bool = False
    """The column must be there, but a cell may be empty."""
    default: str | bool | None = None
    choices: tuple[str, ...] = ()
    open_choices: bool = False
    """Other text is valid too; `choices` only gives the spelling of the known ones."""
    bounds: Between | None = None
    upper_case: bool = False
    """A code such as a currency or country."""
    since: int = FIRST
    """The first version that read it. Only optional text may come later: earlier deliveries have it empty."""


@dataclass(frozen=True)
class RowCheck:
    """A condition across a row's columns."""

    column: str
    cause: str
    holds: Callable[[pd.DataFrame], pd.Series[bool]]


@dataclass(frozen=True)
class Feed:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    """A later row with the same key corrects the earlier one. May name `day`."""
    dated_by: str
    """The column whose Berlin day is each row's `day`."""
    covers: Literal["days", "weeks", "months"] = "days"
    checks: tuple[RowCheck, ...] = ()
    complete: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    """Fills defaults that depend on other columns."""
    confidential: bool = False
    """Its rows hold contributors' names or prices."""
    reference: bool = False
    """Arrives when something changes, so it is never overdue."""
    part: str = ""
    """The column, such as `hub`, for some of whose choices alone a delivery can be complete."""
    undeclared: Literal["all", "all_unless_one", "held"] = "all"
    """Which parts a file covers when nobody has said."""
    always_due: bool = False
    """Though a `reference`, it must arrive to say that nothing has changed."""

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @property
    def parts(self) -> tuple[str, ...]:
        return self.column(self.part).choices if self.part else ()

    @property
    def of_trades(self) -> bool:
        """Its rows are trades, which can be cancelled."""
        return {"trade_id", "day"} <= set(self.key) and any(column.name == "status" for column in self.columns)

    @property
    def timed(self) -> bool:
        """Its rows are trades, quotes or the like, any number a day, and none corrects a row of another day."""
        named = any(not self.column(name).optional for name in self.key if name not in ("day", self.dated_by))
        return named and self.key_fixes_day and self.column(self.dated_by).kind is Kind.TIME

    @property
    def key_fixes_day(self) -> bool:
        return "day" in self.key or self.dated_by in self.key
