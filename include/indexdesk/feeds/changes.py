"""What a delivery's rows do to those that stand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from indexdesk.core.exact import as_decimal
from indexdesk.core.lazy import np, pd
from indexdesk.core.values import Json
from indexdesk.core.windows import BERLIN
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.trades import CANCELLED

KEPT = 200
"""How many changes a delivery records one by one."""


@dataclass(frozen=True)
class Change:
    row: int
    key: str
    earlier_delivery: int
    earlier_row: int
    cells: Sequence[Sequence[str]]
    """Each column that differs, the cell that stood, and the file's."""
    ignored: bool = False
    """The trade was cancelled, and stays so."""

    def __str__(self) -> str:
        cells = ", ".join(f"{name} {was or 'empty'} → {now or 'empty'}" for name, was, now in self.cells)
        what = "stays cancelled" if self.ignored else cells
        return f"row {self.row} ({self.key}): {what} (delivery {self.earlier_delivery}, row {self.earlier_row})"


@dataclass(frozen=True)
class Changes:
    new: int = 0
    unchanged: int = 0
    changed: int = 0
    still_cancelled: int = 0
    """Rows that would have revived a trade."""
    first: Sequence[Change] = ()

    @classmethod
    def of(cls, stored: Json) -> Changes:
        return cls(**{**stored, "first": [Change(**change) for change in stored["first"]]})

    def as_json(self) -> Json:
        return asdict(self)

    @property
    def differing(self) -> int:
        return self.changed + self.still_cancelled

    def __add__(self, other: Changes) -> Changes:
        return Changes(
            self.new + other.new,
            self.unchanged + other.unchanged,
            self.changed + other.changed,
            self.still_cancelled + other.still_cancelled,
            sorted([*self.first, *other.first], key=lambda change: change.row)[:KEPT],
        )

    def __str__(self) -> str:
        ignored = f", {self.still_cancelled:,} still cancelled" if self.still_cancelled else ""
        return f"{self.new:,} new, {self.unchanged:,} unchanged, {self.changed:,} changed{ignored}"


def cell_in_words(cell: Any) -> str:
    """Of a frame of typed rows."""
    if pd.isna(cell):
        return ""
    if isinstance(cell, datetime):
        return cell.astimezone(BERLIN).isoformat()
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    return f"{as_decimal(float(cell)).normalize():f}" if isinstance(cell, float) else str(cell)


def compare(feed: Feed, standing: pd.DataFrame, rows: pd.DataFrame, *, reinstate: bool = False) -> Changes:
    """Of a key that `rows` repeat, only the last can be a change."""
    key = list(feed.key)
    others = [column.name for column in feed.columns if column.name not in key]
    rows = rows.astype({name: standing[name].dtype for name in (*key, *others)})
    pairs = rows.merge(standing.drop_duplicates(key, keep="last"), on=key, suffixes=("", " was"))
    differs = pd.DataFrame(
        {
            name: (pairs[name] != pairs[f"{name} was"]) & ~(pairs[name].isna() & pairs[f"{name} was"].isna())
            for name in others
        },
        index=pairs.index,
    )
    changed = differs.any(axis=1)
    if changed.any():
        changed &= ~pairs.duplicated(key, keep="last")
    ignored = pd.Series(False, index=pairs.index)
    if feed.of_trades and not reinstate:
        ignored = changed & (pairs["status was"] == CANCELLED) & (pairs["status"] != CANCELLED)
    shown = pairs[changed].head(KEPT)
    first = [
        Change(
            int(pair["row"]),
            ", ".join(filter(None, (cell_in_words(pair[name]) for name in key))),
            int(pair["delivery"]),
            int(pair["row was"]),
            [
                [name, cell_in_words(pair[f"{name} was"]), cell_in_words(pair[name])]
                for name in others
                if differs[name][at]
            ],
            bool(ignored[at]),
        )
        for at, pair in zip(shown.index.tolist(), shown.to_dict("records"), strict=True)
    ]
    count, refused = int(changed.sum()), int(ignored.sum())
    return Changes(len(rows) - len(pairs), len(pairs) - count, count - refused, refused, first)
