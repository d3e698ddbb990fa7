"""Ten years of a 500-stock CLMTCH on synthetic prices, by indexdesk and by the `bt` backtester.

Run it with `python benchmarks/equity_against_bt.py`. Both start from data in memory and neither stores anything.
indexdesk gets unadjusted closes in four currencies, with splits and dividends. `bt` gets split-adjusted dollar prices
and target weights, worked out here without indexdesk and not timed, and gives only the price return.
"""

import gc
import json
import time
from bisect import bisect_left, bisect_right
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import bt
import ffn
import numpy as np
import pandas as pd

from indexdesk.calculation.checks.checker import Checker
from indexdesk.calculation.inputs import Reading
from indexdesk.core.calendars import Calendars
from indexdesk.core.exact import CHAIN, as_decimal
from indexdesk.core.inputs import Inputs
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.schema import Kind
from indexdesk.indices.equity.basket import Basket, Holding
from indexdesk.indices.equity.chain import level_of
from indexdesk.indices.equity.clmtch import CLMTCH
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.reviews import WEEKDAYS, reviews_effective
from indexdesk.indices.equity.tape import Prices
from indexdesk.quality.answers import forget_answers
from indexdesk.quality.judge import SuiteJudge

TOLERANCE = 1e-10
BASE_DATE = date(2016, 5, 31)
USD_PER_UNIT = {"USD": 1.0, "EUR": 1.1, "GBX": 0.013, "JPY": 0.008}


def synthetic_market(stocks, years):
    """Grids of days by stocks. One close in fifty is missing, and each stock splits about every ten years."""
    dice, days = np.random.default_rng(1), WEEKDAYS.days(BASE_DATE, BASE_DATE.replace(year=BASE_DATE.year + years))
    shape = len(days), stocks
    units = dice.choice(len(USD_PER_UNIT), stocks, p=[0.55, 0.25, 0.1, 0.1])
    fx = np.round(list(USD_PER_UNIT.values()) * np.exp(dice.normal(0, 0.004, (len(days), 4)).cumsum(0)), 7)
    fx[:, 0] = 1
    splits, dividends, traded = dice.random(shape) < 1 / 2600, dice.random(shape) < 1 / 130, dice.random(shape) > 0.02
    splits[0], dividends[0], traded[0] = False, False, True
    multiple = 2.0 ** splits.cumsum(0)
    closes = np.round(200 / fx[0, units] * np.exp(dice.normal(0, 0.015, shape).cumsum(0)) / multiple, 2)
    reviews = reviews_effective(days[0], days[-1], BASE_DATE, Calendars())
    size = np.exp(dice.normal(0, 1.5, stocks))
    floats = {
        review: np.round((2e9 + 5e9 * size * dice.uniform(0.8, 1.2, stocks)) / (closes * fx[:, units])[line])
        for review in reviews
        for line in [days.index(review.reference)]
    }
    return SimpleNamespace(
        days=days,
        names=np.array([f"S{number:03}" for number in range(stocks)], dtype=object),
        currencies=np.array(list(USD_PER_UNIT), dtype=object)[units],
        fx=fx,
        units=units,
        closes=closes,
        traded=traded,
        splits=splits,
        dividends=dividends,
        multiple=multiple,
        floats=floats,
    )


def _frame(feed, **cells):
    empty = {Kind.NUMBER: np.nan, Kind.BOOLEAN: False}
    rows = pd.DataFrame({**cells, FEEDS[feed].dated_by: cells["day"]})
    rows = rows.assign(**{c.name: empty.get(c.kind, "") for c in FEEDS[feed].columns if c.name not in rows})
    return rows.sort_values("day", kind="stable", ignore_index=True).assign(delivery=1, row=np.arange(len(rows)) + 2)


