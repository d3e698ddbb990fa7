"""Which of a day's missing closes and rates may still come. A file that covers the day may hold only one region."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date

from indexdesk.core.calendars import Calendars
from indexdesk.core.findings import Finding
from indexdesk.indices.equity.basket import Basket
from indexdesk.indices.equity.exchanges import is_open
from indexdesk.indices.shared.latest import Figure

_FIXINGS = {"ECB": "TARGET", "BOC": "CANADIAN_BANKS"}


def markets_unheard(basket: Basket, carried: Sequence[Figure], day: date, calendars: Calendars) -> dict[str, int]:
    """By country of listing, how many closes are missing without a holiday to explain it."""
    missing = Counter(basket.listings[basket.position[close.name]] for close in carried)
    return {country: count for country, count in missing.items() if is_open(country, day, calendars) is not False}


def silent_markets(basket: Basket, unheard: dict[str, int], day: date, calendars: Calendars) -> list[str]:
    """Warnings. One missing close may be a suspension, but not all those of an open exchange."""
    return [
        Finding("silent", "no security listed in {country} has a close, though its exchange was open", country=country)
        for country, count in sorted(unheard.items())
        if count == basket.listings.count(country) and is_open(country, day, calendars)
    ]


def fixing_unheard(legs: Iterable[tuple[str, Figure]], day: date, calendars: Calendars) -> bool:
    """Each leg comes with its source."""
    return any(leg.day < day and calendars[_FIXINGS.get(source, "WEEKDAYS")].is_open(day) for source, leg in legs)
