"""EEX 2.3: which orders are suitable, and their time-weighted mid."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from indexdesk.core.exact import scaled, weighted_mean
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Between, Effect, Judge, NotBelow, Present, Rule
from indexdesk.core.windows import Window
from indexdesk.indices.shared.pool_rows import Rows
from indexdesk.indices.shared.pools import NO_POOL, bounds, clock
from indexdesk.indices.shared.trades import with_unit_ratio

MICROSECONDS = 10**6


def book_rules(section: str) -> list[Rule]:
    checks = (
        ("has_bid", "bid", Present(), "no bid"),
        ("has_ask", "ask", Present(), "no ask"),
        ("bid_size", "bid_volume", NotBelow("minimum_volume"), "the bid is below the minimum size"),
        ("ask_size", "ask_volume", NotBelow("minimum_volume"), "the ask is below the minimum size"),
        ("not_crossed", "spread", Between(minimum=0), "the bid is above the ask"),
        ("maximum_spread", "maximum_spread", NotBelow("spread"), "the spread is above the maximum"),
    )
    too_short = "the book is valid for less than the minimum duration"
    return [
        *(Rule(name, section, "quotes", column, check, Effect.EXCLUDE, why) for name, column, check, why in checks),
        Rule("duration", section, "books", "valid_seconds", NotBelow("minimum_seconds"), Effect.FALL_BACK, too_short),
    ]


def standing_quotes(quotes: pd.DataFrame, windows: Sequence[Window], contract: Sequence[str]) -> pd.DataFrame:
    """The rows that stand in their pool's window, and for how long. `contract` names what tells books apart."""
    quotes = quotes[quotes["pool"] != NO_POOL].sort_values("at", kind="stable", ignore_index=True)
    start, end = bounds(quotes, windows)
    replaced = clock(quotes.groupby(["pool", *contract], sort=False)["at"].shift(-1))
    stood = np.fmin(replaced, end) - np.maximum(clock(quotes["at"]), start)
    quotes = quotes.assign(microseconds=stood.astype("timedelta64[us]").astype("int64"))
    return quotes[quotes["microseconds"] > 0].reset_index(drop=True)


def judged_quotes(quotes: pd.DataFrame, judge: Judge) -> pd.DataFrame:
    """`quotes` are standing ones, with the columns `minimum_volume` and `maximum_spread`."""
    sides = quotes[["bid", "ask"]].to_numpy()
    units, scale = scaled(np.where(np.isnan(sides).any(axis=1, keepdims=True), 0, sides).ravel())
    # In floats, 28.1 - 27.7 is more than 0.40.
    spread = ((units[1::2] - units[::2]) / scale).astype("float64")
    sized = quotes.fillna({"bid_volume": 0.0, "ask_volume": 0.0}).assign(spread=spread)
    # One side far off is a thin book. Both are a slip, even where the spread then makes the row invalid.
    bid, ask = (with_unit_ratio(sized, ["pool"], side)["unit_ratio"] for side in ("bid", "ask"))
    return judge("quotes", sized.assign(unit_ratio=np.minimum(bid, ask)))


def average_sides(valid: Rows) -> tuple[Fraction, Fraction]:
    """The time-weighted best bid and best ask."""
    return weighted_mean(valid["bid"], valid["microseconds"]), weighted_mean(valid["ask"], valid["microseconds"])
