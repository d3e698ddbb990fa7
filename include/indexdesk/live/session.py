"""Indicative levels, one a second, from ticks. Nothing here writes to the record."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal

from indexdesk.core.exact import CHAIN
from indexdesk.core.values import Json
from indexdesk.live.baskets import StartOfDay
from indexdesk.live.ticks import BadTick, Key, Tick, read_tick

SECOND = timedelta(seconds=1)
_LINES_BUFFERED = 10_000
NextLine = Callable[[float], bytes | None]
"""Waits up to that many seconds. None if no line came, and no bytes at the end of the input."""


class Session:
    """The latest prices and rates of one business date. `tell` gets a sentence for each line that is refused."""

    def __init__(self, start: StartOfDay, tell: Callable[[str], None], source: str = "standard input") -> None:
        self._source = source
        self.start, self._basket, self._tell = start, start.basket, tell
        self._prices = dict(self._basket.prices)
        self._pairs: dict[Key, Decimal] = {}
        self._stamps: dict[frozenset[str], datetime] = {}
        self._figures: Json | None = None
        self.lines = self.taken = self.refused = self.not_held = 0

    def read(self, line: bytes, *, stamped: bool = False) -> Tick | None:
        self.lines += 1
        if not line.strip():
            return None
        try:
            tick = read_tick(line, self._basket.instrument)
            self._check_time(tick, stamped)
        except BadTick as fault:
            self.refused += 1
            self._tell(f"{self._source}, line {self.lines}: {fault}")
            return None
        return tick

    def _check_time(self, tick: Tick, stamped: bool) -> None:
        session = self.start.session
        if tick.at is None:
            if stamped:
                raise BadTick("a replay needs `at` on every tick, and so does a session's file")
        elif not session.start < tick.at <= session.end:
            raise BadTick(f"{tick.at.isoformat()} is outside the session of {self.start.day}, {session}")
        elif tick.at < self._stamps.get(frozenset(tick.key), tick.at):
            raise BadTick(f"{' '.join(tick.key)} already has a later tick than {tick.at.isoformat()}")

    def take(self, tick: Tick) -> None:
        if tick.is_rate:
            self._pairs[tick.key], self._pairs[tick.key[::-1]] = tick.number, CHAIN.divide(1, tick.number)
        elif tick.key in self._prices:
            self._prices[tick.key] = tick.number
        else:
            self.not_held += 1
            return
        if tick.at:
            self._stamps[frozenset(tick.key)] = tick.at
        self.taken += 1
        self._figures = None

    def _rate(self, currency: str) -> Decimal:
        """The pair itself, else a cross of two pairs that have ticked, else the rate that the day started with."""
        pairs, own = self._pairs, self._basket.currency
        if (currency, own) in pairs:
            return pairs[currency, own]
        for base, middle in sorted(pairs):
            if base == currency and (middle, own) in pairs:
                return CHAIN.multiply(pairs[base, middle], pairs[middle, own])
        return self._basket.rates[currency]

    def level(self, at: datetime) -> Json:
        if self._figures is None:
            basket = self._basket
            rates = {currency: self._rate(currency) for currency in basket.rates}
            moves = [
                *((" ".join(key), price, basket.prices[key]) for key, price in self._prices.items()),
                *((currency, rate, basket.rates[currency]) for currency, rate in rates.items()),
            ]
            self._figures = {
                "levels": {series: f"{level:f}" for series, level in basket.levels(self._prices, rates).items()},
                "suspect": [name for name, *pair in moves if max(pair) >= min(pair) * basket.suspect_ratio],
            }
        return {
            "at": at.isoformat(),
            "index": self.start.index,
            "business_date": str(self.start.day),
            "indicative": True,
            "synthetic": self.start.synthetic,
            **self._figures,
        }


def _whole_second(moment: datetime) -> datetime:
    """The first at or after it."""
    return moment.replace(microsecond=0) + SECOND if moment.microsecond else moment


def replay(session: Session, lines: Iterable[bytes]) -> Iterator[Json]:
    """By the ticks' own times: each second from the first tick to the last, with the ticks up to that instant."""
    due = None
    for line in lines:
        if (tick := session.read(line, stamped=True)) and tick.at:
            due = due or _whole_second(tick.at)
            while due < tick.at:
                yield session.level(due)
                due += SECOND
            session.take(tick)
    if due:
        yield session.level(due)


def follow(session: Session, next_line: NextLine, now: Callable[[], datetime]) -> Iterator[Json]:
    """By the clock, whether or not ticks come, until the input ends or the clock passes the close."""
    due, close = _whole_second(now()), session.start.session.end
    stops = due <= close
    while not (stops and due > close):
        if (moment := now()) >= due:
            # After a stall, seconds are skipped: today's prices must not be stamped with an earlier time.
            due = moment.replace(microsecond=0)
            if not (stops and due > close):
                yield session.level(due)
            due += SECOND
        elif (line := next_line((due - moment).total_seconds())) == b"":
            yield session.level(due)
            return
        elif line and (tick := session.read(line)):
            session.take(tick)


def in_background(lines: Iterable[bytes]) -> NextLine:
    """A thread does the reading, since a pipe cannot be waited on with a time limit on every system."""
    waiting: queue.Queue[bytes] = queue.Queue(_LINES_BUFFERED)

    def read() -> None:
        try:
            for line in lines:
                waiting.put(line)
        finally:
            waiting.put(b"")

    def next_line(seconds: float) -> bytes | None:
        with suppress(queue.Empty):
            return waiting.get(timeout=seconds)
        return None

    threading.Thread(target=read, daemon=True).start()
    return next_line
