"""Synthetic gas month futures."""

from collections.abc import Iterator
from datetime import date, time

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import instant, month_start
from indexdesk.demo.market import HISTORY_START, Market, dice, price_path
from indexdesk.feeds.catalogue import HUBS

_CALENDAR = Calendars()["EEX_GAS_FUTURES"]
_LIQUID = ("TTF", "THE", "PEG")


def _curve(day: date) -> Iterator[tuple[str, date, float]]:
    """Each hub's two nearest contracts, and their prices."""
    if not _CALENDAR.is_open(day):
        return
    for hub in HUBS:
        level = price_path("gas futures", day, 34) * (2.5 if hub == "NBP" else dice("basis", hub).uniform(0.98, 1.06))
        for ahead in (1, 2):
            delivery = month_start(day, ahead)
            if day <= _last_trading_day(delivery):
                yield hub, delivery, level * (1.02 if delivery.month in (12, 1, 2) else 1)


def _last_trading_day(delivery: date) -> date:
    # The first contract of the demo's history is the front month from its first day, and so has a monthly mean.
    return _CALENDAR.before(delivery, 1 if delivery == month_start(HISTORY_START) else 2)


def _settlements(day: date) -> Iterator[dict[str, object]]:
    for hub, delivery, price in _curve(day):
        yield {
            "date": day,
            "hub": hub,
            "contract": f"{delivery:%Y-%m}",
            "price": f"{price:.3f}",
            "last_trading_day": _last_trading_day(delivery),
        }


def _trades(day: date) -> Iterator[dict[str, object]]:
    for hub, delivery, price in _curve(day):
        luck = dice("gas futures", hub, delivery, day)
        for number in range(luck.randrange(3, 7) if hub in _LIQUID else luck.randrange(4)):
            yield {
                "trade_id": f"F-{hub}-{delivery:%y%m}-{number}",
                "executed_at": instant(day, time(luck.randrange(8, 18), luck.randrange(60))).isoformat(),
                "hub": hub,
                "contract": f"{delivery:%Y-%m}",
                "price": f"{price * luck.uniform(0.99, 1.01):.3f}",
                "volume": 720 * luck.choice((5, 10, 25)),
                "trade_type": "registration" if luck.random() < 0.1 else "exchange",
                "status": "cancelled" if luck.random() < 0.03 else "active",
            }


MARKETS = [Market("gas_futures_settlements", _settlements), Market("gas_futures_trades", _trades)]
