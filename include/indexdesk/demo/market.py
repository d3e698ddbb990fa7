"""How a synthetic market is declared.

A module of this package lists its markets in `MARKETS`, and the indexdesk.toml tables that they need in `SETTINGS`.
"""

import math
import random
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date

HISTORY_START = date(2025, 10, 1)
"""The demo's first business date, and the base date of its chains."""


@dataclass(frozen=True)
class Market:
    feed: str
    rows: Callable[[date], Iterable[Mapping[str, object]]]
    """The rows whose `day` is that day, by canonical column. They depend on the day alone."""
    start: date = date(2025, 9, 22)


def dice(*seed: object) -> random.Random:
    """The same numbers for the same seed, on any machine."""
    return random.Random(" ".join(map(str, seed)))


def price_path(name: str, day: date, level: float, swing: float = 0.15) -> float:
    """A price that wanders around `level`, and can be had for any day without the days before."""
    shape = dice(name)
    waves = sum(
        math.sin(day.toordinal() * math.tau / (period * shape.uniform(0.8, 1.2)) + shape.uniform(0, math.tau)) * size
        for period, size in ((420, 0.6), (130, 0.3), (37, 0.15), (11, 0.06))
    )
    return level * math.exp(swing * (waves + dice(name, day).gauss(0, 0.03)))
