"""All that one value was calculated from, and calculating it again from that alone."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from indexdesk.core.calendars import Calendars
from indexdesk.core.committee import CommitteeDecision
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.values import Json, Published, Value, owner_of
from indexdesk.core.windows import Window
from indexdesk.indices import as_declared
from indexdesk.quality.judge import SuiteJudge, Verdict

Question = tuple[str, str, str, str]
"""Whether deliveries cover a feed's hub or product from a start to an end; without an end, on a day."""


@dataclass(frozen=True)
class Evidence:
    """Implements `Feeds` and `History`, so that an index reads it as it would the record."""

    series: str
    day: date
    """The date that the value is for."""
    business_date: date
    version: int
    parameters: Json
    calendars: Calendars
    decisions: Sequence[CommitteeDecision]
    frames: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """By feed, in order of day and arrival."""
    coverage: Mapping[Question, bool] = field(default_factory=dict)
    earlier: Sequence[Published] = ()
    declaration: Json | None = None

    def rows(
        self, feed: str, first: date | None = None, last: date | None = None, *, carry: Sequence[str] | None = None
    ) -> pd.DataFrame:
        rows = self.frames[feed]
        days, start = rows["day"].map(date.toordinal).astype("int64"), (first or date.min).toordinal()
        wanted = (days >= start) & (days <= (last or date.max).toordinal())
        if carry is not None and len(rows):
            before = days.where(days < start)
            groups = [rows[name] for name in carry]
            wanted |= before == (before.groupby(groups, dropna=False).transform("max") if carry else before.max())
        return rows[wanted].reset_index(drop=True)

    def rows_with(self, feed: str, column: str, cells: Collection[str]) -> pd.DataFrame:
        rows = self.frames[feed]
        return rows[rows[column].isin(list(cells))].reset_index(drop=True)

    def covers(self, feed: str, window: Window, part: str = "") -> bool:
        return self.coverage.get(question(feed, window, part), False)

    def covers_day(self, feed: str, day: date, part: str = "") -> bool:
        return self.coverage.get(question(feed, day, part), False)

    def recorded(self, series: str, day: date) -> Published | None:
        return next((each for each in self.earlier if (each.series, each.date) == (series, day)), None)

    def get(self, series: str, day: date) -> Published | None:
        found = self.recorded(series, day)
        return found if found and found.value is not None else None

    def latest(self, series: str, before: date) -> Published | None:
        own = (each for each in self.earlier if each.series == series and each.value is not None and each.date < before)
        return max(own, key=lambda each: each.date, default=None)


def question(feed: str, when: Window | date, part: str) -> Question:
    if isinstance(when, Window):
        return feed, part, when.start.isoformat(), when.end.isoformat()
    return feed, part, when.isoformat(), ""


def recalculated(evidence: Evidence, known: Sequence[Verdict] = ()) -> tuple[Value | None, list[Verdict]]:
    """By the same rules and code as a run. `known` verdicts only save time."""
    index = as_declared(owner_of(evidence.series), evidence.declaration)
    parameters = index.parameters.model_validate(evidence.parameters)
    days, judge = [evidence.business_date], SuiteJudge(index.rules(parameters), known)
    inputs = Inputs(days, parameters, evidence.calendars, evidence, evidence, evidence.version, evidence.decisions)
    values = index.calculate(inputs, index.shape(inputs, judge))
    wanted = evidence.series, evidence.day
    return next((value for value in values if (value.series, value.date) == wanted), None), judge.verdicts
