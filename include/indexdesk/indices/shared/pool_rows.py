"""Judged rows by pool, as plain arrays: a frame for each of 40,000 pools would take most of a long run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Effect
from indexdesk.core.values import Citation, cite_rows
from indexdesk.indices.shared.trades import Vwap


class Rows:
    def __init__(self, columns: Mapping[str, np.ndarray]) -> None:
        self._columns = columns

    def __getitem__(self, column: str) -> np.ndarray:
        return self._columns[column]

    def __len__(self) -> int:
        return len(self["row"])

    def where(self, selection: np.ndarray | slice) -> Rows:
        return Rows({name: cells[selection] for name, cells in self._columns.items()})

    def kept(self) -> Rows:
        return self.where(self["exclude"] == "")

    def findings(self, effect: Effect) -> list[str]:
        return sorted(set(self[effect.value]) - {""})

    def cite(self, feed: str) -> tuple[Citation, ...]:
        return cite_rows(feed, self["delivery"], self["row"], self["exclude"])

    def vwap(self) -> Vwap:
        """Of at least one trade."""
        return Vwap.of(self)


class RowsByPool:
    """Keeps `columns`, beside each row's origin and findings."""

    def __init__(self, judged: pd.DataFrame, pools: int, columns: Sequence[str] = ("price", "volume")) -> None:
        order = np.argsort(judged["pool"].to_numpy(), kind="stable")
        names = (*columns, "delivery", "row", "exclude", "hold", "warn")
        self._rows = Rows({name: judged[name].to_numpy()[order] for name in names})
        self._starts = np.searchsorted(judged["pool"].to_numpy()[order], np.arange(pools + 1))

    def __getitem__(self, pool: int) -> Rows:
        return self._rows.where(slice(self._starts[pool], self._starts[pool + 1]))
