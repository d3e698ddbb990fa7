"""June 2025 gas futures. By default the contract is the front month from 30 April to 29 May."""

from datetime import date

from indexdesk.core.windows import each_day

FRONT_DAYS = [
    str(day) for day in each_day(date(2025, 4, 30), date(2025, 5, 29)) if day.weekday() < 5 and day != date(2025, 5, 1)
]


def settle(bench, *lines):
    bench.load("gas_futures_settlements", "\n".join(["date,hub,contract,price,last_trading_day", *lines]))


def june(hub, price, days=FRONT_DAYS, last_trading_day=""):
    return [f"{day},{hub},2025-06,{price},{last_trading_day}" for day in days]
