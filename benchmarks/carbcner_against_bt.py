"""Fifteen years of CARBCNER on synthetic prices, by indexdesk and by the `bt` backtester.

Run it with `python benchmarks/carbcner_against_bt.py`. Both start from prices in memory and neither stores anything.
`bt` is timed twice: applying the roll weights every day, as formula 2.3 does, and trading only on roll days, which
gives the same levels and is the quickest way that we know to use it.
"""

import json
import math
import random
import time
from datetime import date
from decimal import Decimal
from itertools import groupby

import bt
import pandas as pd

from indexdesk.calculation.checks.checker import Checker
from indexdesk.calculation.inputs import Reading
from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import as_decimal
from indexdesk.core.inputs import Inputs
from indexdesk.core.values import Published
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices.carbon.carbcner.formula import Close, Position, level_at
from indexdesk.indices.carbon.carbcner.guideline import SCHEDULE, CarbcnerParameters, roll_weights
from indexdesk.indices.carbon.carbcner.index import CARBCNER
from indexdesk.quality.answers import forget_answers
from indexdesk.quality.judge import SuiteJudge

FIRST, LAST = date(2011, 12, 30), date(2026, 12, 30)
TOLERANCE = 1e-10
TRADING_DAYS = SCHEDULE.calendar(Calendars())


def synthetic_prices(days):
    """{(day, contract): price} for this year's December and the next, each with noise of its own."""
    dice, spot, prices = random.Random(1), 20.0, {}
    for day in days:
        spot *= math.exp(dice.gauss(0.0003, 0.02))
        for ahead in (0, 1):
            prices[day, f"{day.year + ahead}-12"] = round(spot * (1 + 0.04 * ahead + dice.gauss(0, 0.002)), 2)
    return prices


class MemoryFeeds:
    def __init__(self, prices):
        rows = pd.DataFrame([(*key, price) for key, price in prices.items()], columns=["day", "contract", "price"])
        vintages = rows["contract"].str[:4].astype(float)
        rows = rows.assign(product="EUA_ICE", vintage=vintages, disruption="", delivery=1, row=rows.index + 2)
        rows = rows.assign(date=rows["day"], bid=math.nan, ask=math.nan, volume=math.nan, open_interest=math.nan)
        weights = ["day", "delivery", "row", *(column.name for column in FEEDS["basket_weights"].columns)]
        self._rows = {"carbon_prices": rows, "basket_weights": pd.DataFrame(columns=weights)}
        self.readings = {}

    def rows(self, feed, first, last, **_):
        self.readings[feed] = [Reading(first, last, self._rows[feed])]
        return self._rows[feed]

    def beside(self, feed, *_):
        """No row is older than the base date."""
        return self._rows[feed].iloc[:0]

    def covers_day(self, *_):
        return True


class MemoryHistory(dict):
    def recorded(self, _, day):
        return self.get(day)

    def latest(self, *_):
        return None


def by_index(days, feeds, checked=True):
    """The whole calculation: the rules, each value with its workings, citations and state, and the feeds' checks."""
    parameters, history = CarbcnerParameters(base_date=days[0]), MemoryHistory()
    inputs = Inputs(days, parameters, Calendars(), feeds, history)
    values = CARBCNER.calculate(inputs, CARBCNER.shape(inputs, SuiteJudge(CARBCNER.rules(parameters))))
    checker = Checker(feeds, history, CARBCNER.feeds, parameters, ())
    for value in map(checker, values) if checked else values:
        day = value.date
        history[day] = Published(value.series, day, day, value.value, value.basis, 1, value.state, value.note)
    if checked and not checker.judge.verdicts:
        raise AssertionError("No check has run.")
    return [history[day].state["level"] for day in days]


def by_formula(days, prices):
    """Only the roll schedule and the level, in 40-digit decimals."""
    parameters, close, levels = CarbcnerParameters(), None, []
    for day in days:
        shares = roll_weights(day, TRADING_DAYS, parameters)
        months = {*shares, *(position.contract for position in close.positions)} if close else shares
        today = {("EUA_ICE", month): as_decimal(prices[day, month]) for month in months}
        levels.append(level_at(close, today, {}) if close else Decimal(1000))
        positions = [Position("EUA_ICE", month, shares[month], today["EUA_ICE", month], None) for month in shares]
        close = Close(levels[-1], tuple(positions))
    return levels


def bt_inputs(days, prices, every_day):
    """The prices, and the target weights written out afresh from 3.1."""
    table = pd.Series(prices).unstack().ffill().bfill()
    table.index = pd.to_datetime(table.index)
    targets = {days[0]: {f"{days[0].year + (days[0].month == 12)}-12": 1.0}}
    for year, november in groupby((day for day in days if day.month == 11), lambda day: day.year):
        for done, day in enumerate(list(november)[:5], 1):
            targets[day] = {f"{year}-12": 1 - done / 5, f"{year + 1}-12": done / 5}
    weights = pd.DataFrame(list(targets.values()), index=pd.to_datetime(list(targets)), columns=table.columns)
    if every_day:
        weights = weights.fillna(0).reindex(table.index).ffill()
    return table, weights.where(weights > 0)


def by_bt(table, weights):
    strategy = bt.Strategy("carbcner", [bt.algos.WeighTarget(weights), bt.algos.Rebalance()])
    backtest = bt.Backtest(strategy, table, integer_positions=False, progress_bar=False)
    backtest.run()
    return (backtest.strategy.prices.iloc[1:] * 10).tolist()


def largest_gap(ours, theirs):
    return max(abs(float(level) / other - 1) for level, other in zip(ours, theirs, strict=True))


def _best(repeats, function, *arguments):
    """After one untimed call, which pays for imports."""
    levels, seconds = function(*arguments), []
    for _ in range(repeats):
        forget_answers()
        start = time.process_time()
        function(*arguments)
        seconds.append(time.process_time() - start)
    return levels, min(seconds)


def measure(repeats=3):
    days = TRADING_DAYS.days(FIRST, LAST)
    prices = synthetic_prices(days)
    ours = {
        "index": _best(repeats, by_index, days, MemoryFeeds(prices)),
        "unchecked": _best(repeats, by_index, days, MemoryFeeds(prices), False),
        "formula": _best(repeats, by_formula, days, prices),
    }
    theirs = {
        "bt_daily": _best(repeats, by_bt, *bt_inputs(days, prices, every_day=True)),
        "bt_roll_days": _best(repeats, by_bt, *bt_inputs(days, prices, every_day=False)),
    }
    gap = max(largest_gap(levels, others) for levels, _ in ours.values() for others, _ in theirs.values())
    if gap > TOLERANCE:
        raise AssertionError(f"CARBCNER differs from bt by {gap:.1e} of its level.")
    figures = {"days": len(days), "bt_version": bt.__version__, "largest_relative_gap": gap}
    figures |= {f"{name}_seconds": seconds for name, (_, seconds) in (ours | theirs).items()}
    for name, (_, seconds) in ours.items():
        figures |= {f"{name}_times_faster_than_{peer}": slower / seconds for peer, (_, slower) in theirs.items()}
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
