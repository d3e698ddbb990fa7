"""Runs an index's session unattended: follows its ticks, keeps the basket up to date, and records the level."""

import json
import time
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from pathlib import Path

from indexdesk.core.errors import PassingFault, UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.core.intraday import Provisional
from indexdesk.core.values import Json
from indexdesk.core.windows import instant
from indexdesk.desk.home import Desk
from indexdesk.desk.setting_models import LiveSettings
from indexdesk.desk.settings import FILE_NAME, checked
from indexdesk.indices import catalogue
from indexdesk.live.baskets import StartOfDay, start_of_day
from indexdesk.live.session import SECOND, Session
from indexdesk.live.tick_files import TickFile
from indexdesk.live.ticks import Key, Tick
from indexdesk.store.conflicts import approval_is_overtaken
from indexdesk.store.provisional import record_provisional

TickSource = Callable[[StartOfDay, datetime], Iterable[bytes]]
"""The lines that have come since it was last asked."""
_CHECK_EVERY = 10 * SECOND
_REFUSALS_TOLD = 100


def live_settings(desk: Desk, index: AnyIndex) -> LiveSettings:
    tables = desk.settings.table("live")
    if unknown := [name for name in tables if name not in catalogue() or not catalogue()[name].live]:
        raise UsageError(f"{FILE_NAME} [live.{unknown[0]}]: that is no index with live levels.")
    return checked(LiveSettings, tables.get(index.name, {}), f"{FILE_NAME} [live.{index.name}]")


def open_session(desk: Desk, index: AnyIndex) -> date | None:
    """The business date whose session is open now. The demo's synthetic markets never close."""
    day, _ = index.schedule.next_due(desk.now(), desk.calendars())
    is_open = index.live and (desk.synthetic or desk.now() >= instant(day, index.live.opens, index.live.zone))
    return day if is_open and day <= (desk.timeline(index).last_date or date.max) else None


class Supervisor:
    """One business date. Without `source`, ticks come from the configured file, so a restart recovers them."""

    def __init__(
        self, desk: Desk, index: AnyIndex, day: date, tell: Callable[[str], None], source: TickSource | None = None
    ) -> None:
        self._desk, self._index, self._day, self._tell = desk, index, day, tell
        self._settings = live_settings(desk, index)
        file = TickFile(path := self._path(self._settings.ticks))
        self._source, self._name = source or (lambda *_: file.new_lines()), "ticks" if source else path.name
        self._ticks: dict[Key, Tick] = {}
        """The latest of everything, held or not, for a basket that is read again."""
        self._session = self._load()

    def run(self, sleep: Callable[[float], None] = time.sleep) -> None:
        """Until the close."""
        checked_at, record_at, last = self._desk.now(), self._desk.now(), None
        while (now := self._desk.now()) <= self._session.start.session.end + SECOND:
            if now >= checked_at + _CHECK_EVERY:
                checked_at = now
                self._reload_if_changed()
            self._take(self._source(self._session.start, now))
            # Catching up may have taken a while, and prices must not be stamped with an earlier time.
            at = min(self._desk.now(), self._session.start.session.end).replace(microsecond=0)
            if at != last:
                self._write(level := self._session.level(last := at))
                if now >= record_at or at == self._session.start.session.end:
                    record_at = at + timedelta(seconds=self._settings.record_seconds)
                    self._record(level, at)
            sleep(1 - self._desk.now().microsecond / 1e6)

    def _path(self, setting: str) -> Path:
        return self._desk.home / Path(setting.replace("{date}", str(self._day))).expanduser()

    def _load(self) -> Session:
        self._snapshot = self._desk.snapshot()
        session = Session(start_of_day(self._desk, self._index.name, self._day), self._refused, self._name)
        for tick in self._ticks.values():
            session.take(tick)
        for text in (f"Read the basket of {self._day}.", *session.start.basket.notices):
            self._tell(text)
        return session

    def _reload_if_changed(self) -> None:
        with self._desk.store.read() as connection:
            changed = approval_is_overtaken(connection, [self._index.name], self._index.feeds, self._snapshot)
        if changed:
            old, self._session = self._session, self._load()
            self._session.lines, self._session.refused = old.lines, old.refused

    def _refused(self, text: str) -> None:
        if self._session.refused <= _REFUSALS_TOLD:
            self._tell(text)

    def _take(self, lines: Iterable[bytes]) -> None:
        for line in lines:
            if tick := self._session.read(line, stamped=True):
                self._session.take(tick)
                self._ticks.pop(tick.key, None)  # Kept in order: a pair may be quoted both ways.
                self._ticks[tick.key] = tick

    def _write(self, level: Json) -> None:
        if self._settings.levels:
            path = self._path(self._settings.levels)
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("a") as file:
                    file.write(f"{json.dumps(level)}\n")
            except OSError as error:
                raise PassingFault(f"The levels cannot be written to {path}: {error.strerror}.") from None

    def _record(self, level: Json, at: datetime) -> None:
        last_tick = max((tick.at for tick in self._ticks.values() if tick.at), default=None)
        note = {
            "levels": level["levels"],
            "suspect": level["suspect"],
            "last_tick": last_tick and last_tick.isoformat(),
            "refused": self._session.refused,
            "every": self._settings.record_seconds,
        }
        series, value = next(iter(level["levels"].items()))
        with self._desk.store.write("provisional") as entry:
            price = Provisional(self._day, at, value, note, series=series)
            record_provisional(entry, price, at, self._snapshot, always=True)
