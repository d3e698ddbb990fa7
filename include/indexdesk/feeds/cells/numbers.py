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
_QUANTITIES = ("volume", "open_interest", "adtv_usd", "shares")
_ABBREVIATED, _POWERS = r"\d[\d.,]*\s?[kKMB]", {"K": 3, "M": 6, "B": 9}
_EITHER = r"[-+−]?[1-9]\d{0,2}[.,]\d{3}\s?%?"


@dataclass(frozen=True)
class Signs:
    """What a column shows of how its numbers are written."""

    mark: str | None
    doubtful: Any
    """Those of the column's texts that the mark changes, such as 1,234."""
    written: str
    """The marks that those texts have."""
    ungrouped: bool
    """It has a thousand or more without a point or comma between the thousands."""
    padded: bool
    """It has both 240 and 2,400. A program that wrote 2.4 as 2,400 would have written 240,000."""


def abbreviated(column: Column, cells: Cells) -> tuple[Cells, Any]:
    """Quantities like 12.40K without their letter, and each row's power of ten. That is None if no cell has one."""
    if not column.name.endswith(_QUANTITIES) or not cells.matches(_ABBREVIATED).any():
        return cells, None
    texts = cells.texts.to_pylist()
    powers = [
        _POWERS[text[-1].upper()] if short else 0
        for text, short in zip(texts, cells.matches(_ABBREVIATED), strict=True)
    ]
    bare = [text[:-1].strip() if power else text for text, power in zip(texts, powers, strict=True)]
    return cells.with_texts(bare), np.array(powers)[cells.codes]


def scaled(values: Any, powers: Any) -> Any:
    for at in np.flatnonzero(powers):
        values[at] = float(Decimal(repr(float(values[at]))).scaleb(int(powers[at])))
    return values


def signs(cells: Cells, setting: str | None, warnings: list[str]) -> Signs:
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
    held = cells.matches(r"\x00.*")
    if held.any() and (cells.matches(r"\x00-?\d{4,6}") == held).all():
        # Excel, opening 27.186 and 27.19 with the other mark, makes 27186 of the first and leaves the second as text.
        left = cells.matches(r"-?\d{1,3}[.,]\d\d?")
        if left.any():
            raise cells.refusal(left, "is text among Excel's own numbers, which may have lost their decimal mark")
    doubtful = cells.matches(_EITHER)
    written = "".join(sign for sign in _OTHER if (doubtful & cells.matches(f".*[{sign}].*")).any())
    if mark and not setting and _OTHER[mark] in written and not cells.matches(r".*[.,].*[.,].*").any():
        # One 27.5 typed among 27,186 and 27,190 must not turn those into thousands.
        thousands, proof = doubtful & cells.matches(f".*[{_OTHER[mark]}].*"), ~fits[_OTHER[mark]]
        if thousands[cells.codes].sum() > 2 * proof[cells.codes].sum():
            raise cells.refusal(
                proof, f"has the decimal mark {mark!r}, unlike other rows: mend it, or set `decimal`"
            ).offering("decimal", ".", ",")
        warnings.append(str(cells.refusal(thousands, f"is read as thousands, as other rows have the mark {mark!r}")))
    ungrouped = cells.matches(rf"[-+]?[1-9](?:\d{{3,}}|\d{{0,2}}(?:[{_SPACES}]\d{{3}})+)").any()
    padded = cells.matches(r"[1-9]\d{0,2}").any() and (doubtful & cells.matches(".*0")).any()
    return Signs(mark, doubtful, written, bool(ungrouped), bool(padded))


def decimal_mark(column: Column, cells: Cells, found: Mapping[str, Signs], usual: str | None, *, commas: bool) -> str:
    """The column's own signs decide, then the file's other numbers, then the mark `usual` in this kind of file."""
    own = found[column.name]
    if own.mark or not own.written:
        return own.mark or "."
    ceiling = column.bounds.maximum if column.bounds else None
    if len(own.written) == 1 and (own.ungrouped or (isinstance(ceiling, int | Decimal) and ceiling < 1000)):
        return own.written
    elsewhere = {other.mark for other in found.values() if other.mark}
    written = {other.written for other in found.values() if other.written}
    if not elsewhere and written == {".", ","}:  # One is the decimal mark, and the other stands between thousands.
        elsewhere = {_OTHER[other.written] for other in found.values() if other.padded}
        if not elsewhere and usual == ",":
            return usual
    if len(elsewhere) == 1 and not (commas and own.written == "." and elsewhere == {","}):
        return elsewhere.pop()
    if not elsewhere and written == {own.written} and len(own.written) == 1:
        ungrouped = any(other.ungrouped and name != "vintage" for name, other in found.items())
        if own.written == usual or (ungrouped and usual != "."):
            return own.written
    cause = 'may have a decimal mark or a thousands separator: set `decimal` to "." or ","'
    raise cells.refusal(own.doubtful, cause).offering("decimal", ".", ",")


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
