"""Synthetic German day-ahead prices."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

from indexdesk.core.windows import Window
from indexdesk.demo.market import Market, dice, price_path


def _day_ahead(day: date) -> Iterator[dict[str, object]]:
    window, noise = Window.of_days(day, day), dice("power", day)
    level = price_path("power", day, 90, 0.25) * (0.8 if day.weekday() > 4 else 1)
    for hour in range(window.hours):
        price = level * (1 - 0.35 * math.cos((hour - 1) * math.tau / 12)) + noise.gauss(0, 9)
        yield {"start": (window.start + timedelta(hours=hour)).isoformat(), "price": f"{price:.2f}"}


MARKETS = [Market("power_day_ahead", _day_ahead)]
