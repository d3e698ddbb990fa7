from datetime import date, time

import pytest

from indexdesk.core.windows import Window, instant, month_end, month_start


@pytest.mark.parametrize(
    ("day", "clock", "utc"),
    [
        ("2024-03-31", time(2), "01:00"),
        ("2024-03-31", time(2, 30), "01:00"),
        ("2024-10-27", time(2), "00:00"),
        ("2024-03-30", time(18), "17:00"),
        ("2024-03-31", time(18), "16:00"),
    ],
)
def test_a_wall_time_is_the_first_instant_that_shows_it_or_later(day, clock, utc):
    assert instant(date.fromisoformat(day), clock).isoformat() == f"{day}T{utc}:00+00:00"


def test_the_gas_day_before_a_clock_change_is_the_short_or_long_one():
    days = [date(2024, 3, 30), date(2024, 3, 31), date(2024, 10, 26), date(2024, 10, 27)]
    assert [Window.of_gas_days(day, day).hours for day in days] == [23, 24, 25, 24]


def test_months_step_across_years():
    assert (month_start(date(2024, 1, 31), -2), month_end(date(2023, 12, 5), 2)) == (
        date(2023, 11, 1),
        date(2024, 2, 29),
    )
