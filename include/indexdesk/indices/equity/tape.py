"""Each security's last close on each day, adjusted for corporate actions since. It knows nothing of membership."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal, localcontext
from typing import NamedTuple

from indexdesk.core.exact import CHAIN, as_decimal
from indexdesk.core.grouping import coded
from indexdesk.core.inputs import Feeds
from indexdesk.core.lazy import np, pd
from indexdesk.core.values import Citation
from indexdesk.core.windows import DAY
from indexdesk.indices.equity.actions import ORDER, Action, adjusted_close
from indexdesk.indices.equity.reviews import WEEKDAYS
from indexdesk.indices.shared.latest import Figure

PRICES, CORPORATE_ACTIONS = "equity_prices", "corporate_actions"
_USUAL_GAP = 10 * DAY


class Prices(NamedTuple):
    """Of a list of securities, in their own currencies."""

    delivered: np.ndarray
    adjusted: Mapping[int, Decimal]
    """By position, those that an action has changed since: a float could not hold them."""

    def floats(self) -> np.ndarray:
        prices = self.delivered.copy()
        for position, price in self.adjusted.items():
            prices[position] = float(price)
        return prices


class Tape:
    """A grid of days by securities. A cell of `source` is the position of the last close in the rows, or -1."""

    def __init__(self, closes: pd.DataFrame, actions: pd.DataFrame, first: date, last: date) -> None:
        day_codes, close_days = coded(closes["day"])
        columns, securities = pd.factorize(closes["security"], sort=True)
        self.securities: list[str] = securities.tolist()
        self.days: list[date] = sorted({*close_days, *actions["day"], *WEEKDAYS.days(first, last)})
        self._line = {day: line for line, day in enumerate(self.days)}
        self._column = {security: column for column, security in enumerate(self.securities)}
        lines = np.array([self._line[day] for day in close_days], dtype="int64")[day_codes]

        # The spare last column and last row are what -1 finds: an unknown security, and no close.
        self.source = np.full((len(self.days), len(self.securities) + 1), -1)
        self.source[lines, columns] = np.arange(len(closes))
        np.maximum.accumulate(self.source, axis=0, out=self.source)
        self.closes = np.append(closes["close"].to_numpy(dtype="float64"), np.nan)
        self._dated = np.append(lines, -1)
        self._deliveries, self._rows = closes["delivery"].to_numpy(), closes["row"].to_numpy()

        self.action_rows = actions
        self.actions: dict[date, list[Action]] = {}
        self.before_close: dict[tuple[int, int], list[Action]] = {}
        """By line and column, the actions between a new close and the one before it."""
        self._adjusted: dict[int, dict[int, Decimal]] = {}
        with localcontext(CHAIN):
            self._apply(actions)

    @classmethod
    def read(cls, feeds: Feeds, first: date, last: date, needed: Collection[str]) -> Tape:
        """Right from the close of `first`. Old closes are searched for only if a needed security has no recent one."""
        closes = feeds.rows(PRICES, first - _USUAL_GAP, last)
        recent = closes["security"].iloc[: bisect_right(closes["day"].to_numpy(), first)]
        if lacking := set(needed).difference(recent.unique().tolist()):
            older = feeds.rows(PRICES, first - _USUAL_GAP, first - _USUAL_GAP - DAY, carry=["security"])
            closes = pd.concat([older[older["security"].isin(lacking)], closes], ignore_index=True)
        since = min([first, *closes["day"].iloc[:1]])
        return cls(closes, feeds.rows(CORPORATE_ACTIONS, since, last), first, last)

    def _apply(self, actions: pd.DataFrame) -> None:
        fields = ("day", "security", "action", "ratio", "amount", "delivery", "row")
        rows = zip(*(actions[name].tolist() for name in fields), strict=True)
        running: dict[tuple[int, int], Decimal] = {}
        for day, security, kind, ratio, amount, *place in sorted(rows, key=lambda row: (*row[:2], ORDER.index(row[2]))):
            line, column = cell = self._line[day], self._column.get(security, -1)
            before = running.get(cell) or (self.close(self.days[line - 1], security) if line else None)
            if before is None:
                continue
            after = adjusted_close(kind, before, as_decimal(ratio), paid := as_decimal(amount))
            action = Action(day, security, kind, paid, before, after, *place)
            self.actions.setdefault(day, []).append(action)
            if action.price_left <= 0:
                continue  # A rule refuses it.
            running[cell] = after
            while line < len(self.days) and self.source[line, column] == self.source[cell[0] - 1, column]:
                if after != before:
                    self._adjusted.setdefault(line, {})[column] = after
                line += 1
            if line < len(self.days):
                self.before_close.setdefault((line, column), []).append(action)

    def days_after(self, day: date, last: date) -> list[date]:
        """Weekends too, where a close or an action is dated on one."""
        return self.days[bisect_right(self.days, day) : bisect_right(self.days, last)]

    def actions_after(self, day: date, last: date) -> Iterator[Action]:
        for later in self.days_after(day, last):
            yield from self.actions.get(later, ())

    def columns(self, securities: Sequence[str]) -> np.ndarray:
        return np.array([self._column.get(security, -1) for security in securities], dtype="int64")

    def close(self, day: date, security: str) -> Decimal | None:
        line, column = self._line[day], self._column.get(security, -1)
        if (position := self.source[line, column]) < 0:
            return None
        return self._adjusted.get(line, {}).get(column) or as_decimal(self.closes[position])

    def places(self, lines: np.ndarray, columns: np.ndarray) -> Iterator[tuple[int, int]]:
        """The delivery and row of each cell's close."""
        sources = self.source[lines, columns]
        return zip(self._deliveries[sources].tolist(), self._rows[sources].tolist(), strict=True)

    def prices(self, day: date, columns: np.ndarray) -> Prices:
        """NaN where a security has never had a close."""
        line = self._line[day]
        adjusted = {
            position: price
            for column, price in self._adjusted.get(line, {}).items()
            for position in np.flatnonzero(columns == column).tolist()
        }
        return Prices(self.closes[self.source[line, columns]], adjusted)

    def carried(self, day: date, columns: np.ndarray) -> list[Figure]:
        """The closes that are older than the day."""
        line = self._line[day]
        sources = self.source[line, columns]
        old = (sources >= 0) & (self._dated[sources] < line)
        sources = sources[old]
        cells = (
            columns[old],
            sources,
            *(of[sources] for of in (self._dated, self.closes, self._deliveries, self._rows)),
        )
        return [
            Figure(self.securities[column], self.days[dated], as_decimal(close), PRICES, delivery, row, position)
            for column, position, dated, close, delivery, row in zip(*(cell.tolist() for cell in cells), strict=True)
        ]

    def citations(self, day: date, columns: np.ndarray) -> list[Citation]:
        sources = self.source[self._line[day], columns]
        sources = sources[sources >= 0]
        deliveries, rows = self._deliveries[sources], self._rows[sources]
        others = deliveries[deliveries != deliveries[-1:]]  # Nearly all come from one.
        return [
            Citation(PRICES, delivery, np.sort(rows[deliveries == delivery]).tolist())
            for delivery in sorted({*deliveries[-1:].tolist(), *others.tolist()})
        ]
