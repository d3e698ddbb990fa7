"""The simplest input that gives a value: a quarter of equal power prices, whose KWK-Index is that price."""

from datetime import timedelta

from indexdesk.core.windows import Window, each_day, month_end
from tests.support.bench import day


def settlements(quarter, price):
    return "delivery_day,price\n" + "".join(f"{on},{price}\n" for on in each_day(quarter, month_end(quarter, 2)))


def settle(bench, quarter, price):
    return bench.load("power_day_settlements", settlements(quarter, price))


def flat_quarter(first, price):
    """CSV for `power_day_ahead`: every hour of the quarter at one price."""
    window = Window.of_days(day(first), month_end(day(first), 2))
    hours = (window.start + timedelta(hours=hour) for hour in range(window.hours))
    return "start,price\n" + "".join(f"{start.isoformat()},{price}\n" for start in hours)
