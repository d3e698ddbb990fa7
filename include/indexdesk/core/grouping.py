"""Which of a frame's rows are alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from indexdesk.core.lazy import np, pd


def coded(cells: pd.Series[Any], *, sort: bool = False) -> tuple[np.ndarray, Any]:
    """As `pd.factorize`. Dates come in long runs, and are much quicker to compare than to look up."""
    if cells.dtype != object or len(cells) < 2:
        return pd.factorize(cells, sort=sort)
    objects = cells.to_numpy()
    try:
        starts = np.flatnonzero(np.append(True, objects[1:] != objects[:-1]))
    except TypeError:  # pd.NA is neither equal nor unequal.
        return pd.factorize(cells, sort=sort)
    codes, distinct = pd.factorize(objects[starts], sort=sort)
    return codes.repeat(np.diff(starts, append=len(objects))), distinct


def ordinals(days: pd.Series[Any]) -> np.ndarray:
    codes, distinct = coded(days)
    return np.array([day.toordinal() for day in distinct], dtype="int64")[codes]


def by_day(rows: pd.DataFrame) -> pd.DataFrame:
    """Within a day, they keep their order."""
    days = ordinals(rows["day"])
    return rows if (days[:-1] <= days[1:]).all() else rows.take(np.argsort(days, kind="stable"))


def numbered(rows: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    """The same number for the rows that agree in these columns, from 0 in order of first appearance."""
    numbers = np.zeros(len(rows), dtype="int64")
    for name in by:
        if len(rows) and numbers[-1] == len(rows) - 1:  # No two are alike.
            break
        codes, distinct = coded(rows[name])
        if len(distinct) > 1 or codes.any():  # The code of an empty cell is -1.
            numbers = pd.factorize(numbers * (len(distinct) + 1) + codes)[0] if numbers.any() or codes.min() else codes
    return numbers


def have_twins(rows: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    """Whether each row agrees with another in these columns."""
    numbers = numbered(rows, by)
    return np.bincount(numbers)[numbers] > 1


def examples_of(numbers: np.ndarray) -> np.ndarray:
    """For each number that `numbered` gave, the position of a row that has it."""
    examples = np.empty(numbers.max(initial=-1) + 1, dtype="int64")
    examples[numbers] = np.arange(len(numbers))
    return examples
