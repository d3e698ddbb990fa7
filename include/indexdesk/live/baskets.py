"""Start-of-day baskets, read from the record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from indexdesk.calculation.inputs import Ledger, StoredFeeds
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.inputs import Inputs
from indexdesk.core.intraday import LiveBasket
from indexdesk.core.lazy import pd
from indexdesk.core.values import DISRUPTED
from indexdesk.core.windows import DAY, Window
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue
from indexdesk.indices.shared.chain import Lacking
from indexdesk.quality.judge import SuiteJudge
from indexdesk.store.database import Store
from indexdesk.store.revisions import last_business_date


@dataclass(frozen=True)
class StartOfDay:
    index: str
    day: date
    session: Window
    """From the previous close to this one."""
    basket: LiveBasket
    synthetic: bool


class _BeforeTheOpen(StoredFeeds):
    """Hides the day's own closes and fixings, so that a replay sees what the live session saw."""

    def __init__(self, store: Store, snapshot: int, declared: Sequence[str], ticked: Sequence[str], day: date) -> None:
        super().__init__(store, snapshot, declared)
        self._ticked, self._eve = ticked, day - DAY

    def rows(
        self, feed: str, first: date | None = None, last: date | None = None, *, carry: Sequence[str] | None = None
    ) -> pd.DataFrame:
        if feed in self._ticked:
            last = min(last or date.max, self._eve)
        return super().rows(feed, first, last, carry=carry)


def start_of_day(desk: Desk, name: str, day: date | None = None) -> StartOfDay:
    """By default, of the business date after the last published one. It only reads."""
    if not (index := catalogue().get(name)) or not index.live:
        names = sorted(other.name for other in catalogue().values() if other.live)
        raise UsageError(f"{name!r} has no live level. Choose {' or '.join(names)}.")
    series = index.series(desk.parameters(index))[0].name
    snapshot, calendars = desk.snapshot(), desk.calendars()
    calendar, history = index.schedule.calendar(calendars), Ledger(desk.store, snapshot)
    if day is None:
        with desk.store.read() as connection:
            if not (last := last_business_date(connection, series, snapshot)):
                raise DeskError(f"{name} has no published close to start from. Run `indexdesk run {name}` first.")
        day = calendar.after(last)
    if not calendar.is_open(day):
        raise UsageError(f"{day} is not a business date of {name}.")
    eve = closed = calendar.before(day)
    while (stored := history.recorded(series, closed)) and stored.basis == DISRUPTED:
        closed = calendar.before(closed)
    if not stored or not stored.state:
        raise DeskError(f"{series} has no published close for {closed}, so the basket of {day} is not known.")
    feeds = _BeforeTheOpen(desk.store, snapshot, index.feeds, index.live.ticked, day)
    parameters = desk.parameters(index, day)
    inputs = Inputs([day], parameters, calendars, feeds, history)
    session = Window(index.schedule.due(eve, calendars), index.schedule.due(day, calendars))
    try:
        basket = index.live.basket(inputs, SuiteJudge(index.rules(parameters)), stored)
    except Lacking as failure:
        raise DeskError(f"{name} has no basket for {day}: {failure}.") from None
    return StartOfDay(name, day, session, basket, desk.synthetic)
