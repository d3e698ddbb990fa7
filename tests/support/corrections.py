"""Small markets to correct: one gas trade a day, and one carbon contract."""

from datetime import date

from indexdesk.core.windows import DAY, each_day
from indexdesk.runs import approval

TRADE_COLUMNS = "trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume,status"
GAS_WEEK = "2025-03-21", "2025-03-28"
"""The business dates that deliver from Saturday 22 to Monday 31 March."""


def gas_trade(day, price, status="active"):
    """Made in the end-of-day window on a day of March, for the next Exchange Day."""
    made = date(2025, 3, day)
    delivery = made + DAY * (3 if made.weekday() == 4 else 1)
    return f"T{day},{made}T17:20+01:00,PEG,day,{delivery},{delivery},{price},2400,{status}"


def gas_desk(bench, **egsi):
    """Three trades a day, all at 40, so that every index is 40. Only T<day> is ever corrected."""
    hubs = {"hubs": ["PEG"]}
    bench.configure(eod_gas=hubs, egsi=hubs | egsi, ndi=hubs, wdrp=hubs)
    trades = [f"{copy}{gas_trade(day, 40)}" for day in (21, 24, 25, 26, 27, 28) for copy in ("", "A", "B")]
    trades += [
        f"W{day}{copy},2025-03-{day}T17:20+01:00,PEG,weekend,2025-03-{day + 1},2025-03-{day + 2},40,4800,active"
        for day in (21, 28)
        for copy in "ABC"
    ]
    bench.load("gas_spot_trades", "\n".join([TRADE_COLUMNS, *trades]), "..".join(GAS_WEEK))


def correct_trades(bench, *trades, **terms):
    return bench.load("gas_spot_trades", "\n".join([TRADE_COLUMNS, *trades]), **terms)


def carbon_prices(bench, prices):
    """By day of March 2025."""
    rows = (f"2025-03-{day:02},EUA_ICE,2025-12,{price}" for day, price in prices.items())
    return bench.load("carbon_prices", "\n".join(["date,product,contract,price", *rows]))


def carbon_desk(bench, last="2025-03-07", **settings):
    """CARBCNER from 1000 on Monday 3 March: 20 times the price."""
    bench.configure(carbcner={"base_date": date(2025, 3, 3), "base_value": 1000, **settings})
    carbon_prices(bench, {3: 50, 4: 51, 5: 52, 6: 53, 7: 54})
    return bench.run("carbcner", "2025-03-03", last)


def levels(bench):
    found = bench.values("carbcner")
    return [found.get(("carbcner", str(day))) for day in each_day(date(2025, 3, 3), date(2025, 3, 7))]


def changes(proposal):
    return {(line.series, line.date): (line.old, line.new) for line in proposal.changes}


def approved(bench, proposal):
    decision = approval.approve(bench.desk, proposal.id, "bob")
    assert decision.outcome == "approved", decision
    return decision


def waiting(bench):
    return [each.id for each in approval.pending(bench.desk)]
