"""December futures on emission allowances."""

from datetime import date

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import DAY, each_day, week_start


def december(year: int) -> str:
    """The contract as `carbon_prices` names it."""
    return f"{year}-12"


def last_trading_day(year: int, calendars: Calendars) -> date:
    """December's last Monday, moved back a week at a time while its working week holds a UK bank holiday."""
    uk, monday = calendars["UK"], week_start(date(year, 12, 31))
    while not all(map(uk.is_open, each_day(monday, monday + 4 * DAY))):
        monday -= 7 * DAY
    return monday


def front_december(day: date, calendars: Calendars) -> str:
    """That of the day's year up to its last trading day, then the next year's."""
    return december(day.year + (day > last_trading_day(day.year, calendars)))
