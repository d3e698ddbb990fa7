"""The step that most spot indices start with: the volume-weighted price of the trades in a calculation period.

A pool is the trades that one value looks at. An index numbers its pools, and gives each trade its number in the
column `pool`, so that a whole range is judged at once.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import time
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import AfterValidator, model_validator

from indexdesk.core.index import Parameters
from indexdesk.core.inputs import Feeds
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.values import Lookup
from indexdesk.core.windows import Window
from indexdesk.indices.shared.ladder import Attempt, uncovered
from indexdesk.indices.shared.pool_rows import Rows, RowsByPool
from indexdesk.indices.shared.trades import (
    IN_WINDOW,
    WRONG_UNIT_FACTOR,
    Vwap,
    doubts,
    not_cancelled,
    right_unit,
    share_elapsed,
    with_unit_ratio,
)

NO_POOL = -1


def _without_offset(clock: time) -> time:
    if clock.tzinfo:
        raise ValueError("this is Berlin wall time, without an offset")
    return clock


WallTime = Annotated[time, AfterValidator(_without_offset)]


class PeriodParameters(Parameters):
    """A calculation period within one day. An index gives the two fields their defaults."""

    period_start: time
    period_end: time

    @model_validator(mode="after")
    def _period_is_one(self) -> Self:
        if self.period_start.tzinfo or self.period_end.tzinfo:
            raise ValueError("period_start and period_end are Berlin wall time, without an offset")
        if self.period_end <= self.period_start:
            raise ValueError("period_end must be after period_start")
        return self


def in_period(section: str) -> Rule:
    return Rule(
        "in_period", section, "trades", "period_elapsed", IN_WINDOW, Effect.EXCLUDE, "outside the calculation period"
    )


def trade_rules(section: str, far: int | Decimal = WRONG_UNIT_FACTOR) -> list[Rule]:
    """For the frame that `judged_trades` judges."""
    return [not_cancelled("trades", section), in_period(section), right_unit("trades", far)]


def enough_trades(section: str, minimum: int, effect: Effect = Effect.FALL_BACK) -> Rule:
    reason = "no trade in the calculation period" if minimum == 1 else f"fewer than {minimum} trades"
    return Rule("enough_trades", section, "trade_counts", "trades", Between(minimum=minimum), effect, reason)


def _edges(windows: Sequence[Window]) -> np.ndarray:
    edges = [(window.start.replace(tzinfo=None), window.end.replace(tzinfo=None)) for window in windows]
    return np.array(edges, dtype="datetime64[us]").reshape(-1, 2)


def bounds(rows: pd.DataFrame, windows: Sequence[Window]) -> tuple[np.ndarray, np.ndarray]:
    """The start and end of each row's window, as `clock` gives times."""
    start, end = _edges(windows)[rows["pool"].to_numpy()].T
    return start, end


def pool_by_time(times: pd.Series[Any], windows: Sequence[Window]) -> np.ndarray:
    """The window that each time lies in. The windows are in order and do not overlap."""
    (start, end), moments = _edges(windows).T, clock(times)
    latest_begun = np.searchsorted(start, moments, side="right") - 1
    return np.where((latest_begun >= 0) & (moments < end[latest_begun]), latest_begun, NO_POOL)


def clock(times: pd.Series[Any]) -> np.ndarray:
    return times.dt.tz_localize(None).to_numpy()


def judged_trades(trades: pd.DataFrame, windows: Sequence[Window], judge: Judge) -> pd.DataFrame:
    trades = trades[trades["pool"] != NO_POOL].reset_index(drop=True)
    (start, end), made = bounds(trades, windows), clock(trades["executed_at"])
    return judge(
        "trades", with_unit_ratio(trades, ["pool", "status"]).assign(period_elapsed=share_elapsed(made, start, end))
    )


def trade_counts(trades: pd.DataFrame, pools: int) -> np.ndarray:
    """How many judged trades are left in each pool."""
    return np.bincount(trades["pool"].to_numpy()[trades["exclude"].to_numpy() == ""], minlength=pools)


class Pools:
    """Judges the frames `trades` and `trade_counts`.

    `labels` has a row for each pool, to name it in rule results. `parts` has each pool's hub or product.
    """

    def __init__(
        self,
        feeds: Feeds,
        feed: str,
        trades: pd.DataFrame,
        labels: pd.DataFrame,
        windows: Sequence[Window],
        judge: Judge,
        keep: Sequence[str] = (),
        parts: Sequence[str] = (),
    ) -> None:
        self._feeds, self._feed, self._windows = feeds, feed, windows
        self._parts = parts or [""] * len(windows)
        judged = judged_trades(trades, windows, judge)
        counts = judge("trade_counts", labels.assign(trades=trade_counts(judged, len(windows))))
        self._shortfalls = [
            short or blocked for short, blocked in zip(counts["fall_back"], counts["block"], strict=True)
        ]
        self._trades = RowsByPool(judged, len(windows), ("price", "volume", *keep))

    def attempt(self, pool: int, section: str, weigh: Callable[[Rows], Vwap] = Rows.vwap) -> Attempt:
        window, part = self._windows[pool], self._parts[pool]
        if missing := uncovered(self._feeds, self._feed, window, "trades", section, part):
            return missing
        rows = self._trades[pool]
        counted = rows.kept()
        steps = [f"{len(counted)} of {len(rows)} trades count, in the period {window}."]
        trail: dict[str, Any] = {
            "basis": "trades",
            "section": section,
            "inputs": rows.cite(self._feed),
            "warnings": rows.findings(Effect.WARN),
            "lookups": [Lookup(self._feed, window, part, enough=not self._shortfalls[pool])],
        }
        if shortfall := self._shortfalls[pool]:
            return Attempt(why_not=shortfall, steps=steps, **trail)
        vwap = weigh(counted)
        return Attempt(
            price=vwap.price,
            steps=[*steps, vwap.arithmetic],
            note=vwap.note,
            alerts=doubts(self._feed, counted),
            **trail,
        )
