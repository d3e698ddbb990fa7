"""The daily constituents file, with each security's share of the day's move."""

from __future__ import annotations

from typing import Any

from indexdesk.core.exact import plain
from indexdesk.core.lazy import np
from indexdesk.core.values import table_in
from indexdesk.indices.equity.market import Valuation
from indexdesk.indices.equity.opening import Opening

FILE_NAME = "constituents.csv"
WEIGHTS = table_in(FILE_NAME, name="security", weight="weight", contribution="contribution")
_HEADER = "security,currency,shares,price,fx,weight,contribution"
_FX_DECIMALS = 14


def constituents(opening: Opening, close: Valuation) -> str:
    """Arrow writes a column at a time, each number in its fewest digits: ten years hold over a million lines."""
    import pyarrow as pa
    import pyarrow.compute as pc

    def texts(numbers: np.ndarray) -> Any:
        return pa.array(numbers + 0.0).cast(pa.string())  # Adding zero takes the sign off a zero.

    basket, gains = close.basket, close.worth - (opening.eve or close).worth
    rates = pa.array([plain(close.usd_rates[unit], _FX_DECIMALS) for unit in basket.quoted_in], pa.string())
    lines = pc.binary_join_element_wise(
        pa.array(basket.csv_cells, pa.string()),
        texts(close.prices.floats()),
        rates.take(basket.currency_codes),
        texts(np.round(close.worth / float(close.market_value), 8)),
        texts(np.round(gains / float(opening.divisor), 6)),
        pa.scalar(",", pa.string()),
    )
    whole = pa.ListArray.from_arrays(np.array([0, len(lines)], dtype="int32"), lines)
    body = pc.binary_join(whole, pa.scalar("\n", pa.string()))[0].as_py()
    return f"{_HEADER}\n{body}\n"
