"""All that an index can see: the record as it stood at one moment."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol, TypeVar

from indexdesk.core.calendars import Calendars
from indexdesk.core.committee import CommitteeDecision
from indexdesk.core.lazy import pd
from indexdesk.core.values import Published, Value
from indexdesk.core.versions import CURRENT
from indexdesk.core.windows import Window

P = TypeVar("P")  # For programs that import it.
ANY_PART = "*"
"""Asks whether any hub or product is covered."""


class Feeds(Protocol):
    def rows(
        self, feed: str, first: date | None = None, last: date | None = None, *, carry: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """The rows whose `day` is in the range, with corrections and approved exclusions applied, sorted by `day`.

        Beside the feed's columns there are `day`, `delivery` and `row`. Dates are `datetime.date` or None, times are
        in UTC, numbers are float64 or NaN, and empty text is "". Within a day, rows are in order of arrival.
        `carry` names key columns: for each combination, the rows of its last day before `first` come too.
        """

    def rows_with(self, feed: str, column: str, cells: Collection[str]) -> pd.DataFrame:
        """Like `rows`, of any day: those with one of `cells` in a key column, such as some contracts' whole lives."""

    def covers(self, feed: str, window: Window, part: str = "") -> bool:
        """Whether deliveries cover the whole window. None covers time after it arrived.

        `part` is the hub or product that is needed, in the feed's `part` column. Without one, all are.
        """

    def covers_day(self, feed: str, day: date, part: str = "") -> bool:
        """For feeds with one figure a day: whether a delivery that arrived on or after that day covers it."""


class History(Protocol):
    """Published values of this index and those upstream.

    A value that `calculate` has yielded is here at once if it is going to be published. If another is published
    already, that one is here instead, and a held one is absent. So an index reads its own earlier values and state
    from here, never from its local variables, and a range gives the same as day by day.
    """

    def get(self, series: str, day: date) -> Published | None:
        """The value dated `day`, if there is one."""

    def recorded(self, series: str, day: date) -> Published | None:
        """Like `get`, but also a disrupted day or a report, whose `value` is None."""

    def latest(self, series: str, before: date) -> Published | None:
        """The last value dated before that day."""


@dataclass(frozen=True)
class Inputs[P]:
    days: Sequence[date]
    """The business dates to calculate: ascending, never empty, and without gaps for a chained index."""
    parameters: P
    calendars: Calendars
    feeds: Feeds
    history: History
    version: int = CURRENT
    """Of the desk's behaviour: an earlier one in a replay. See `core.versions`."""
    decisions: Sequence[CommitteeDecision] = ()
    """Of this index's committee, or of the indices that it reviews, in order of approval."""
    stopped: Mapping[str, Value] = field(default_factory=dict)
    """The chains that stopped long before these days, each with what it gives on any day after its stop."""
    earlier: Mapping[str, Value] = field(default_factory=dict)
    """Where these days are a later window of one calculation, each series' last value in the windows before."""

    @property
    def first(self) -> date:
        return self.days[0]

    @property
    def last(self) -> date:
        return self.days[-1]