class MemoryFeeds:
    def __init__(self, market):
        days = np.array(market.days, dtype=object)
        lines, columns = np.nonzero(market.traded)
        closes = {"day": days[lines], "security": market.names[columns], "close": market.closes[lines, columns]}
        actions = [
            (days[line], market.names[column], action, 2.0, round(market.closes[line, column] * 0.01, 2))
            for action, grid in (("split", market.splits), ("cash_dividend", market.dividends))
            for line, column in zip(*np.nonzero(grid), strict=True)
        ]
        rates = [
            (day, base, round(rate * pence, 7))
            for day, today in zip(days, market.fx.tolist(), strict=True)
            for base, pence, rate in zip(("EUR", "GBP", "JPY"), (1, 100, 1), today[1:], strict=True)
        ]
        universe = [
            (review.reference, name, name, currency, shares)
            for review, floats in market.floats.items()
            for name, currency, shares in zip(market.names, market.currencies, floats, strict=True)
        ]
        eligible = {"security_type": "common", "listing_country": "US", "exchange_eligible": True, "adtv_usd": 5e6}
        eligible |= {"category": "adaptation", "first_trade_date": date(2000, 1, 3), "thematic_revenue_pct": 60.0}
        eligible |= {"transition_score": 2.0, "innovation_score": 2.0, "incorporation_country": "US"}

        def named(rows, *names):
            return pd.DataFrame(rows, columns=["day", *names]).to_dict("series")

        cells = {
            "equity_prices": closes,
            "corporate_actions": named(actions, "security", "action", "ratio", "amount"),
            "fx_rates": named(rates, "base", "rate") | {"quote": "USD", "source": "WM"},
            "equity_universe": named(universe, "security", "issuer", "currency", "free_float_shares") | eligible,
            "withholding_rates": named([(BASE_DATE, "US", 15.0)], "country", "rate_pct"),
        }
        self.frames = {feed: _frame(feed, **columns) for feed, columns in cells.items()}
        self.readings = {}

    def rows(self, feed, first, last, carry=None):
        """No row is older than the base date, so none needs carrying."""
        self.readings.setdefault(feed, []).append(Reading(first, last, rows := self.beside(feed, first, last)))
        return rows

    def beside(self, feed, first, last):
        days = self.frames[feed]["day"].to_numpy()
        return self.frames[feed].iloc[bisect_left(days, first) : bisect_right(days, last)]

    def delivered(self, feed, _, days):
        return self.beside(feed, *days)

    def covers_day(self, *_):
        return True


class MemoryHistory:
    def __init__(self):
        self._published, self._inputs = {}, {}

    def put(self, value):
        self._published[value.series, value.date] = value.as_revision(1)
        self._inputs[value.series, value.date] = value.inputs

    def get(self, series, day):
        return self._published.get((series, day))

    recorded = get

    def latest(self, series, before):
        return self.get(series, WEEKDAYS.before(before))

    def inputs(self, published):
        return self._inputs[published.series, published.date]


def by_index(days, feeds, checked=True, in_words=False):
    """The whole calculation: rules, selections, the feeds' checks, and three series with citations, state and facts.

    `in_words` also renders every step and constituents file. A run renders each file, to fingerprint and publish it.
    """
    parameters, history = ClmtchParameters(base_date=BASE_DATE), MemoryHistory()
    inputs = Inputs(days, parameters, Calendars(), feeds, history)
    feeds.readings.clear()
    checker = Checker(feeds, history, CLMTCH.feeds, parameters, ())
    values = CLMTCH.calculate(inputs, CLMTCH.shape(inputs, SuiteJudge(CLMTCH.rules(parameters))))
    for value in map(checker, values) if checked else values:
        assert value.determined, value.cause
        history.put(value)
        if in_words:
            _ = [*value.steps, *(value.report.documents.values() if value.report else ())]
    if checked and feeds.readings:
        raise AssertionError(f"These feeds were not checked: {', '.join(feeds.readings)}.")
    return [history.get("clmtch.pr", day).state["level"] for day in days]


