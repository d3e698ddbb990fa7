"""Has the rows that an index read judged, and gives each value the findings on those that it cites."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date

from indexdesk.calculation.checks.catalogue import checks_of, feed_rules
from indexdesk.calculation.checks.marks import Mark
from indexdesk.calculation.inputs import Ledger, Reading, StoredFeeds
from indexdesk.core.findings import Finding, is_impossible
from indexdesk.core.grouping import by_day
from indexdesk.core.index import Parameters
from indexdesk.core.lazy import np, pd
from indexdesk.core.values import Value, owner_of
from indexdesk.core.windows import DAY
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.quality.judge import SuiteJudge, Verdict

_NAMED = 5
_INHERITED = "it builds on {series} {day}, which has a doubt: {doubt}"
_MORE = "and {count} more like it: {reason}"


class Checker:
    """A finding holds the first value that reads its row. Once that is published, its successors go on unheld.

    But nobody is asked about a doubt in history, so it comes back on the first of the `live` business dates.
    """

    def __init__(
        self,
        feeds: StoredFeeds,
        ledger: Ledger,
        names: Sequence[str],
        given: Parameters,
        known: Sequence[Verdict],
        live: Collection[date] = (),
    ) -> None:
        self._feeds, self._ledger, self._given = feeds, ledger, given
        self._live = frozenset(live)
        self._checks = {name: checks_of(name) for name in names}
        self.judge = SuiteJudge(feed_rules(names, given), known)
        self._marks: dict[tuple[str, int], dict[int, list[Mark]]] = {}
        """By feed and delivery, then by row."""
        self._days: dict[Mark, tuple[date, date]] = {}
        """The first and last of each mark's rows."""

    def __call__(self, value: Value) -> Value:
        if not value.determined:
            return value
        found: dict[Mark, str] = {}
        for cited in (cited for cited in value.inputs if not cited.excluded and self._checks.get(cited.feed)):
            self._judge(cited.feed)
            if marked := self._marks.get((cited.feed, cited.delivery)):
                found |= {mark: cited.feed for row in filter(marked.__contains__, cited.rows) for mark in marked[row]}
        findings = {
            mark.finding: None
            for mark, feed in found.items()
            if mark.since <= value.business_date and not self._is_released(mark, feed, value)
        }
        doubts = [*findings, *self._inherited(value)]
        return replace(value, alerts=[*value.alerts, *_shortened(doubts)]) if doubts else value

    def _inherited(self, value: Value) -> Iterator[Finding]:
        """From another index's value, which may have been history where this one is live."""
        for source in value.based_on:
            if owner_of(source.series) != owner_of(value.series):
                for doubt in self._ledger.unreviewed_doubts(source):
                    yield Finding("inherited", _INHERITED, series=source.series, day=source.date, doubt=doubt)

    def _judge(self, feed: str) -> None:
        if not (readings := self._feeds.readings.pop(feed, ())):
            return
        if (rows := self._with_margins(feed, readings)).empty:
            return
        among = None
        for mark in (mark for check in self._checks[feed] for mark in check.marks(feed, rows, self._given, self.judge)):
            if mark.among is not among:
                among, columns = mark.among, [mark.among[name].to_numpy() for name in ("delivery", "row", "day")]
            for delivery, row, day in zip(*(column[mark.at].tolist() for column in columns), strict=True):
                self._marks.setdefault((feed, delivery), {}).setdefault(row, []).append(mark)
                self._days[mark] = self._days.get(mark, (day,))[0], day

    def _with_margins(self, feed: str, readings: Sequence[Reading]) -> pd.DataFrame:
        before, after = map(max, zip(*(check.margins(self._given) for check in self._checks[feed]), strict=True))
        firsts, lasts = [each.first for each in readings if each.first], [each.last for each in readings if each.last]
        frames = [each.rows for each in readings]
        if before and firsts:
            frames.insert(0, self._feeds.beside(feed, min(firsts) - before * DAY, min(firsts) - DAY))
        if after and lasts and max(lasts) < date.max:
            frames.append(self._feeds.beside(feed, max(lasts) + DAY, max(lasts) + after * DAY))
        return _in_order([frame for frame in frames if len(frame)] or frames[:1])

    def _is_released(self, mark: Mark, feed: str, value: Value) -> bool:
        """Whether the series' last published value has read a row of the mark, in whichever delivery."""
        previous = self._ledger.latest(value.series, value.date)
        days = self._days[mark]
        if not previous or not max(mark.since, days[0]) <= previous.business_date < value.business_date:
            return False
        goes_live = value.business_date in self._live and previous.business_date not in self._live
        if goes_live and not is_impossible(mark.finding) and not self._ledger.was_live(previous):
            return False
        cells = [column.name for column in FEEDS[feed].columns]
        marked = mark.rows[cells].drop_duplicates()
        for cited in self._ledger.inputs(previous):
            if cited.feed == feed and not cited.excluded:
                read = self._feeds.delivered(feed, cited.delivery, days)
                read = read.loc[read["row"].isin(cited.rows), cells]
                if len(read) and pd.concat([marked, read]).duplicated().any():
                    return True
        return False


def _in_order(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Each row once, by day."""
    rows = pd.concat(frames, ignore_index=True)
    places = np.sort(rows["delivery"].to_numpy(dtype="int64") << 32 | rows["row"].to_numpy(dtype="int64"))
    if (places[1:] == places[:-1]).any():
        rows = rows[~rows.duplicated(["delivery", "row", "day"])]
    return by_day(rows).reset_index(drop=True)


def _shortened(findings: Sequence[Finding]) -> Iterator[Finding]:
    """A whole file in the wrong unit needs no sentence for each row."""
    counts: Counter[str] = Counter()
    last = {}
    for finding in findings:
        counts[finding.code] += 1
        last[finding.code] = finding
        if counts[finding.code] <= _NAMED:
            yield finding
    for code, finding in last.items():
        if counts[code] > _NAMED:
            facts = {"reason": finding.attributes.get("reason", code), "impossible": is_impossible(finding)}
            yield Finding(code, _MORE, count=counts[code] - _NAMED, **facts)
