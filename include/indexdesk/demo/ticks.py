"""Synthetic ticks, which wander around the prices that a day starts with."""

import json
import math
from collections.abc import Iterator
from datetime import datetime

from indexdesk.demo.market import dice
from indexdesk.live.baskets import StartOfDay


def synthetic_ticks(start: StartOfDay, now: datetime) -> Iterator[bytes]:
    at = min(now, start.session.end)
    for key, price in start.basket.prices.items():
        phase = dice(*key, start.day).uniform(0, math.tau)
        move = sum(size * math.sin(at.timestamp() / period + phase) for period, size in ((4000, 0.008), (45, 0.001)))
        names = dict(zip(start.basket.instrument, key, strict=True))
        yield json.dumps({**names, "price": f"{float(price) * (1 + move):.4f}", "at": at.isoformat()}).encode()
