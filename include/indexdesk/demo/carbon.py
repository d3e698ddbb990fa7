"""Synthetic allowance prices, caps, component indices and committee weights."""

import math
from collections.abc import Iterator
from datetime import date

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import month_start
from indexdesk.demo.market import HISTORY_START, Market, dice, price_path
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
    "CEA": (68.0, "SHANGHAI", 0),
    "KAU": (10_400.0, "KOREA", 0),
    "NZU": (55.0, "NEW_ZEALAND", 0),
}
# Millions of allowances in the first year, and the factor by which that changes each year.
_CAPS = {
    "EU": (1300, 0.96),
    "UK": (90, 0.93),
    "CA": (270, 0.96),
    "RGGI": (80, 0.97),
    "CN": (5200, 1.0),
    "KR": (560, 0.98),
    "NZ": (20, 0.95),
}
_COMPONENTS = {"SOCO2EUT": ("EUA_ICE", "EUR"), "DEMO_PACIFIC": ("CCA", "USD"), "DEMO_KIWI": ("NZU", "NZD")}


def _contracts(product: str, day: date) -> Iterator[tuple[str, int | None, date]]:
    """Each listed contract, its vintage and its expiry."""
    if product not in ("EUA_ICE", "CCA", "RGGI"):
        yield "spot", None, day
    if _PRODUCTS[product][2]:
        for year in range(day.year, day.year + 3):
            if not product.startswith("EUA") or day <= last_trading_day(year, _CALENDARS):
                yield f"{year}-12", year, date(year, 12, 15)
    if product in ("CCA", "RGGI"):
        for month in (month_start(day), month_start(day, 1)):
            if month.month != 12:
                yield f"{month:%Y-%m}", month.year - (product == "RGGI" and month.month <= 2), month.replace(day=25)


def _carbon_prices(day: date) -> Iterator[dict[str, object]]:
    for product, (level, calendar, lots) in _PRODUCTS.items():
        noise = dice("carbon", product, day)
        if not _CALENDARS[calendar].is_open(day):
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
                usual = lots * (1 if contract == f"{day.year}-12" else 0.1)
                row |= {
                    "volume": round(usual * noise.uniform(0.5, 1.5)),
                    "open_interest": round(usual * noise.uniform(14, 16)),
                }
            yield row


def _ets_caps(day: date) -> Iterator[dict[str, object]]:
    if day == START or (day.month, day.day) == (1, 1):
        for scheme, (millions, yearly) in _CAPS.items():
            cap = round(millions * yearly ** (day.year - START.year) * 1_000_000)
            yield {
                "scheme": scheme,
                "effective_date": day,
                "cap": cap,
                "unit": "short_ton" if scheme == "RGGI" else "t",
            }


def _index_levels(day: date) -> Iterator[dict[str, object]]:
    for component, (product, currency) in _COMPONENTS.items():
        if _CALENDARS[_PRODUCTS[product][1]].is_open(day):
            level = price_path(product.partition("_")[0], day, 100)
            yield {"date": day, "component": component, "currency": currency, "level": f"{level:.4f}"}


def _basket_weights(day: date) -> Iterator[dict[str, object]]:
    """SOLCO2CT's committee decides ahead of each review. CARBCNER stays wholly in EUAs."""
    if day.day == 25 and day.month in (3, 9):
        choice = dice("committee", day)
        others = {component: choice.randint(5, 20) for component in _COMPONENTS if component != "SOCO2EUT"}
        for component, percent in {"SOCO2EUT": 100 - sum(others.values()), **others}.items():
            yield {"index": "solco2ct", "date": day, "component": component, "weight": percent / 100}


MARKETS = [
    Market("carbon_prices", _carbon_prices, START),
    Market("ets_caps", _ets_caps, START),
    Market("index_levels", _index_levels),
    Market("basket_weights", _basket_weights),
]
SETTINGS = {name: {"base_date": HISTORY_START} for name in ("gci_core", "gci_extended", "carbcner", "solco2ct")}
