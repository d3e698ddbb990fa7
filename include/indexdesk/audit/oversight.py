"""What an oversight committee asks of a period. It names no contributor, and quotes no proposer's reason."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from indexdesk.core.exact import rounded
from indexdesk.core.index import AnyIndex
from indexdesk.core.inputs import ANY_PART
from indexdesk.core.names import fold
from indexdesk.core.values import JUDGEMENT, REPORT
from indexdesk.core.windows import Window, berlin_day, check_range, instant
from indexdesk.corrections.kinds.held import Held
from indexdesk.corrections.terms import terms_of
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.monitoring.gaps import GRACE, State, gaps
from indexdesk.monitoring.status import is_fallback
from indexdesk.store import oversight as queries
from indexdesk.store.cells import cells_of
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import covers_of, deliveries_numbered
from indexdesk.store.proposals import (
    APPROVED,
    EXCLUSION,
    HELD,
    OVERRIDE,
    REJECTED,
    RESTATEMENT,
    StoredProposal,
    proposals_in,
    stored_proposal,
)
from indexdesk.store.revisions import Revision, revisions_of


@dataclass(frozen=True)
class Correction:
    """What one approval changed in one index."""

    proposal: int
    kind: str
    values: int
    first_date: date
    largest_change: Decimal | None
    """With its sign, in the value's unit."""
    largest_change_pct: Decimal | None
    decided_on: date
    hours_to_decide: Decimal


@dataclass(frozen=True)
class MethodologyChange:
    proposal: int
    change: str
    proposer: str
    approver: str
    decided_on: date


@dataclass(frozen=True)
class IndexOversight:
    index: str
    values: int
    by_basis: dict[str, int]
    fallbacks: int
    judgement: int
    not_determined: int
    holds: int
    """Business dates that were held, whatever came of it."""
    holds_rejected: int
    doubts: int
    """Published values that carry one."""
    on_time: int
    """This and the next two count live business dates."""
    late: int
    missing: int
    worst_delay_minutes: int
    contributors: int | None
    fewest_contributors: int | None
    """Behind any one value."""
    largest_share_pct: Decimal | None
    """Of the prices that counted, that of the contributor with the most."""
    late_deliveries: int
    refused_deliveries: int
    corrections: list[Correction]
    methodology_changes: list[MethodologyChange]


@dataclass(frozen=True)
class Oversight:
    first: date
    last: date
    synthetic: bool
    indices: list[IndexOversight]


def oversight(desk: Desk, first: date, last: date, only: Collection[str] | None = None) -> Oversight:
    check_range(first, last)
    chosen = [index for name, index in sorted(desk.published.items()) if only is None or name in only]
    found = [_Period(desk, index, first, last).report() for index in chosen if not index.report_only]
    return Oversight(first, last, desk.synthetic, found)


