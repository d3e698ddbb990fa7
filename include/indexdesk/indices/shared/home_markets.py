"""On which days each market gives a figure. This decides whether a run waits for one."""

from datetime import date
from typing import Any

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.inputs import ANY_PART, Inputs
from indexdesk.indices.shared.allowances import CARBON_PRICES, CURRENCIES
from indexdesk.indices.shared.latest import Figure

_BY_CURRENCY = {
    "EUR": "ICE_ENDEX",
    "GBP": "UK",
    "USD": "NASDAQ",
    "CNY": "SHANGHAI",
    "KRW": "KOREA",
    "NZD": "NEW_ZEALAND",
}
_CALENDARS = {
    **_BY_CURRENCY,
    **{product: _BY_CURRENCY[currency] for product, currency in CURRENCIES.items()},
    **{"EUA_EEX": "EEX", "ECB": "TARGET", "ESTR": "TARGET", "EONIA": "TARGET", "OBFR": "FEDWIRE"},
}


def home_market(name: str, calendars: Calendars) -> Calendar:
    """Of a product, a source of exchange rates, an interest rate, or a component's currency. Others, every weekday."""
    return calendars[_CALENDARS.get(name, "WEEKDAYS")]


def is_due(figure: Figure, day: date, calendars: Calendars) -> bool:
    """Whether the day should bring a successor to an allowance price or an exchange rate."""
    return home_market(str(figure.key[0]), calendars).is_open(day)


def is_unheard(inputs: Inputs[Any], product: str, day: date) -> bool:
    """Whether the day lacks the product's delivery. Nobody sends one for a closed market: any other will do then."""
    needed = product if home_market(product, inputs.calendars).is_open(day) else ANY_PART
    return not inputs.feeds.covers_day(CARBON_PRICES, day, needed)
