from datetime import UTC, date, datetime

from indexdesk.corrections.kinds.restatement import restate
from indexdesk.testing.contract import Contract
from tests.support.bench import result
from tests.support.corc import deal, listed, registry, report, table


class TestContract(Contract):
    index, first, last = "corcx_rebalance", "2026-03-01", "2026-03-01"
    settings = {"corcx": {"base_date": date(2026, 2, 1)}}  # noqa: RUF012


def forward(month, method, price, project="Alder"):
    return deal(month, method, price, project=project, days=183, trade_type="pre_purchase")


DEALS = [
    deal("2025-02", "CHAR", 100, 50),
    # Two in the six months.
    *(forward("2024-08", "CHAR", 900, "Birch"), forward("2024-09", "CHAR", 150), forward("2025-02", "CHAR", 160)),
    # One in the six months, and one more in the twelve.
    *(forward("2024-02", "ROCK", 900, "Birch"), forward("2024-03", "ROCK", 200), forward("2025-01", "ROCK", 220)),
    # One in the twelve months.
    *(forward("2024-06", "AIR", 600), deal("2024-12", "AIR", 500, 25, "Birch")),
    # Its second project comes too late.
    *(forward("2025-01", "ERW", 300), forward("2025-02", "ERW", 300), forward("2025-03", "ERW", 300, "Birch")),
    # No longer active.
    *(forward("2025-01", "BURY", 90), forward("2025-02", "BURY", 90, "Birch")),
]
FUTURES = {"corcx.future.CORCAIR": "600.00", "corcx.future.CORCCHAR": "155.00", "corcx.future.CORCROCK": "210.00"}


def test_future_delivery_values_cover_six_months_or_twelve(bench):
    registry(bench, DEALS, [listed("BURY", "2025-03-01", active=False)])
    bench.run("corcx", "2025-03-01", "2025-04-01")
    found = {key: value for key, value in bench.values("corcx").items() if "future" in key[0]}
    assert found == {(series, "2025-03-01"): value for series, value in FUTURES.items()}


def test_the_report_comes_early_in_the_month_with_volume_and_future_values(bench):
    bench.now = datetime(2025, 3, 5, 11, tzinfo=UTC)
    registry(bench, DEALS, [listed("BURY", "2025-03-01", active=False)])
    assert not bench.run("corcx_rebalance", "2025-03-01").problems
    folder = "corcx_rebalance/2025-03-01"
    assert {row["series"]: row["value"] for row in table(bench, f"{folder}/future_delivery.csv")} == FUTURES
    assert table(bench, f"{folder}/volume.csv") == [
        {"from": "2024-09-01", "to": "2025-02-28", "spot_t": "75", "future_delivery_t": "500", "total_t": "575"}
    ]


def test_twelve_months_need_their_deliveries(bench):
    registry(bench, DEALS, covers="2024-09-01..2025-03-31")
    outcome = bench.run("corcx", "2025-03-01")
    assert result(outcome, "corcx.future.CORCCHAR", "2025-03-01").value == "155.00"
    assert result(outcome, "corcx.future.CORCROCK", "2025-03-01").cause.startswith("no delivery")


def test_there_is_no_report_before_the_base_date(bench):
    registry(bench, DEALS, base="2025-04-01")
    assert not bench.run("corcx_rebalance", "2024-09-01", "2025-03-01").results


def test_the_report_does_not_wait_for_a_month_that_is_held(bench):
    bench.now = datetime(2025, 3, 5, 11, tzinfo=UTC)
    prices = {"2024-08": 100, "2024-11": 100, "2025-01": 100, "2025-02": 200}
    registry(bench, [deal(month, "CHAR", price) for month, price in prices.items()], base="2025-01-01")
    assert not bench.run("corcx_rebalance", "2025-03-01").problems
    assert bench.values("corcx") == {("corcx", "2025-01-01"): "100.00"}
    assert table(bench, "corcx_rebalance/2025-03-01/weights.csv")[0]["volume_t"] == "300"


def test_the_report_is_not_restated_after_the_deadline(bench):
    registry(bench, DEALS)
    bench.run("corcx_rebalance", "2025-03-01")
    report(bench, [forward("2025-02", "CHAR", 900)], prefix="Late")
    assert restate(bench.desk, "corcx_rebalance", date(2025, 3, 1), "late report", "alice").status == "refused"