class _Period:
    def __init__(self, desk: Desk, index: AnyIndex, first: date, last: date) -> None:
        self._desk, self._index, self._dates, self._time = desk, index, (first, last), Window.of_days(first, last)
        self._calendars, self._timeline = desk.calendars(), desk.timeline(index)
        self._gaps = [gap for gap in gaps(desk, index, first, self._calendars) if first <= gap.business_date <= last]
        schedule, parameters = index.schedule, desk.parameters(index)
        end = min(last, schedule.latest_due(desk.now(), self._calendars), self._timeline.last_date or last)
        live = schedule.calendar(self._calendars).days(max(first, self._timeline.live_from or date.max), end)
        self._deadlines = {day: index.deadline(day, parameters, self._calendars) for day in live}
        self._hubs = index.hubs(parameters)

    def report(self) -> IndexOversight:
        name, (first, last) = self._index.name, self._dates
        with self._desk.store.read() as connection:
            every = [each for each in queries.every_revision(connection, name, self._dates) if each.basis != REPORT]
            standing = {(each.series, each.date): each for each in every}.values()
            proposed = proposals_in(connection, indices=[name])
            holds = [each for each in proposed if each.kind == HELD and first <= Held.of(each).business_date <= last]
            delays, missing = self._punctuality(every)
            return IndexOversight(
                name,
                len(standing),
                dict(Counter(each.basis for each in standing).most_common()),
                sum(is_fallback(each) and each.basis != JUDGEMENT for each in standing),
                sum(each.basis == JUDGEMENT for each in standing),
                sum(len(gap.problems) for gap in self._gaps if gap.state is State.NOT_DETERMINED),
                len({Held.of(each).business_date for each in holds}),
                sum(each.status == REJECTED for each in holds),
                sum(bool(each.doubts) for each in standing),
                delays.count(0),
                len(delays) - delays.count(0),
                missing,
                max(delays, default=0),
                *self._panel(connection),
                self._late_deliveries(connection),
                queries.refusals_between(connection, list(self._index.feeds), self._time.start, self._time.end),
                list(self._corrections(connection, every)),
                list(self._changes(proposed)),
            )

    def _punctuality(self, every: Sequence[Revision]) -> tuple[list[int], int]:
        """The minutes by which each complete live date was late, and how many are overdue still."""
        lacking = {gap.business_date for gap in self._gaps}
        complete: dict[date, datetime] = {}
        for each in (each for each in every if each.revision == 1 and each.business_date in self._deadlines):
            complete[each.business_date] = max(each.published_at, complete.get(each.business_date, each.published_at))
        past = (at - self._deadlines[day] for day, at in complete.items() if day not in lacking)
        overdue = [day for day in lacking & self._deadlines.keys() if self._deadlines[day] + GRACE < self._desk.now()]
        return [int(delay.total_seconds() // 60) if delay > GRACE else 0 for delay in past], len(overdue)

    def _panel(self, connection: Connection) -> tuple[int | None, int | None, Decimal | None]:
        def gives_prices(feed: str) -> bool:
            return {"contributor", "price"} <= {column.name for column in FEEDS[feed].columns}

        names: dict[int, dict[int, str]] = {}

        def firms(feed: str, delivery: int, rows: Sequence[int]) -> list[str]:
            if delivery not in names:
                names[delivery] = {row["row"]: fold(row["contributor"]) for row in cells_of(connection, feed, delivery)}
            return [names[delivery][row] for row in rows]

        feeds = set(filter(gives_prices, self._index.feeds))
        panels = [
            [
                firm
                for cited in inputs
                if cited["feed"] in feeds and not cited["excluded"]
                for firm in firms(cited["feed"], cited["delivery"], cited["rows"])
            ]
            for inputs in (queries.citations_in(connection, self._index.name, self._dates) if feeds else ())
        ]
        if not (prices := Counter(firm for panel in panels for firm in panel)):
            return None, None, None
        share = rounded(Fraction(100 * max(prices.values()), prices.total()), 1)
        return len(prices), min(len(set(panel)) for panel in panels if panel), share

    def _late_deliveries(self, connection: Connection) -> int:
        """Those that were the first to cover a live date's data, and came after its deadline."""
        ends = {day: instant(self._index.span(day, self._calendars)[1]) for day in self._deadlines}
        late = set()
        for feed in (FEEDS[name] for name in self._index.feeds if ends):
            if feed.reference and not feed.always_due:
                continue
            covers = covers_of(connection, feed.name, since=min(ends.values()))
            arrivals = deliveries_numbered(connection, (cover.delivery for cover in covers))
            for day, start in ends.items():
                covering = [cover for cover in covers if cover.window.start <= start < cover.window.end]
                for part in (self._hubs if feed.part == "hub" else ()) or [ANY_PART]:
                    earliest = min((cover.delivery for cover in covering if cover.terms.covers(part)), default=None)
                    if earliest and arrivals[earliest].arrived_at > self._deadlines[day]:
                        late.add(earliest)
        return len(late)

    def _corrections(self, connection: Connection, every: Sequence[Revision]) -> Iterator[Correction]:
        """Of the period's values whenever they were made, and of any value if made in the period."""
        made = queries.corrections_between(connection, self._index.name, self._time.start, self._time.end)
        by_proposal: dict[int, dict[tuple[str, date], Revision]] = defaultdict(dict)
        for each in (*every, *made):
            if each.proposal and each.revision > 1 and each.basis != REPORT:
                by_proposal[each.proposal][each.series, each.date] = each
        for number, changed in sorted(by_proposal.items()):
            stored, moves = stored_proposal(connection, number), []
            for key, new in changed.items():
                old = revisions_of(connection, *key)[new.revision - 2]
                if old.value is not None and new.value is not None:
                    moves.append((new.value - old.value, old.value))
            shares = [rounded(Fraction(move) * 100 / abs(Fraction(old)), 2) for move, old in moves if old]
            decided = next(iter(changed.values())).published_at
            yield Correction(
                number,
                stored.kind,
                len(changed),
                min(day for _, day in changed),
                max((move for move, _ in moves), key=abs, default=None),
                max(shares, key=abs, default=None),
                berlin_day(decided),
                rounded(Fraction(int((decided - stored.proposed_at).total_seconds()), 3600), 1),
            )

    def _changes(self, proposed: Sequence[StoredProposal]) -> Iterator[MethodologyChange]:
        """Those that were approved in the period, or took effect in it."""
        first, last = self._dates
        in_effect = {each.proposal for each in self._timeline.versions if first <= each.effective <= last}
        for each in proposed:
            if each.decision and each.status == APPROVED and each.kind not in (HELD, RESTATEMENT, OVERRIDE, EXCLUSION):
                day = berlin_day(each.decision.decided_at)
                if first <= day <= last or each.id in in_effect:
                    described = terms_of(each).describe(False)
                    yield MethodologyChange(each.id, described, each.proposer, each.decision.decider, day)
