from fractions import Fraction

import pytest

from indexdesk.indices.shared.capping import capped_weights
from indexdesk.testing.contract import Contract
from tests.support.bench import result

# 17 March to 16 June 2025 has 66 weekdays. Good Friday, Easter Monday, and 1, 19 and 26 May leave 61 Trading Days.
PRICES = """
    date,product,contract,price,volume,open_interest
    2025-03-14,EUA_ICE,2025-12,80,99999,99999
    2025-03-17,EUA_ICE,2025-12,80,305,100
    2025-06-16,EUA_ICE,2025-12,60,305,200
    2025-06-16,EUA_ICE,2026-12,50,122,40
    2025-06-16,EUA_ICE,2025-09,50,99999,99999
    2025-06-16,CCA,2025-12,25,610,50
"""


class TestContract(Contract):
    index, first, last = "carbcner_selection", "2025-10-01", "2025-10-03"


def select(bench, covers="2025-03-01..2025-06-16", **settings):
    bench.configure(carbcner=settings)
    bench.load("carbon_prices", PRICES, covers)
    bench.load("fx_rates", "date,base,quote,rate\n2025-06-16,EUR,USD,1.25")
    return result(bench.run("carbcner_selection", "2025-06-16"), "carbcner_selection", "2025-06-16")


def weights(found):
    return {row["component"]: row["weight"] for row in found.report["tables"]["proposed_basket_weights"]}


def test_three_months_of_value_traded_give_the_weights(bench):
    found = select(bench)
    figures = {
        row["name"]: (row["average_daily_value_traded_eur"], row["average_open_interest_value_eur"])
        for row in found.report["tables"]["candidates"]
        if not row["excluded"]
    }
    assert figures == {"EUA_ICE": ("800000.00", "11000000.00"), "CCA": ("200000.00", "1000000.00")}
    assert weights(found) == {"EUA_ICE": "0.8", "CCA": "0.2"}


def test_the_proposal_is_capped_and_can_be_loaded_for_the_rebalance_day(bench):
    select(bench, weight_cap=0.5)
    proposal = (bench.desk.home / "outbox/carbcner_selection/2025-06-16/proposed_basket_weights.csv").read_text()
    assert proposal.split()[1:] == ["carbcner,2025-06-26,CCA,0.5", "carbcner,2025-06-26,EUA_ICE,0.5"]
    bench.load("basket_weights", proposal)


def test_capping_repeats_until_no_weight_exceeds_the_cap():
    sizes = {"a": Fraction(60), "b": Fraction(28), "c": Fraction(8), "d": Fraction(4)}
    assert list(capped_weights(sizes, Fraction("0.35")).values()) == [
        Fraction(text) for text in ("0.35", "0.35", "0.2", "0.1")
    ]


@pytest.mark.parametrize(
    ("settings", "eligible"),
    [
        ({"minimum_value_traded": 199_999, "minimum_open_interest_value": 1_000_000}, True),
        ({"minimum_value_traded": 200_000}, False),
        ({"minimum_open_interest_value": 1_000_001}, False),
    ],
)
def test_eligibility_thresholds(bench, settings, eligible):
    assert ("CCA" in weights(select(bench, **settings))) is eligible


def test_an_impossible_cap_gives_no_proposal(bench):
    assert select(bench, weight_cap=0.49).cause == "a cap of 49% is impossible with 2 eligible candidates"


def test_no_file_is_not_no_trades(bench):
    bench.load("carbon_prices", PRICES, "2025-03-14..2025-06-16")
    found = result(bench.run("carbcner_selection", "2025-06-17"), "carbcner_selection", "2025-06-17")
    assert found.cause == "no delivery of carbon_prices covers 1 of the Trading Days, from 2025-06-17 for CCA"


def test_a_price_marked_erroneous_gives_no_weight(bench):
    prices = """
        date,product,contract,price,volume,disruption
        2025-06-12,EUA_ICE,2025-12,80,30,limit
        2025-06-12,EUA_EEX,2025-12,80,10,
        2025-06-13,EUA_EEX,2025-12,8000,10,erroneous
    """
    bench.configure(carbcner={"candidates": ["EUA_ICE", "EUA_EEX"]})
    bench.load("carbon_prices", prices, "2025-03-01..2025-06-16")
    bench.run("carbcner_selection", "2025-06-16")
    proposal = (bench.desk.home / "outbox/carbcner_selection/2025-06-16/proposed_basket_weights.csv").read_text()
    assert proposal.split()[1:] == ["carbcner,2025-06-26,EUA_EEX,0.25", "carbcner,2025-06-26,EUA_ICE,0.75"]
