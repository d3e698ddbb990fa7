"""Synthetic exchange rates and overnight interest rates."""

from collections.abc import Iterator
from datetime import date

from indexdesk.core.calendars import Calendars
from indexdesk.demo.market import Market, dice, price_path

START = date(2025, 5, 1)
_PER_EURO = {
    **{"USD": 1.16, "GBP": 0.87, "CAD": 1.61, "CNY": 8.25, "KRW": 1660.0, "NZD": 2.0, "JPY": 176.0, "CHF": 0.93},
    **{"AUD": 1.77, "DKK": 7.46, "HKD": 9.05, "NOK": 11.7, "SEK": 11.0, "TWD": 35.5},
}
_WM_FIXINGS = ("EUR", "USD", "GBP")
_CALENDARS = Calendars()


def per_euro(currency: str, day: date) -> float:
    return 1.0 if currency == "EUR" else price_path(f"fx {currency}", day, _PER_EURO[currency], 0.03)


def _fx_rates(day: date) -> Iterator[dict[str, object]]:
    def fixing(source: str, base: str, quote: str) -> dict[str, object]:
        rate = per_euro(quote, day) / per_euro(base, day) * (1 + dice(source, base, quote, day).gauss(0, 0.0003))
        return {"date": day, "base": base, "quote": quote, "source": source, "rate": f"{rate:.5g}"}

    if _CALENDARS["TARGET"].is_open(day):
        yield from (fixing("ECB", "EUR", currency) for currency in _PER_EURO if currency != "TWD")
    if day.weekday() < 5 and (day.month, day.day) not in ((1, 1), (12, 25)):
        yield from (fixing("WM", currency, "CAD") for currency in _WM_FIXINGS)
    if _CALENDARS["CANADIAN_BANKS"].is_open(day):
        yield from (fixing("BOC", currency, "CAD") for currency in ("TWD", "USD"))


def _overnight_rates(day: date) -> Iterator[dict[str, object]]:
    if _CALENDARS["TARGET"].is_open(day):
        yield {"date": day, "name": "ESTR", "rate_pct": f"{price_path('ESTR', day, 1.95, 0.05):.3f}"}
    if _CALENDARS["FEDWIRE"].is_open(day):
        yield {"date": day, "name": "OBFR", "rate_pct": f"{price_path('OBFR', day, 3.9, 0.05):.2f}"}


MARKETS = [Market("fx_rates", _fx_rates, START), Market("overnight_rates", _overnight_rates, START)]
