"""Numbers, with either decimal mark and any usual thousands separator."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from indexdesk.core.lazy import np
from indexdesk.feeds.schema import Column
from indexdesk.feeds.table import TYPED, Cells

_DIGITS = Context(prec=15)
"""All that a float64 keeps of any decimal. Further digits are a program's noise."""
_SPACES = "'’ \u00a0\u2009\u202f"
_OTHER = {".": ",", ",": "."}
_ENDING = r"(?:[eE][-+]?\d{1,3})?\s?%?"
_WRITTEN = {
    mark: rf"[-+−]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d{{0,2}}(?:[{_SPACES}]\d{{3}})+)"
    rf"(?:[{mark}]\d*)?|[{mark}]\d+){_ENDING}"
    for mark, other in _OTHER.items()
}
_EITHER = r"[-+−]?[1-9]\d{0,2}[.,]\d{3}\s?%?"


@dataclass(frozen=True)
class Signs:
    """What a column shows of how its numbers are written."""

    mark: str | None
    doubtful: Any
    """Those of the column's texts that the mark changes, such as 1,234."""
    ungrouped: bool
    """It has a thousand or more without a separator."""


def signs(cells: Cells, setting: str | None) -> Signs:
    settled = cells.matches(rf"|\x00[-+]?\d+(?:\.\d+)?{_ENDING}")
    fits = {mark: cells.matches(pattern) | settled for mark, pattern in _WRITTEN.items()}
    if (neither := ~(fits["."] | fits[","])).any():
        raise cells.refusal(neither, "is not a number")
    if setting and not fits[setting].all():
        raise cells.refusal(~fits[setting], f"is not a number with the decimal mark {setting!r}")
    marks = [mark for mark in fits if fits[mark].all()]
    if not marks:
        rarer = min(fits, key=lambda mark: fits[mark][cells.codes].sum())
        raise cells.refusal(~fits[_OTHER[rarer]], f"has the decimal mark {rarer!r}, unlike other rows")
    mark = setting or (marks[0] if len(marks) == 1 else None)
    return Signs(mark, cells.matches(_EITHER), bool(cells.matches(r"[-+]?[1-9]\d{3,}").any()))


def decimal_mark(column: Column, cells: Cells, found: Mapping[str, Signs], *, point_is_usual: bool) -> str:
    """The column's own signs decide, then those of the file's other numbers."""
    own = found[column.name]
    if own.mark or not own.doubtful.any():
        return own.mark or "."
    written = [mark for mark in _OTHER if (own.doubtful & cells.matches(f".*[{mark}].*")).any()]
    elsewhere = {other.mark for other in found.values() if other.mark}
    if len(written) == 1:
        ceiling = column.bounds.maximum if column.bounds else None
        if own.ungrouped or (isinstance(ceiling, int | Decimal) and ceiling < 1000):
            return written[0]
    if len(elsewhere) == 1:
        return elsewhere.pop()
    if len(written) == 1 and not elsewhere:
        if written == ["."] and point_is_usual:
            return "."
        if not point_is_usual and any(other.ungrouped and name != "vintage" for name, other in found.items()):
            return written[0]
    cause = 'may have a decimal mark or a thousands separator: set `decimal` to "." or ","'
    raise cells.refusal(own.doubtful, cause)


def numbers(column: Column, cells: Cells, mark: str, factor: Fraction | None = None) -> Any:
    """A float64 for each row, NaN where the cell is empty."""
    bare = pc.replace_substring(cells.texts, mark, ".") if mark != "." else cells.texts
    quick = cells.matches(rf"-?\d+(?:[{mark}]\d+)?|\x00-?\d+(?:\.\d+)?") & (pc.binary_length(bare).to_numpy() <= 15)
    quick &= factor is None
    values = np.empty(len(cells.texts))
    values[quick] = pc.cast(pc.utf8_ltrim(bare.filter(quick), TYPED), pa.float64()).to_numpy()
    plain = str.maketrans({mark: ".", "−": "-", "%": None, **dict.fromkeys(_OTHER[mark] + _SPACES)})

    def convert(text: str) -> float:
        if not text:
            return float("nan")
        number = Decimal(text[1:].removesuffix("%") if text.startswith(TYPED) else text.translate(plain))
        if number and not -30 <= number.adjusted() <= 30:
            raise ValueError("is beyond any real figure")
        if text.endswith("%"):
            if column.name == "weight" or column.name.endswith("_pct"):
                # The sign states the unit, so a vendor's factor has nothing left to convert.
                return float(_DIGITS.plus(number if column.name.endswith("_pct") else number.scaleb(-2)))
            raise ValueError("is a percentage, which this column is not")
        if factor is None:
            return float(_DIGITS.plus(number))
        exact = Fraction(_DIGITS.plus(number)) * factor
        return float(_DIGITS.divide(exact.numerator, exact.denominator))

    if not quick.all():
        slow = ~quick[cells.codes]
        values[~quick] = cells.where(slow, cells.rows[slow]).each(convert)
    return (values + 0.0)[cells.codes]  # Adding zero turns -0.0 into 0.0.
