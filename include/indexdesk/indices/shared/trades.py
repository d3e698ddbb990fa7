"""Volume-weighted prices of the trades in a window."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from indexdesk.core.exact import plain, sum_product, total
from indexdesk.core.findings import placed
from indexdesk.core.grouping import examples_of, numbered
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Between, Effect, OneOf, Rule
from indexdesk.core.values import Json
from indexdesk.core.windows import Window
from indexdesk.feeds.catalogue import FEEDS

WRONG_UNIT_FACTOR = 20
_NAMED = 5


def not_cancelled(frame: str, section: str) -> Rule:
    return Rule("not_cancelled", section, frame, "status", OneOf(("active",)), Effect.EXCLUDE, "cancelled")


def right_unit(frame: str, factor: int | Decimal = WRONG_UNIT_FACTOR) -> Rule:
    """Judges the column that `with_unit_ratio` adds."""
    reason = f"over {plain(factor)} times above or below its neighbours"
    return Rule("right_unit", "", frame, "unit_ratio", Between(maximum=factor), Effect.HOLD, reason)


def with_unit_ratio(rows: pd.DataFrame, neighbours: Sequence[str], column: str = "price") -> pd.DataFrame:
    """How many times each price is above or below its neighbours' median. It only ever alerts, so floats will do."""
    sizes = rows[column].abs()
    grouped = sizes.groupby([rows[name] for name in neighbours], dropna=False)
    lower, higher = (grouped.transform("quantile", 0.5, interpolation=side) for side in ("lower", "higher"))
    # Around zero, where gas and power prices may be, a ratio says nothing. So of 0.15 and 15, the usual one is 15.
    usual = lower.where(lower >= 1, higher)
    # Of two prices that are far apart, either may be the wrong one.
    return rows.assign(unit_ratio=np.maximum(sizes / usual.clip(lower=1), higher / sizes.clip(lower=0.1)))


def for_each(days: pd.Series[Any], find: Callable[[date], Any]) -> pd.Series[Any]:
    """`days.map(find)`, calling `find` once for each distinct day."""
    codes, distinct = pd.factorize(days)
    return pd.Series(
        pd.Series([find(day) for day in distinct], dtype=None if len(distinct) else object).array.take(codes),
        index=days.index,
    )


def for_each_kind(rows: pd.DataFrame, columns: Sequence[str], find: Callable[..., Any], dtype: type) -> np.ndarray:
    """`find(*cells)` for each row, called once for each distinct combination of the columns' cells."""
    kinds = rows[list(columns)].take(examples_of(codes := numbered(rows, columns)))
    return np.array([find(*cells) for cells in kinds.itertuples(index=False)], dtype=dtype)[codes]


def within(times: pd.Series[Any], days: pd.Series[Any], window: Callable[[date], Window]) -> pd.Series[bool]:
    """Whether each time lies in the window of its row's day."""
    elapsed = window_elapsed(times, days, window)
    return pd.Series((elapsed >= 0) & (elapsed < 1), index=times.index)


IN_WINDOW = Between(0, 1, strict_maximum=True)
"""For a column that `share_elapsed` gives: the start is included, and the end is not."""


def share_elapsed(times: Any, starts: Any, ends: Any) -> np.ndarray:
    """How far through its window each time is. Whole microseconds divide to below 1 only before the end."""
    since, length = (np.asarray(later - starts, "timedelta64[us]").astype("int64") for later in (times, ends))
    return np.where(length > 0, since / np.maximum(length, 1), 1.0)


def window_elapsed(times: pd.Series[Any], days: pd.Series[Any], window: Callable[[date], Window]) -> np.ndarray:
    """The `share_elapsed` of the window of each row's day."""
    if times.empty:
        return np.empty(0)
    starts, ends = for_each(days, lambda day: window(day).start), for_each(days, lambda day: window(day).end)
    return share_elapsed(times, starts, ends)


class Groups:
    """A frame's rows by key. A key without rows gives an empty frame."""

    def __init__(self, rows: pd.DataFrame, *by: str) -> None:
        self._rows, self._nothing = rows, rows.iloc[:0]
        found = rows.groupby(list(by), sort=False, dropna=False).indices
        self._positions: dict[Any, Any] = {key if isinstance(key, tuple) else (key,): at for key, at in found.items()}

    def get(self, *key: Hashable) -> pd.DataFrame:
        return self._rows.take(self._positions[key]) if key in self._positions else self._nothing


def kept(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of a judged frame that no rule excluded."""
    stays = rows["exclude"].to_numpy() == ""
    return rows if stays.all() else rows[stays]


def findings(rows: pd.DataFrame, effect: Effect) -> list[str]:
    return sorted(set(rows[effect.value].to_numpy()) - {""})


def doubts(feed: str, rows: Any, column: str = "price") -> list[str]:
    """What holds a value among the judged rows of a frame or `Rows`. Each names its row.

    Alerts are public, so a confidential feed's cell is not shown.
    """
    found = np.asarray(rows["hold"])
    if not len(held := np.flatnonzero(found != "")[:_NAMED]):
        return []
    cells, deliveries, numbers = (np.asarray(rows[name])[held].tolist() for name in (column, "delivery", "row"))
    shown = feed in FEEDS and not FEEDS[feed].confidential
    cells = [cell if isinstance(cell, str) or not shown else plain(cell) for cell in cells]
    return [
        placed(finding, f"the {column} {cell}" if shown else f"a {column}", feed, delivery, row)
        for finding, cell, delivery, row in zip(found[held], cells, deliveries, numbers, strict=True)
    ]


@dataclass(frozen=True)
class Vwap:
    count: int
    volume: Fraction
    turnover: Fraction
    low: float
    high: float

    @classmethod
    def of(cls, trades: Any) -> Vwap:
        """Of a frame or `Rows` with at least one trade."""
        prices, volumes = np.asarray(trades["price"]), np.asarray(trades["volume"])
        return cls(len(trades), total(volumes), sum_product(prices, volumes), prices.min(), prices.max())

    @classmethod
    def combined(cls, parts: Iterable[tuple[Vwap, Fraction]]) -> Vwap:
        """Each part with the share of its volume that counts."""
        shares = list(parts)
        return cls(
            sum(part.count for part, _ in shares),
            sum((part.volume * share for part, share in shares), Fraction()),
            sum((part.turnover * share for part, share in shares), Fraction()),
            min(part.low for part, _ in shares),
            max(part.high for part, _ in shares),
        )

    @property
    def price(self) -> Fraction:
        return self.turnover / self.volume

    @property
    def note(self) -> Json:
        return {"count": self.count, "volume": plain(self.volume), "low": plain(self.low), "high": plain(self.high)}

    @property
    def arithmetic(self) -> str:
        return f"Turnover / volume = {plain(self.turnover)} / {plain(self.volume)} = {plain(self.price)}."