def prepared(market):
    """Split-adjusted closes and dollar prices, and by the eve of each review its shares of those."""
    adjusted = pd.DataFrame(np.where(market.traded, market.closes * market.multiple, np.nan)).ffill().to_numpy()
    dollars = adjusted * market.fx[:, market.units]
    shares = {}
    for review, floats in market.floats.items():
        line = market.days.index(review.reference)
        sizes = pd.Series(floats * dollars[line] / market.multiple[line])
        weights = ffn.limit_weights(sizes / sizes.sum(), 0.045).to_numpy()
        shares[max(0, market.days.index(review.effective) - 1)] = weights * 1e9 / dollars[line]
    return adjusted, dollars, shares


def by_formula(market, adjusted, shares):
    """Only the exact market value and the divisor, from what `bt` is given too."""
    basket, divisor, level, levels = None, None, Decimal(1000), []
    for line, today in enumerate(market.fx.tolist()):
        prices, rates = Prices(adjusted[line], {}), dict(zip(USD_PER_UNIT, map(as_decimal, today), strict=True))
        if basket:
            level = level_of(basket.market_value(prices, rates), divisor)
        if line in shares:
            held = zip(market.names, market.currencies, shares[line].tolist(), strict=True)
            basket = Basket(Holding(name, currency, "US", as_decimal(number)) for name, currency, number in held)
            divisor = CHAIN.divide(basket.market_value(prices, rates), level)
        levels.append(level)
    return levels


def bt_inputs(market, dollars, shares):
    table = pd.DataFrame(dollars, pd.to_datetime(market.days), market.names)
    worth = pd.DataFrame(
        [held * dollars[line] for line, held in shares.items()], table.index[list(shares)], table.columns
    )
    return table, worth.div(worth.sum(axis=1), axis=0)


def by_bt(table, weights):
    strategy = bt.Strategy("clmtch", [bt.algos.WeighTarget(weights), bt.algos.Rebalance()])
    backtest = bt.Backtest(strategy, table, integer_positions=False, progress_bar=False)
    backtest.run()
    return (backtest.strategy.prices.iloc[1:] * 10).tolist()


def _timed(market, repeats):
    adjusted, dollars, shares = prepared(market)
    feeds = MemoryFeeds(market)
    contestants = {
        "index": (by_index, market.days, feeds),
        "unchecked": (by_index, market.days, feeds, False),
        "in_words": (by_index, market.days, feeds, True, True),
        "formula": (by_formula, market, adjusted, shares),
        "bt": (by_bt, *bt_inputs(market, dollars, shares)),
    }
    levels, seconds = {}, dict.fromkeys(contestants, float("inf"))
    for name, (function, *arguments) in [*contestants.items()] * repeats:
        forget_answers()
        gc.collect()  # So that none pays for another's garbage.
        start = time.process_time()
        levels[name] = function(*arguments)
        seconds[name] = min(seconds[name], time.process_time() - start)
    return levels, seconds


def measure(stocks=500, years=10, repeats=1):
    """CPU seconds, the best of `repeats`, after a small untimed run that pays for imports."""
    _timed(synthetic_market(30, 1), 1)
    market = synthetic_market(stocks, years)
    levels, seconds = _timed(market, repeats)
    wanted = levels.pop("bt")
    gap = max(
        abs(float(ours) / theirs - 1) for own in levels.values() for ours, theirs in zip(own, wanted, strict=True)
    )
    if not gap <= TOLERANCE:
        raise AssertionError(f"CLMTCH differs from bt by {gap:.1e} of its level.")
    figures = {"days": len(market.days), "stocks": stocks, "bt_version": bt.__version__, "largest_relative_gap": gap}
    figures |= {f"{name}_seconds": taken for name, taken in seconds.items()}
    return figures | {f"{name}_times_faster_than_bt": seconds["bt"] / seconds[name] for name in levels}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
