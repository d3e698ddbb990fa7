import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.equity_against_bt import measure
from indexdesk.demo.market import HISTORY_START
from indexdesk.indices.equity.basket import Basket, Holding
from indexdesk.indices.equity.reviews import WEEKDAYS
from indexdesk.indices.equity.tape import Prices
from indexdesk.indices.shared.capping import capped_weights
from indexdesk.testing.contract import Contract
from tests.support.bench import day
from tests.support.equities import MAY, NOVEMBER, listed, stock

CAP, DUST = Fraction(45, 1000), Fraction(1, 10**30)
SIZES = st.lists(
    st.builds(lambda digits, zeros: digits * 10**zeros, st.integers(1, 999), st.integers(0, 6)), min_size=23
)


def capped_round_by_round(sizes):
    weights = [Fraction(size, sum(sizes)) for size in sizes]
    while excess := sum(weight - CAP for weight in weights if weight > CAP):
        below = sum(weight for weight in weights if weight < CAP)
        weights = [CAP if weight >= CAP else weight + excess * weight / below for weight in weights]
    return weights


@given(SIZES)
def test_weights_sum_to_one_and_none_exceeds_the_cap(sizes):
    found = capped_weights({str(at): Decimal(size) for at, size in enumerate(sizes)}, Decimal("0.045"))
    weights = list(map(Fraction, found.values()))
    assert abs(sum(weights) - 1) < DUST
    assert min(weights) > 0
    assert max(weights) <= CAP
    assert all(abs(ours - exact) < DUST for ours, exact in zip(weights, capped_round_by_round(sizes), strict=True))


SHARES, CLOSES = st.decimals("0.001", "1e11", places=20), st.decimals("0.0001", "9999999", places=6)


@given(st.lists(st.tuples(SHARES, CLOSES, st.sampled_from(["USD", "GBX", "KRW"]), st.booleans()), min_size=1))
def test_the_market_value_is_exact(rows):
    rates = {"USD": Decimal(1), "GBX": Decimal("0.0131"), "KRW": Decimal(1) / 1387}
    basket = Basket(Holding(f"{at:03}", unit, "US", shares) for at, (shares, _, unit, _) in enumerate(rows))
    adjusted = {at: close / 3 for at, (_, close, _, split) in enumerate(rows) if split}
    exact = sum(
        Fraction(shares) * Fraction(adjusted.get(at, close)) * Fraction(rates[unit])
        for at, (shares, close, unit, _) in enumerate(rows)
    )
    found = basket.market_value(Prices(np.array([float(row[1]) for row in rows]), adjusted), rates)
    assert abs(Fraction(found) / exact - 1) < DUST


def quiet_market(dice, names):
    """Prices change only as their corporate actions imply, and a third of the closes are missing."""
    price = {name: Fraction(dice.randrange(50, 500)) for name in names}
    prices, actions = [{"date": MAY, "security": name, "close": price[name]} for name in names], []
    for on in WEEKDAYS.days(day("2025-11-17"), day("2025-12-31")):
        for name in names:
            ratio, amount = Fraction(dice.choice(["0.25", "0.6", "1", "3"])), Fraction(dice.randrange(1, 20), 100)
            effects = {
                "split": lambda close, ratio, _: close / ratio,
                "stock_dividend": lambda close, ratio, _: close / (1 + ratio),
                "special_dividend": lambda close, _, amount: close - amount,
                "rights": lambda close, ratio, amount: (close + ratio * amount) / (1 + ratio),
                "spin_off": lambda close, ratio, amount: close - ratio * amount,
            }
            for action, effect in effects.items():
                if price[name] > 5 and dice.random() < 0.03:
                    price[name] = effect(price[name], ratio, amount)
                    actions.append(f"{on},{name},{action},{float(ratio)},{float(amount)}")
            if dice.random() < 0.004:
                actions.append(f"{on},{name},deletion,,")
            if dice.random() < 0.67:
                prices.append({"date": on, "security": name, "close": f"{float(price[name]):.15g}"})
    return prices, actions


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
def test_no_corporate_action_or_rebalance_moves_the_level_by_itself(bench, seed):
    dice, names = random.Random(seed), [f"S{number}" for number in range(40)]
    currency = {name: dice.choice(["USD", "EUR", "GBX"]) for name in names}
    universe = [
        listed(name, on, currency=currency[name], free_float_shares=round(10 ** dice.uniform(10, 12)))
        for on in (MAY, NOVEMBER)
        for name in dice.sample(names, 30)
    ]
    rates = [f"{MAY},EUR,USD,WM,1.17", f"{MAY},USD,GBP,WM,0.77"]
    stock(bench, universe, *quiet_market(dice, names), rates, base_date=day("2025-11-20"), cap_pct=4.5)
    bench.run("clmtch", "2025-12-10")
    later = bench.run("clmtch", "2025-12-31").published
    assert any("rebalance" in found.flags.get("events", ()) for found in later)
    assert max(abs(Fraction(found.state["level"]) - 1000) for found in later) < 1e-10
    assert list(bench.values("clmtch").values()) == ["1000.00"] * 90


def test_price_return_agrees_with_bt():
    assert measure(stocks=30, years=1)["largest_relative_gap"] < 1e-10


@pytest.mark.slow
def test_the_demo_publishes_every_day_without_an_alert(tmp_path):
    class Demo(Contract):
        index, first, last = "clmtch", HISTORY_START, "2026-11-30"

    outcome = Demo.stocked(tmp_path / "demo").run(Demo.index, Demo.first, Demo.last)
    assert (outcome.problems, outcome.notices) == ([], [])
    assert len(outcome.published) == 3 * len(WEEKDAYS.days(Demo.first, day(Demo.last)))
