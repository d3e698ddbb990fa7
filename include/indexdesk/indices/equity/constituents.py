"""The daily constituents file, with each security's share of the day's move."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

from pydantic import SkipValidation

from indexdesk.core.exact import plain
from indexdesk.core.lazy import np
from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.values import table_in
from indexdesk.core.wording import Document, Floats
from indexdesk.indices.equity.market import Valuation
from indexdesk.indices.equity.opening import Opening

FILE_NAME = "constituents.csv"
WEIGHTS = table_in(FILE_NAME, name="security", weight="weight", contribution="contribution")
_HEADER = "security,currency,shares,price,fx,weight,contribution"
_FX_DECIMALS = 14


class Constituents(Document):
    """Its facts are stored: see `core.wording` before changing them, or a byte of the file."""

    NAME = FILE_NAME
    SHARED = ("holdings",)

    holdings: SkipValidation[Sequence[Sequence[str]]]
    """Each security, its currency and its index shares. They serve for months."""
    changed_shares: dict[str, str]
    """By security, where a corporate action has changed them since."""
    usd_rates: dict[str, Decimal]
    prices: Floats
    weights: Floats
    contributions: Floats
    """In index points."""

    def text(self) -> str:
        """Arrow writes a column at a time, each number in its fewest digits: ten years hold over a million lines."""
        import pyarrow as pa
        import pyarrow.compute as pc

        figures = np.concatenate([self.prices, self.weights, self.contributions]) + 0.0  # Takes the sign off a zero.
        texts, count = pa.array(figures).cast(pa.string()), len(self.prices)
        prices, weights, contributions = (texts.slice(column * count, count) for column in range(3))
        starts, currencies = _as_columns(tuple(map(tuple, self.holdings)), tuple(self.changed_shares.items()))
        rates = [plain(self.usd_rates[unit], _FX_DECIMALS) for unit in currencies.dictionary.to_pylist()]
        fx = pa.array(rates, pa.string()).take(currencies.indices)
        lines = pc.binary_join_element_wise(starts, prices, fx, weights, contributions, pa.scalar(",", pa.string()))
        _, ends, characters = lines.buffers()  # The lines lie end to end there.
        return f"{_HEADER}{str(characters[: np.frombuffer(ends, 'int32')[count]], 'utf-8')}\n"


@lru_cache(maxsize=1)
def _as_columns(holdings: tuple[tuple[str, ...], ...], changed: tuple[tuple[str, str], ...]) -> tuple[Any, Any]:
    """The start of each line, with the break before it, and its currency."""
    import pyarrow as pa

    def start(*cells: str) -> str:
        return ",".join(cells) if cells[0].isalnum() and cells[1].isalnum() else to_csv([], cells).removesuffix("\n")

    now = dict(changed)
    starts = ["\n" + start(security, currency, now.get(security, shares)) for security, currency, shares in holdings]
    return pa.array(starts, pa.string()), pa.array([held[1] for held in holdings], pa.string()).dictionary_encode()


def constituents(opening: Opening, close: Valuation) -> Constituents:
    gains = close.worth - (opening.eve or close).worth
    return Constituents(
        close.basket.listed,
        close.basket.relisted,
        close.usd_rates,
        close.prices.floats(),
        weights=(close.worth / float(close.market_value)).round(8),
        contributions=(gains / float(opening.divisor)).round(6),
    )
