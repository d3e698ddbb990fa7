"""Day-ahead prices whose quarterly mean is plain to see."""

from datetime import timedelta

from indexdesk.core.windows import Window, month_end
from tests.support.bench import day


def flat_quarter(first, price):
    """CSV for `power_day_ahead`: every hour of the quarter at one price."""
    window = Window.of_days(day(first), month_end(day(first), 2))
    hours = (window.start + timedelta(hours=hour) for hour in range(window.hours))
    return "start,price\n" + "".join(f"{start.isoformat()},{price}\n" for start in hours)
