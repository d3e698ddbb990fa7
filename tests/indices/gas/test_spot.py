from datetime import date

import pytest

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import DAY, each_day
from indexdesk.indices.gas.spot import expiring_on, last_trading_day


def contracts(day, calendars=None):
    found = expiring_on(date.fromisoformat(day), calendars or Calendars())
    return [f"{contract.product} {contract.first:%d}-{contract.last:%d}" for contract in found]


@pytest.mark.parametrize(
    ("exchange_day", "expected"),
    [
        ("2025-03-03", ["day 04-04"]),
        ("2025-03-07", ["weekend 08-09", "day 10-10"]),
        ("2025-04-17", ["weekend 18-21", "day 22-22"]),  # Easter.
        ("2025-04-30", ["day 01-01"]),  # 1 May is an Exchange Day.
        ("2025-08-22", ["weekend 23-25", "day 26-26"]),  # A holiday in England, not in Scotland.
        ("2024-12-24", ["day 25-25", "day 26-26", "day 27-27"]),
        ("2025-12-24", ["weekend 25-28", "day 29-29"]),
    ],
)
def test_the_weekend_contract_is_the_closed_run_that_holds_saturday_and_sunday(exchange_day, expected):
    assert contracts(exchange_day) == expected


def test_an_opened_sunday_leaves_no_weekend_contract():
    assert contracts("2025-03-07", Calendars({("UK", date(2025, 3, 9)): True})) == ["day 08-08", "day 09-09"]


def test_every_gas_day_is_in_exactly_one_contract():
    calendars = Calendars()
    exchange_days = calendars["UK"].days(date(2018, 1, 1), date(2027, 12, 1))
    delivered = [
        (gas_day, day) for day in exchange_days for found in expiring_on(day, calendars) for gas_day in found.days
    ]
    assert [gas_day for gas_day, _ in delivered] == each_day(exchange_days[0] + DAY, date(2027, 12, 2))
    assert all(last_trading_day(gas_day, calendars) == day for gas_day, day in delivered)
