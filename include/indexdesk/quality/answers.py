"""Spares Great Expectations the rows whose answer follows from another's, or from one that it gave before."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from indexdesk.core.grouping import examples_of, numbered
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Between, NoneOf, Present, Rule

LONG = 10_000
_FEW = 500
_REMEMBERED = 2_000


@lru_cache(maxsize=512)
def _answers(expectation: str, types: str) -> dict[tuple[Any, ...], bool]:
    """Whether these cells failed."""
    return {}


def forget_answers() -> None:
    """As in a new process."""
    _answers.cache_clear()


def worst_rows(rule: Rule, frame: pd.DataFrame) -> list[int]:
    """If these few pass the rule, every row does: the lowest and highest, a barred one, an empty one. May be none."""
    cells, check = frame[rule.column], rule.check
    if rule.where or not isinstance(check, Between | NoneOf | Present):
        return []
    empty = cells.isna().to_numpy()
    worst = [empty.argmax(), empty.argmin()]
    if isinstance(check, NoneOf):
        worst.append((cells.isin(check.barred).to_numpy(dtype=bool) & ~empty).argmax())
    elif isinstance(check, Between) and not empty.all():
        if not (isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf"):
            return []
        worst += [np.nanargmin(cells.to_numpy()), np.nanargmax(cells.to_numpy())]
    return [int(row) for row in worst]


class Alike:
    """A frame's rows, in groups that agree in some columns."""

    def __init__(self, frame: pd.DataFrame, columns: Sequence[str]) -> None:
        cells = [frame[name] for name in columns]
        self.types = repr([column.dtype for column in cells])
        self.group = numbered(frame, columns)
        self.examples = examples_of(self.group)
        self.few = len(self.examples) <= _FEW
        shown = (column.array.take(self.examples) for column in cells if self.few)
        self.keys = list(zip(*(np.where(pd.isna(each), None, each.astype(object)) for each in shown), strict=True))


class Question:
    """Which rows fail one expectation."""

    def __init__(self, expectation: str, alike: Alike, *, of_a_range: bool = False) -> None:
        """Under an expectation `of_a_range`, a number passes if it lies between two that have passed."""
        self.alike, self._known = alike, _answers(expectation, alike.types)
        known = [self._known.get(key) for key in alike.keys]
        if of_a_range and None in known and (passed := self._numbers_passed()):
            low, high = min(passed), max(passed)
            within = (cell is not None and low <= cell <= high for (cell,) in alike.keys)
            known = [False if inside else fails for inside, fails in zip(within, known, strict=True)]
        self._fails = np.array(known, dtype=bool) if alike.few else np.zeros(len(alike.examples), dtype=bool)
        self.open = alike.examples[[each is None for each in known]] if alike.few else alike.examples
        """The positions of the rows that the expectation must be run on."""

    def _numbers_passed(self) -> list[float]:
        return [cell for (cell,), fails in list(self._known.items()) if not fails and isinstance(cell, int | float)]

    def answer(self, failed: np.ndarray) -> None:
        self._fails[self.alike.group[failed]] = True
        if self.alike.few:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            self._known.update(zip(self.alike.keys, self._fails.tolist(), strict=True))

    @property
    def failing(self) -> list[int]:
        positions: list[int] = np.flatnonzero(self._fails[self.alike.group]).tolist()
        return positions
