"""The daily constituents file, and each security's share of the day's move."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from indexdesk.core.exact import plain
from indexdesk.core.lazy import np
from indexdesk.core.values import Table
from indexdesk.indices.equity.market import Valuation
from indexdesk.indices.equity.opening import Opening

if TYPE_CHECKING:
    from numpy.typing import NDArray

FILE_NAME = "constituents.csv"
_HEADER = "security,currency,shares,price,fx,weight"
_FX_DECIMALS = 14


def _texts(numbers: NDArray[Any], decimals: int) -> list[str]:
    """Formatted in one call, since ten years hold over a million. Adding zero takes the sign off a zero."""
    return (f"%.{decimals}f " * len(numbers) % tuple((np.round(numbers, decimals) + 0.0).tolist())).split()


def constituents(opening: Opening, close: Valuation) -> tuple[str, Table]:
    """The file, and the table of weights and contributions in index points."""
    basket = close.basket
    weights = _texts(close.worth / float(close.market_value), 8)
    gains = close.worth - (opening.eve or close).worth
    contributions = _texts(gains / float(opening.divisor), 6)
    rates = {unit: plain(rate, _FX_DECIMALS) for unit, rate in close.usd_rates.items()}
    prices = map(repr, close.prices.floats().tolist())
    lines = zip(basket.csv_cells, prices, map(rates.__getitem__, basket.currencies), weights, strict=True)
    table = [
        {"name": name, "weight": weight, "contribution": points}
        for name, weight, points in zip(basket.securities, weights, contributions, strict=True)
    ]
    return "\n".join([_HEADER, *map(",".join, lines), ""]), table
