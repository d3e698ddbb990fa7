"""Exact averages, and the one rounding rule.

Frames hold numbers as float64, which carries any decimal of up to 15 significant digits without loss and in the
right order. So floats may be compared with each other, but all arithmetic goes through this module.
"""

from __future__ import annotations

from collections.abc import Iterable
from decimal import MAX_PREC, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

from indexdesk.core.lazy import np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Number = float | int | Decimal | Fraction | str

# As fractions, chained levels would grow without bound. Use `with decimal.localcontext(CHAIN):`, never across a yield.
CHAIN = Context(prec=40)
_HALF_AWAY = Context(prec=MAX_PREC, rounding=ROUND_HALF_UP)


def exact(number: Number) -> Fraction:
    """The decimal that was delivered, not the float's binary expansion."""
    return Fraction(Decimal(repr(float(number)))) if isinstance(number, float) else Fraction(number)


def as_decimal(number: Number) -> Decimal:
    """Like `exact`, for chains. A fraction is cut to the chain's precision."""
    if isinstance(number, float):
        return Decimal(repr(float(number)))
    if isinstance(number, Fraction):
        return CHAIN.divide(Decimal(number.numerator), Decimal(number.denominator))
    return Decimal(number if isinstance(number, Decimal | str) else int(number))


@cache
def _unit(decimals: int) -> Decimal:
    return Decimal(f"1E-{decimals}")


def rounded(number: Number, decimals: int) -> Decimal:
    """Round once, half away from zero. Zero has no sign."""
    if isinstance(number, Decimal) and number.is_finite():  # Several times faster than the ratio.
        near = _HALF_AWAY.quantize(number, _unit(decimals))
        return near if near else near.copy_abs()
    top, bottom = (number if isinstance(number, Decimal) else exact(number)).as_integer_ratio()
    units = (2 * abs(top) * 10**decimals + bottom) // (2 * bottom)
    return Decimal(f"{-units if top < 0 else units}E-{decimals}")


def plain(number: Number, decimals: int = 10) -> str:
    """A number for workings: no exponent, no trailing zeros."""
    text = f"{rounded(number, decimals):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def written(number: Decimal | None) -> str | None:
    """A published figure as text, with all its decimals."""
    return None if number is None else f"{number:f}"


def written_change(old: Decimal | None, new: Decimal | None) -> str | None:
    """New less old, with its sign."""
    return None if old is None or new is None else f"{new - old:+f}"


def mean(numbers: Iterable[Number]) -> Fraction:
    terms = [exact(number) for number in numbers]
    return sum(terms, Fraction()) / len(terms)


def median(numbers: Iterable[Number]) -> Fraction:
    terms = sorted(exact(number) for number in numbers)
    return (terms[len(terms) // 2] + terms[(len(terms) - 1) // 2]) / 2


def scaled(numbers: ArrayLike) -> tuple[NDArray[Any], int]:
    """Integers and the power of ten that divides them back into `numbers`, which must hold no NaN."""
    floats = np.asarray(numbers, dtype="float64")
    largest = float(np.abs(floats).max(initial=0))
    for places in range(16):
        if largest * 10**places >= 1e15:
            break
        units = np.rint(floats * 10**places)
        if (units / 10**places == floats).all():
            return units.astype("int64"), 10**places
    decimals = [as_decimal(number) for number in floats.tolist()]
    scale = 10 ** max(0, *(-int(number.as_tuple().exponent) for number in decimals))
    return np.array([int(Fraction(number) * scale) for number in decimals], dtype=object), scale


def sum_product(left: ArrayLike, right: ArrayLike) -> Fraction:
    (a, a_scale), (b, b_scale) = scaled(left), scaled(right)
    if int(np.abs(a).max(initial=0)) * int(np.abs(b).max(initial=0)) * len(a) >= 2**63:
        a, b = a.astype(object), b.astype(object)
    return Fraction(int((a * b).sum()), a_scale * b_scale)


def total(numbers: ArrayLike) -> Fraction:
    return sum_product(numbers, np.ones(np.shape(numbers)))


def weighted_mean(prices: ArrayLike, weights: ArrayLike) -> Fraction:
    return sum_product(prices, weights) / total(weights)
