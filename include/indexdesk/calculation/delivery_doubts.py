"""The doubts that lie in how rows were delivered, and not in the rows. They are the same for every index."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime

from indexdesk.calculation.inputs import StoredFeeds
from indexdesk.core.calendars import Calendar
from indexdesk.core.findings import Finding
from indexdesk.core.index import Parameters
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_FALSE, Between, Effect, Judge, Rule
from indexdesk.core.values import Lookup, Value
from indexdesk.core.windows import DAY, Window, berlin_day, each_day
from indexdesk.feeds.trades import Move, StrayCancellation, Version
from indexdesk.store.deliveries import Cover, merged

GAPS, DISPUTES = "undeclared_gaps", "disputed_trades"
_GAP = (
    "it falls back or is disrupted inside a gap: delivery {delivery} of {feed} has no rows{of} from {first} to {last}, "
    "and nobody declared it complete for those days. Deliver them, or load it again with `--covers` if they had none"
)
_MOVE = (
    "trade {trade} of {day} was at {was} in delivery {earlier_delivery}, row {earlier_row}, and is at {now} in "
    "delivery {delivery}, row {row}. If these are two trades, set `complete_by` for {feed} and load both files again"
)
_STRAY = (
    "trade {trade} of {day} (delivery {delivery}, row {row}) counts, though delivery {cancelled_in}, row "
    "{cancelled_row} cancels that id with the date {stamped}. If it means this trade, cancel or exclude it"
)


def delivery_rules(parameters: Parameters) -> list[Rule]:
    days = parameters.gap_days
    gap = f"an undeclared gap of over {days} business days"
    return [
        Rule("undeclared_gap", "", GAPS, "business_days", Between(maximum=days), Effect.HOLD, gap),
        Rule("moved_trade", "", DISPUTES, "moved", IS_FALSE, Effect.HOLD, "a later row moves the trade"),
        Rule("stray_cancellation", "", DISPUTES, "stray", IS_FALSE, Effect.HOLD, "a cancellation may mean the trade"),
    ]


class DeliveryDoubts:
    """Adds them to each value, going by its `lookups`. `judge` has the `delivery_rules`."""

    def __init__(self, feeds: StoredFeeds, calendar: Calendar, judge: Judge) -> None:
        self._feeds, self._calendar, self._judge = feeds, calendar, judge
        self._long_gaps: dict[tuple[str, int], dict[str, list[Window]]] = {}
        self._gapped: dict[str, tuple[Sequence[Cover], list[Cover]]] = {}
        self._disputes_judged = 0
        self._disputed: dict[tuple[str, date], list[tuple[Version, Finding]]] = defaultdict(list)

    def __call__(self, value: Value) -> Value:
        if not value.determined or not value.lookups:
            return value
        self._judge_disputes()
        doubts = [
            doubt for lookup in value.lookups for doubt in (*self._in_gap(lookup), *self._in_dispute(lookup, value))
        ]
        return replace(value, alerts=list(dict.fromkeys([*value.alerts, *doubts]))) if doubts else value

    def _in_gap(self, lookup: Lookup) -> Iterator[Finding]:
        if lookup.enough:
            return
        feed, window, part = lookup.feed, lookup.window, lookup.part
        covers = self._feeds.deliveries(feed, window.start)
        silent = [
            (cover, gap)
            for cover in self._with_long_gaps(feed, covers)
            for gap in self._gaps(feed, cover, part)
            if _overlap(gap, window)
        ]
        if not silent:
            return
        # Another delivery may have rows on those days, or be declared for them.
        heard = merged(
            stretch
            for cover in covers
            if _overlap(cover.window, window) and cover.terms.covers(part)
            for stretch in _without(cover.window, self._gaps(feed, cover, part))
        )
        for cover, gap in silent:
            start, end = max(gap.start, window.start), min(gap.end, window.end, cover.window.end)
            if not any(stretch.start <= start and end <= stretch.end for stretch in heard):
                days = {"first": berlin_day(gap.start), "last": berlin_day(gap.end) - DAY}
                of = f" of {part}" if part else ""
                yield Finding("undeclared_gap", _GAP, feed=feed, delivery=cover.delivery, of=of, **days)
                return

    def _gaps(self, feed: str, cover: Cover, part: str) -> list[Window]:
        if not (cover.terms.gaps and cover.terms.covers(part)):
            return []
        return self._long_gaps[feed, cover.delivery].get(part if part in cover.terms.gaps else "", [])

    def _with_long_gaps(self, feed: str, covers: Sequence[Cover]) -> list[Cover]:
        """Has all the feed's gaps judged at once."""
        if feed in self._gapped and self._gapped[feed][0] is covers:
            return self._gapped[feed][1]
        gapped = [cover for cover in covers if cover.terms.gaps]
        fresh = [cover for cover in gapped if (feed, cover.delivery) not in self._long_gaps]
        self._long_gaps |= {(feed, cover.delivery): {} for cover in fresh}
        gaps = [
            (cover.delivery, part, first, last, len(self._calendar.days(first, last)))
            for cover in fresh
            for part, runs in cover.terms.gaps.items()
            for first, last in runs
        ]
        if gaps:
            judged = self._judge(GAPS, pd.DataFrame(gaps, columns=["delivery", "part", "day", "last", "business_days"]))
            for (delivery, part, first, last, _), doubt in zip(gaps, judged["hold"], strict=True):
                if doubt:
                    self._long_gaps[feed, delivery].setdefault(part, []).append(Window.of_days(first, last))
        self._gapped[feed] = covers, gapped
        return gapped

    def _judge_disputes(self) -> None:
        if not (disputes := self._feeds.disputes[self._disputes_judged :]):
            return
        self._disputes_judged += len(disputes)
        rows = [
            (trade.delivery, trade.row, trade.day, isinstance(dispute, Move), not isinstance(dispute, Move))
            for _, dispute in disputes
            for trade in _versions(dispute)[-1:]
        ]
        judged = self._judge(DISPUTES, pd.DataFrame(rows, columns=["delivery", "row", "day", "moved", "stray"]))
        for (feed, dispute), doubt in zip(disputes, judged["hold"], strict=True):
            for trade in _versions(dispute) if doubt else ():
                self._disputed[feed, trade.day].append((trade, _finding(feed, dispute)))

    def _in_dispute(self, lookup: Lookup, value: Value) -> Iterator[Finding]:
        if not self._disputed:
            return
        window = lookup.window
        for day in each_day(berlin_day(window.start), berlin_day(window.end)):
            for trade, doubt in self._disputed.get((lookup.feed, day), ()):
                # A value that has lost a moved trade cites nothing of it.
                moved = doubt.code == "moved_trade" and lookup.part in ("", trade.part)
                if (moved and _holds(window, trade.executed_at)) or _counts(value, lookup.feed, trade):
                    yield doubt


