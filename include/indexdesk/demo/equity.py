"""A synthetic stock market of invented climate technology companies."""

import math
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import NamedTuple

from indexdesk.core.calendars import Calendars
from indexdesk.demo.market import HISTORY_START, Market, dice, price_path
from indexdesk.demo.rates import per_euro
from indexdesk.feeds.catalogue import CATEGORIES
from indexdesk.indices.equity.reviews import WEEKDAYS, latest_reference

START = date(2025, 5, 26)
"""Some days before the first reference date, on which Copenhagen was closed."""
_STEMS = ("Ablen", "Brevo", "Caldo", "Druva", "Elsin", "Fyrra", "Gavo", "Hollin", "Istra", "Jorvi", "Kelmo", "Lunda")
_TRADES = ("volt", "grid", "crop", "tide")
_LISTINGS = (
    *[("US", "USD")] * 5,
    *[("DE", "EUR"), ("GB", "GBX"), ("JP", "JPY"), ("DK", "DKK"), ("HK", "HKD"), ("TW", "TWD")],
)
_CALENDARS = Calendars()
_HOLIDAYS = {"US": "NASDAQ", "GB": "UK", "DE": "EEX", "DK": "COPENHAGEN"}
_FLAWS: dict[int, dict[str, object]] = {
    40: {"coal_power_pct": 12},
    41: {"controversy_rating": 5},
    42: {"adtv_usd": 400_000},
    43: {"category": ""},
    44: {"security_type": "preference", "issuer": "Ablenvolt", "adtv_usd": 1_500_000},
}
_TAKEN_OVER, _TAKEN_OVER_ON = 20, date(2026, 2, 17)
_ROTATING = range(34, 40)
"""Each has an event pending at every third review, so that there are always additions and deletions."""
_ACTIONS = ("split", "stock_dividend", "special_dividend", "rights", "spin_off")


class Company(NamedTuple):
    number: int
    name: str
    security: str
    country: str
    currency: str
    usual_price: float
    shares: int


@cache
def _companies() -> list[Company]:
    companies = []
    for number, (trade, stem) in enumerate((trade, stem) for trade in _TRADES for stem in _STEMS):
        chance, (country, currency) = dice("company", number), _LISTINGS[number % len(_LISTINGS)]
        per_dollar = per_euro(currency.replace("GBX", "GBP"), START) / per_euro("USD", START)
        dollars, size = chance.uniform(30, 150), 9e8 * math.exp(chance.uniform(0, 3))
        price = dollars * per_dollar * (100 if currency == "GBX" else 1)
        code = f"{stem[:3]}{trade[:2]}".upper()
        companies.append(Company(number, stem + trade, code, country, currency, price, round(size / dollars)))
    return companies


def _trades(company: Company, day: date) -> bool:
    listed = company.number != _TAKEN_OVER or day < _TAKEN_OVER_ON
    return listed and _CALENDARS[_HOLIDAYS.get(company.country, "TARGET")].is_open(day)


def _ex_date(company: Company, year: int) -> date:
    return WEEKDAYS.on_or_after(date(year, company.number % 12 + 1, 8 + company.number % 7))


def _split_factor(company: Company, day: date) -> int:
    """Splits and reverse splits alternate by the year, so that prices stay in range for ever."""
    if _ACTIONS[company.number % len(_ACTIONS)] != "split":
        return 1
    return 2 if (day.year - (day < _ex_date(company, day.year))) % 2 else 1


def _price(company: Company, day: date) -> float:
    sector = price_path("climate technology", day, 1, 0.12)
    return price_path(company.name, day, company.usual_price, 0.2) * sector / _split_factor(company, day)


def _closes(day: date) -> Iterator[dict[str, object]]:
    for company in _companies():
        if _trades(company, day):
            yield {"date": day, "security": company.security, "close": f"{_price(company, day):.2f}"}


def _actions(day: date) -> Iterator[dict[str, object]]:
    for company in _companies():
        row: dict[str, object] = {"ex_date": day, "security": company.security}
        if company.number == _TAKEN_OVER and day >= _TAKEN_OVER_ON:
            yield from [{**row, "action": "deletion"}] if day == _TAKEN_OVER_ON else []
            continue
        if (day.month + company.number) % 3 == 0 and day == WEEKDAYS.on_or_after(
            day.replace(day=company.number % 25 + 1)
        ):
            yield {**row, "action": "cash_dividend", "amount": f"{_price(company, day) * 0.005:.2f}"}
        if day == _ex_date(company, day.year):
            action, price = _ACTIONS[company.number % len(_ACTIONS)], _price(company, day)
            terms: dict[str, dict[str, object]] = {
                "split": {"ratio": 2 if day.year % 2 else 0.5},
                "stock_dividend": {"ratio": 0.02},
                "special_dividend": {"amount": f"{price * 0.015:.2f}"},
                "rights": {"ratio": 0.1, "amount": f"{price * 0.85:.2f}"},
                "spin_off": {"ratio": 0.1, "amount": f"{price * 0.2:.2f}"},
            }
            yield {**row, "action": action, **terms[action]}


def _universe(day: date) -> Iterator[dict[str, object]]:
    if latest_reference(day) != day:
        return
    review = 2 * day.year + day.month // 6
    for company in _companies():
        if company.number == _TAKEN_OVER and day >= _TAKEN_OVER_ON:
            continue
        issuer = str(_FLAWS.get(company.number, {}).get("issuer", company.name))
        chance = dice("scores", issuer)
        yield {
            "reference_date": day,
            "security": company.security,
            "issuer": issuer,
            "security_type": "h_share" if company.country == "HK" else "common",
            "listing_country": company.country,
            "exchange_eligible": True,
            "incorporation_country": "CN" if company.country == "HK" else company.country,
            "currency": company.currency,
            "category": chance.choice(CATEGORIES),
            "free_float_shares": company.shares * _split_factor(company, day),
            "adtv_usd": round(dice("liquidity", company.name, day).uniform(2e6, 4e7)),
            "first_trade_date": date(2004 + company.number % 18, 3, 15),
            "thematic_revenue_pct": f"{chance.uniform(35, 95) + dice('revenue', issuer, day).uniform(-4, 4):.1f}",
            "transition_score": chance.choice((2, 3)),
            "innovation_score": chance.choice((1, 2, 2, 3)),
            "controversy_rating": chance.randrange(4),
            "pending_event": company.number in _ROTATING and (review + company.number) % 3 == 0,
            **_FLAWS.get(company.number, {}),
        }


def _withholding(day: date) -> Iterator[dict[str, object]]:
    if day == START:
        for country, rate in {"US": 30, "GB": 0, "DE": 25, "JP": 15, "CN": 10, "TW": 20}.items():
            yield {"country": country, "effective_date": day, "rate_pct": rate}


MARKETS = [
    Market("equity_universe", _universe, START),
    Market("equity_prices", _closes, START),
    Market("corporate_actions", _actions, START),
    Market("withholding_rates", _withholding, START),
]
SETTINGS = {"clmtch": {"base_date": HISTORY_START}}
