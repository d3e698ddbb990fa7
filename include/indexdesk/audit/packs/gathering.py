"""Takes one value's evidence from the record, and leaves out whatever the value does not depend on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from itertools import count
from typing import Any

from indexdesk.audit.packs.evidence import Evidence, Question, question, recalculated
from indexdesk.calculation.evaluation import committees_of
from indexdesk.calculation.inputs import Ledger, StoredFeeds
from indexdesk.core.errors import DeskError
from indexdesk.core.inputs import Feeds, History
from indexdesk.core.lazy import pd
from indexdesk.core.values import Published, Value
from indexdesk.core.windows import Window
from indexdesk.feeds.catalogue import BUILT_IN, FEEDS
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.indices import as_declared
from indexdesk.indices.shared.contributors import firm_of
from indexdesk.quality.judge import Verdict
from indexdesk.store.calendars import calendars_at
from indexdesk.store.committee import committee_decisions
from indexdesk.store.database import Store
from indexdesk.store.results import fingerprint_of
from indexdesk.store.revisions import Revision
from indexdesk.store.runs import Run

_TRIALS = 80
"""After so many recalculations, what has not been shown needless stays in."""
_NAMES = ("contributor", "source", "project", "issuer")
"""In our confidential feeds, the columns that tell who it is."""
Item = tuple[str, Any, Any]
"""A feed, a delivery and a row; or "", a series and a date."""


@dataclass(frozen=True)
class _Recording(Evidence):
    """Answers from the record, and keeps what was asked for."""

    feeds: Feeds = field(kw_only=True)
    history: History = field(kw_only=True)
    read: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list), kw_only=True)
    seen: dict[tuple[str, date], Published] = field(default_factory=dict, kw_only=True)
    asked: dict[Question, bool] = field(default_factory=dict, kw_only=True)

    def rows(self, feed: str, *days: date | None, **more: Any) -> pd.DataFrame:
        self.read[feed].append(rows := self.feeds.rows(feed, *days, **more))
        return rows.copy()

    def rows_with(self, feed: str, column: str, cells: Collection[str]) -> pd.DataFrame:
        self.read[feed].append(rows := self.feeds.rows_with(feed, column, cells))
        return rows.copy()

    def covers(self, feed: str, window: Window, part: str = "") -> bool:
        return self.asked.setdefault(question(feed, window, part), self.feeds.covers(feed, window, part))

    def covers_day(self, feed: str, day: date, part: str = "") -> bool:
        return self.asked.setdefault(question(feed, day, part), self.feeds.covers_day(feed, day, part))

    def recorded(self, series: str, day: date) -> Published | None:
        return self._kept(self.history.recorded(series, day))

    def latest(self, series: str, before: date) -> Published | None:
        return self._kept(self.history.latest(series, before))

    def _kept(self, found: Published | None) -> Published | None:
        """Never the value itself: it is to be calculated, not found."""
        if not found or (found.series, found.date) == (self.series, self.day):
            return None
        return self.seen.setdefault((found.series, found.date), found)

    def evidence(self) -> Evidence:
        frames = {
            feed: pd.concat(parts).drop_duplicates(["delivery", "row"]).sort_values(["day", "delivery", "row"])
            for feed, parts in self.read.items()
        }
        whole = Evidence(**{each.name: getattr(self, each.name) for each in fields(Evidence)})
        return replace(whole, frames=frames, coverage=self.asked, earlier=list(self.seen.values()))


def gathered(store: Store, run: Run, revision: Revision) -> Evidence:
    """An approval has checked its values against the record as it then stood, and a run against its own snapshot."""
    day, index = revision.business_date, as_declared(run.index_name, run.declaration)
    snapshot = revision.entry if revision.proposal else run.snapshot
    with store.read() as connection:
        calendars = replace(calendars_at(connection, snapshot, run.version), closed_days=dict(run.closed_days))
        decisions = committee_decisions(connection, committees_of(index), snapshot)
    feeds, history = StoredFeeds(store, snapshot, index.feeds, version=run.version), Ledger(store, revision.entry)
    facts = revision.series, revision.date, day, run.version, run.parameters_on(day), calendars, decisions
    recording = _Recording(*facts, declaration=run.declaration, feeds=feeds, history=history)
    value, verdicts = recalculated(recording)
    if not value or fingerprint_of(value) != revision.fingerprint:
        raise DeskError(f"{revision.series} {revision.date} does not follow from the record: run `indexdesk verify`.")
    return _pared(recording.evidence(), value, verdicts)


def _pared(whole: Evidence, value: Value, known: list[Verdict]) -> Evidence:
    """One calculation serves all of a day's series, so it reads more than any one of them needs."""
    cited: set[Item] = {(each.feed, each.delivery, row) for each in value.inputs for row in each.rows}
    cited |= {("", used.series, used.date) for used in value.based_on}
    groups = [[item for item in group if item not in cited] for group in _items(whole)]
    dropped, trials = set[Item](), count()

    def drop(items: Sequence[Item]) -> bool:
        if not items or next(trials) >= _TRIALS:
            return not items
        try:
            again, verdicts = recalculated(_without(whole, {*dropped, *items}), known)
        except Exception:  # An index need not cope with half of its record.
            return False
        known.extend(verdicts)
        if same := again is not None and _account(again) == _account(value):
            dropped.update(items)
        return same

    if not drop([item for group in groups for item in group]):
        for group in groups:  # Grows as it goes: a group that is needed is tried again in halves.
            if not drop(group) and len(group) > 1:
                groups += [group[: len(group) // 2], group[len(group) // 2 :]]
    return _without(whole, dropped)


def _account(value: Value) -> object:
    return fingerprint_of(value), value.basis, list(value.steps), value.workings, list(value.inputs)


def _items(evidence: Evidence) -> Iterator[list[Item]]:
    yield [("", each.series, each.date) for each in sorted(evidence.earlier, key=lambda each: each.series)]
    for feed, rows in evidence.frames.items():
        for _, own in rows.groupby(FEEDS[feed].part) if FEEDS[feed].part else [("", rows)]:
            yield [(feed, *place) for place in zip(own["delivery"].tolist(), own["row"].tolist(), strict=True)]


def _without(evidence: Evidence, dropped: Collection[Item]) -> Evidence:
    def kept(feed: str, rows: pd.DataFrame) -> pd.DataFrame:
        places = zip(rows["delivery"].tolist(), rows["row"].tolist(), strict=True)
        return rows.iloc[[at for at, place in enumerate(places) if (feed, *place) not in dropped]]

    earlier = [each for each in evidence.earlier if ("", each.series, each.date) not in dropped]
    return replace(evidence, frames={feed: kept(feed, rows) for feed, rows in evidence.frames.items()}, earlier=earlier)


def _naming(feed: Feed) -> list[str]:
    """The columns that may tell who it is. In a desk's own feed, any free text may."""
    texts = [column for column in feed.columns if column.kind is Kind.TEXT and feed.confidential]
    return [each.name for each in texts if each.name in _NAMES or not (feed.name in BUILT_IN or each.choices)]


def pseudonymous(evidence: Evidence) -> Evidence:
    """Numbered at random, so that two packs cannot be matched by them."""
    numbers: dict[str, dict[str, int]] = defaultdict(dict)

    def pseudonym(column: str, name: str) -> str:
        key = firm_of(name, evidence.version) if column == "contributor" else name
        return name and f"{column.capitalize()} {numbers[column].setdefault(key, len(numbers[column]) + 1)}"

    frames = {feed: rows.copy() for feed, rows in evidence.frames.items()}
    for feed, rows in frames.items():
        for column in _naming(FEEDS[feed]):
            for name in rows[column].sample(frac=1):
                pseudonym(column, name)
            rows[column] = pd.Series([pseudonym(column, name) for name in rows[column]], rows.index, dtype="str")
    return replace(evidence, frames=frames)
