"""Synthetic dry freight futures trades."""

from collections.abc import Iterator
from datetime import date, time

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import instant, month_start
from indexdesk.demo.market import Market, dice, price_path

_CALENDAR = Calendars()["TARGET"]
_VESSELS = {"capesize": 25_000, "panamax": 15_500}


def _ffa_trades(day: date) -> Iterator[dict[str, object]]:
    if not _CALENDAR.is_open(day):
        return
    for vessel, level in _VESSELS.items():
        for ahead in (0, 1):
            luck = dice("ffa", vessel, ahead, day)
            # Only Fridays go without trades, so that no price grows stale.
            quiet = day.weekday() == 4 and luck.random() < 0.4
            for number in range(0 if quiet else luck.randrange(2, 6)):
                price = price_path(vessel, day, level, 0.25) * (1 - 0.02 * ahead) * luck.uniform(0.99, 1.01)
                yield {
                    "trade_id": f"FFA-{vessel}-{ahead}-{number}",
                    "executed_at": instant(day, time(luck.randrange(9, 18), luck.randrange(60))).isoformat(),
                    "vessel": vessel,
                    "contract": f"{month_start(day, ahead):%Y-%m}",
                    "price": 25 * round(price / 25),
                    "volume": luck.choice((5, 10, 15, 30)),
                    "status": "cancelled" if number and luck.random() < 0.04 else "active",
                }


MARKETS = [Market("ffa_trades", _ffa_trades)]