def _versions(dispute: Move | StrayCancellation) -> list[Version]:
    return [dispute.before, dispute.after] if isinstance(dispute, Move) else [dispute.trade]


def _finding(feed: str, dispute: Move | StrayCancellation) -> Finding:
    trade = _versions(dispute)[-1]
    facts = {"feed": feed, "trade": trade.trade_id, "day": trade.day, "delivery": trade.delivery, "row": trade.row}
    if isinstance(dispute, Move):
        was = dispute.before
        earlier = {"was": was.part, "earlier_delivery": was.delivery, "earlier_row": was.row}
        return Finding("moved_trade", _MOVE, now=trade.part, **earlier, **facts)
    stray = dispute.cancellation
    return Finding(
        "stray_cancellation", _STRAY, cancelled_in=stray.delivery, cancelled_row=stray.row, stamped=stray.day, **facts
    )


def _counts(value: Value, feed: str, trade: Version) -> bool:
    return any(
        (cited.feed, cited.delivery, cited.excluded) == (feed, trade.delivery, "") and trade.row in cited.rows
        for cited in value.inputs
    )


def _holds(window: Window, moment: datetime) -> bool:
    return window.start <= moment < window.end


def _overlap(one: Window, other: Window) -> bool:
    return one.start < other.end and other.start < one.end


def _without(window: Window, gaps: Sequence[Window]) -> Iterator[Window]:
    start = window.start
    for gap in gaps:
        yield Window(start, min(gap.start, window.end))
        start = gap.end
    yield Window(start, max(start, window.end))
