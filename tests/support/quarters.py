"""The simplest input that gives a value: a quarter of equal settlement prices, whose KWK-Index is that price."""

from indexdesk.core.windows import each_day, month_end


def settlements(quarter, price):
    return "delivery_day,price\n" + "".join(f"{day},{price}\n" for day in each_day(quarter, month_end(quarter, 2)))


def settle(bench, quarter, price):
    return bench.load("power_day_settlements", settlements(quarter, price))
