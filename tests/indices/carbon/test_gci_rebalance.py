from indexdesk.testing.contract import Contract
from tests.support.bench import result

CAPS = """
    scheme,effective_date,cap,unit
    EU,2024-01-01,9999,t
    EU,2025-01-01,600,t
    UK,2025-01-01,200,t
    CA,2025-01-02,109.281526,t
    RGGI,2024-01-01,100,short_ton
    EU,2025-01-03,9999,t
"""
# The screen's 10 million t a month are 120,000 contracts a year.
PRICES = """
    date,product,contract,price,volume
    2023-12-29,UKA,2025-12,1,500000
    2024-01-02,EUA_EEX,2025-12,1,60000
    2024-12-30,EUA_ICE,2026-03,1,60001
    2024-06-03,UKA,2025-12,1,120000
    2024-06-03,UKA,spot,1,500000
    2025-01-02,UKA,2026-12,1,500000
    2024-06-03,CCA,2025-12,1,500000
    2024-06-03,RGGI,2025-12,1,120000
    2024-06-03,RGGI,2026-12,1,12000
"""


class TestContract(Contract):
    index, first, last = "gci_rebalance", "2026-01-02", "2026-01-02"


def review(bench):
    return result(bench.run("gci_rebalance", "2025-01-01", "2025-01-31"), "gci_rebalance", "2025-01-02")


def screen(found):
    return {
        row["scheme"]: (row["average_monthly_volume_t"], row["result"])
        for row in found.report["tables"]["liquidity"]
        if row["in_core"]
    }


def test_the_new_weights_of_both_indices(bench):
    bench.load("ets_caps", CAPS + "    CN,2025-01-01,3000,t\n    KR,2025-01-01,900,t\n    NZ,2025-01-01,100,t")
    found = review(bench)
    weights = {(row["index"], row["name"]): row["weight"] for row in found.report["tables"]["weights"]}
    assert len(weights) == 11
    assert (weights["gci_core", "EU"], weights["gci_extended", "EU"]) == ("0.6", "0.12")
    assert weights["gci_core", "RGGI"] == "0.090718474"
    assert "no cap for 2025 yet for RGGI: the last one stays" in found.flags["warnings"]


def test_the_liquidity_screen(bench):
    bench.load("ets_caps", CAPS)
    bench.load("carbon_prices", PRICES)
    assert screen(review(bench)) == {
        "EU": ("10000083.333", "passes"),
        "UK": ("10000000", "fails"),
        "CA": ("41666666.667", "fails"),  # No next year's expiry.
        "RGGI": ("9979032.14", "fails"),  # 11 million short tons.
    }


def test_missing_data_fails_no_scheme(bench):
    bench.load("ets_caps", CAPS)
    bench.load("carbon_prices", "date,product,contract,price,volume\n2024-12-30,UKA,2025-12,1,5")
    found = review(bench)
    assert {verdict for _, verdict in screen(found).values()} == {"unknown"}
    assert {row["index"] for row in found.report["tables"]["weights"]} == {"gci_core"}


def test_without_caps_there_is_no_review(bench):
    assert review(bench).basis == "not_determined"


def test_a_january_before_the_first_cap_has_nothing_to_review(bench):
    bench.load("ets_caps", CAPS)
    assert not bench.run("gci_rebalance", "2023-01-02").results
