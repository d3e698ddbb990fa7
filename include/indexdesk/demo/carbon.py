"""Synthetic allowance prices, caps, component indices and committee weights."""

import math
from collections.abc import Iterator
from datetime import date

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import month_start
from indexdesk.demo.market import Market, dice, price_path
from indexdesk.indices.shared.eua_futures import last_trading_day

START = date(2025, 5, 1)
_CALENDARS = Calendars()
# Spot level, calendar, and a usual day's contracts traded in the front December.
_PRODUCTS = {
    "EUA_EEX": (76.0, "EEX", 2_500),
    "EUA_ICE": (76.0, "ICE_ENDEX", 28_000),
    "UKA": (52.0, "UK", 2_200),
    "CCA": (30.0, "NASDAQ", 4_500),
    "RGGI": (23.0, "NASDAQ", 1_400),
    "CEA": (68.0, "WEEKDAYS", 0),
    "KAU": (10_400.0, "WEEKDAYS", 0),
    "NZU": (55.0, "WEEKDAYS", 0),
}


def _contracts(product: str, day: date) -> Iterator[tuple[str, int | None, date]]:
    """Each listed contract, its vintage and its expiry."""
    if product not in ("EUA_ICE", "CCA", "RGGI"):
        yield "spot", None, day
    if _PRODUCTS[product][2]:
        for year in (day.year, day.year + 1):
            if not product.startswith("EUA") or day <= last_trading_day(year, _CALENDARS):
                yield f"{year}-12", year, date(year, 12, 15)
    if product in ("CCA", "RGGI"):
        for month in (month_start(day), month_start(day, 1)):
            if month.month != 12:
                yield f"{month:%Y-%m}", month.year - (product == "RGGI" and month.month <= 2), month.replace(day=25)


def _carbon_prices(day: date) -> Iterator[dict[str, object]]:
    for product, (level, calendar, lots) in _PRODUCTS.items():
        noise = dice("carbon", product, day)
        local_holiday = calendar == "WEEKDAYS" and noise.random() < 0.04
        if local_holiday or not _CALENDARS[calendar].is_open(day):
            continue
        spot = price_path(product.partition("_")[0], day, level) * (1 + noise.gauss(0, 0.0002))
        for contract, vintage, expiry in _contracts(product, day):
            price = spot * math.exp(0.03 * (expiry - day).days / 365)
            row = {"date": day, "product": product, "contract": contract, "vintage": vintage, "price": f"{price:.2f}"}
            if product == "UKA":
                row |= {
                    "bid": f"{price - noise.uniform(0.1, 0.3):.2f}",
                    "ask": f"{price + noise.uniform(0.1, 0.3):.2f}",
                }
            if vintage:
                usual = lots * (1 if contract == f"{day.year}-12" else 0.2)
                row |= {
                    "volume": round(usual * noise.uniform(0.5, 1.5)),
                    "open_interest": round(usual * noise.uniform(14, 16)),
                }
            yield row


MARKETS = [Market("carbon_prices", _carbon_prices, START)]
