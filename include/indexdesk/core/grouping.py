"""Which of a frame's rows are alike."""

from __future__ import annotations

from collections.abc import Sequence

from indexdesk.core.lazy import np, pd


def numbered(rows: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    """The same number for the rows that agree in these columns, from 0 in order of first appearance."""
    numbers = np.zeros(len(rows), dtype="int64")
    for name in by:
        codes, distinct = pd.factorize(rows[name])
        if numbers.any() or (codes < 0).any():  # The code of an empty cell is -1.
            codes = pd.factorize(numbers * (len(distinct) + 1) + codes + 1)[0]
        numbers = codes
    return numbers


def examples_of(numbers: np.ndarray) -> np.ndarray:
    """For each number that `numbered` gave, the position of a row that has it."""
    examples = np.empty(numbers.max(initial=-1) + 1, dtype="int64")
    examples[numbers] = np.arange(len(numbers))
    return examples
