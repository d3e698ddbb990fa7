"""The currency and unit of each product in `carbon_prices`."""

from __future__ import annotations

from decimal import Decimal

from indexdesk.core.lazy import pd

CARBON_PRICES = "carbon_prices"
SHORT_TON = Decimal("0.90718474")
"""In tonnes."""
CURRENCIES = {
    "EUA_EEX": "EUR",
    "EUA_ICE": "EUR",
    "UKA": "GBP",
    "CCA": "USD",
    "RGGI": "USD",
    "CEA": "CNY",
    "KAU": "KRW",
    "NZU": "NZD",
}


def tonnes_per_allowance(product: str) -> Decimal:
    return SHORT_TON if product == "RGGI" else Decimal(1)


def december_futures(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of December contracts in their own year's vintage."""
    years = {contract: int(contract[:4]) for contract in rows["contract"].unique() if contract.endswith("-12")}
    return rows[rows["vintage"] == rows["contract"].map(years).astype("float64")]
