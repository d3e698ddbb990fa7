"""For an index with a daily feed of its own: figures that look as if they were delivered in the wrong unit.

The desk's feeds need none of this, as `calculation.checks` judges them for every index.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date

from indexdesk.core.findings import about
from indexdesk.core.inputs import Feeds
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Judge
from indexdesk.indices.shared.fx import FX_RATES, PAIR, FxRates, Source
from indexdesk.indices.shared.latest import Figure, carried_since


def with_jump_ratio(rows: pd.DataFrame, by: Sequence[str], figures: pd.Series[float]) -> pd.DataFrame:
    """Adds what `right_unit` judges: how many times each figure is above or below the one before it."""
    keys = [rows[name] for name in by]
    before = figures.groupby(keys, dropna=False).ffill().groupby(keys, dropna=False).shift()
    return rows.assign(unit_ratio=np.maximum(figures / before, before / figures))


class Jumps:
    """The rows of judged frames that a rule holds."""

    def __init__(self) -> None:
        self._findings: dict[tuple[str, int, int], str] = {}

    def add(self, feed: str, judged: pd.DataFrame) -> None:
        held = judged[judged["hold"] != ""]
        for delivery, row, finding in zip(held["delivery"], held["row"], held["hold"], strict=True):
            self._findings[feed, delivery, row] = finding

    def fx_rates(self, feeds: Feeds, judge: Judge, first: date, last: date, sources: Sequence[Source]) -> FxRates:
        """Like `FxRates.read`, with the rows judged as the frame `fx_rates`."""
        rows = feeds.rows(FX_RATES, first, last, carry=PAIR)
        self.add(FX_RATES, judge(FX_RATES, with_jump_ratio(rows, PAIR, rows["rate"])))
        return FxRates(rows, sources)

    def alerts(self, figures: Iterable[Figure], after: date | None, carried: Sequence[str] = ()) -> list[str]:
        """For the figures that are new since the last close, so that a carried one alerts once.

        `carried` is from that close's note. A figure later than the one it carried came late, and is new too.
        """
        if not self._findings:
            return []
        seen = carried_since(carried)
        return [
            about(f"{figure.name} of {figure.day}", finding)
            for figure in dict.fromkeys(figures)
            if (finding := self._findings.get((figure.feed, figure.delivery, figure.row)))
            and (after is None or figure.day > seen.get(figure.name, after))
        ]
