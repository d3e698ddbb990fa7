"""Dollar rates for the currencies in which shares are quoted."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from indexdesk.indices.shared.fx import BOC, ECB, WM, FxRates, Rate

USD = "USD"
SOURCES = (WM, ECB, BOC)
MINOR_UNITS = {"GBX": "GBP", "ILA": "ILS"}
"""Pence and agorot, each a hundredth of its currency."""


def currency_of(quoted_in: str) -> str:
    return MINOR_UNITS.get(quoted_in, quoted_in)


def usd_per_unit(quoted_in: str, rate: Decimal) -> Decimal:
    """`rate` is that of the whole currency."""
    return rate / 100 if quoted_in in MINOR_UNITS else rate


def dollar_rates(fx: FxRates, quoted_in: Iterable[str], day: date) -> dict[str, Rate]:
    """A currency without any rate is left out."""
    return {unit: rate for unit in quoted_in if (rate := fx.get(currency_of(unit), USD, day))}
