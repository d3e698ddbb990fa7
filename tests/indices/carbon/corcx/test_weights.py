import pytest

from tests.support.bench import result
from tests.support.corc import deal, listed, registry, report, weights


def deals(method, *months, volume=100):
    return [deal(f"2025-{month:02}", method, 100, volume) for month in months]


def test_an_existing_method_needs_three_months_and_a_new_one_the_sixth(bench):
    registry(
        bench,
        [
            *deals("CHAR", 2, 4, 6, 7),  # Existing, three months: stays.
            *deals("ROCK", 2, 5, 8),  # Existing, two months: goes, although it traded in the sixth.
            *deals("BURY", 8),  # New, the sixth month: joins.
            *deals("ERW", 3, 4, 5, 6, 7),  # New, not the sixth.
            deal("2025-08", "ERW", 100, days=183),
            *deals("KELP", 3, 8, volume=300),  # A code that is added in July counts with all six months.
            *deals("AIR", 8),  # Not in the composite.
        ],
        [listed("ROCK"), listed("BURY"), listed("ERW"), listed("KELP", "2025-07-15")],
    )
    bench.run("corcx", "2025-03-01", "2025-09-01")
    assert weights(bench, "2025-03") == weights(bench, "2025-08") == {"CHAR": "0.5", "ROCK": "0.5"}
    assert weights(bench, "2025-09") == {"BURY": "0.1", "CHAR": "0.3", "KELP": "0.6"}
    assert weights(bench, "2025-09", "corcx_rebalance") == weights(bench, "2025-09")


def test_a_method_leaves_at_once_and_stays_out(bench):
    registry(
        bench,
        [
            *deals("CHAR", 2, 5),
            *deals("ROCK", 2, 7, volume=300),
            *deals("BURY", 2, 4, 6),
            *deals("ERW", 2, 4, 6, volume=500),
        ],
        [
            *(listed(method) for method in ("ROCK", "BURY", "ERW")),
            listed("ERW", "2025-04-30", active=False),
            listed("ERW", "2025-05-01"),
            listed("BURY", "2025-07-01", in_composite=False),
        ],
    )
    outcome = bench.run("corcx", "2025-03-01", "2025-07-01")
    assert weights(bench, "2025-03") == {"BURY": "0.1", "CHAR": "0.1", "ERW": "0.5", "ROCK": "0.3"}
    assert weights(bench, "2025-04") == weights(bench, "2025-05") == {"BURY": "0.2", "CHAR": "0.2", "ROCK": "0.6"}
    assert weights(bench, "2025-06") == {"BURY": "0.5", "CHAR": "0.5"}  # ROCK's fourth month without transactions.
    assert weights(bench, "2025-07") == {"CHAR": "1"}
    events = [result(outcome, "corcx", f"2025-0{month}-01").flags.get("events") for month in (5, 6)]
    assert events == [None, ["rebalance"]]


def test_a_method_can_leave_in_the_month_of_its_rebalance(bench):
    registry(bench, [*deals("CHAR", 2, 4, 6, 8), *deals("ROCK", 2, 3, 4, 5)], [listed("ROCK")])
    bench.run("corcx", "2025-09-01")
    assert weights(bench, "2025-09", "corcx_rebalance") == {"CHAR": "0.5", "ROCK": "0.5"}
    assert weights(bench, "2025-09") == {"CHAR": "1"}


def test_a_base_date_between_rebalances_starts_from_the_latest_rebalances_weights(bench):
    traded = [*deals("CHAR", 2, 4), *deals("ROCK", 2, 7), *deals("BURY", 2, 3)]
    registry(bench, traded, [listed("ROCK"), listed("BURY")], base="2025-07-01")
    bench.run("corcx", "2025-07-01")
    # July is BURY's fourth month without transactions. ROCK's was June, before there was an index to leave.
    assert weights(bench, "2025-07") == {"CHAR": "0.5", "ROCK": "0.5"}
    assert bench.values("corcx") == {("corcx", "2025-07-01"): "100.00"}


def test_an_exit_needs_deliveries_for_all_four_months(bench):
    registry(bench, [*deals("CHAR", 2), *deals("ROCK", 2)], [listed("ROCK")], "2025-07-01", "2024-01-01..2025-04-30")
    report(bench, deals("CHAR", 7), "2025-06-01..2025-07-31", prefix="July")
    assert result(bench.run("corcx", "2025-07-01"), "corcx", "2025-07-01").cause.startswith("no delivery")


def test_without_weights_there_is_no_value_until_a_rebalance(bench):
    registry(bench, [deal("2025-02", "CHAR", 100), deal("2025-08", "ROCK", 120)], [listed("ROCK")])
    assert result(bench.run("corcx", "2025-06-01"), "corcx", "2025-06-01").cause == "no method has a weight"
    bench.run("corcx", "2025-09-01")
    assert [day[5:7] for _, day in bench.values("corcx")] == ["03", "04", "05", "09"]
    assert bench.value("corcx", "2025-09-01") == "120.00"


def test_weights_need_deliveries_for_all_six_months(bench):
    registry(bench, deals("CHAR", 2, 3), covers="2024-10-01..2025-03-31")
    found = result(bench.run("corcx", "2025-03-01"), "corcx", "2025-03-01")
    assert found.cause.startswith("no delivery of corc_transactions covers 2024-09-01")


@pytest.mark.parametrize(("traded", "weight"), [((2,), None), ((9, 12, 2), "0.5")])
@pytest.mark.parametrize("month_by_month", [False, True])
def test_a_method_that_has_had_a_weight_needs_three_months_to_return(bench, traded, weight, month_by_month):
    char = [*deals("CHAR", *range(2, 13), volume=0.01), deal("2026-02", "CHAR", 100, 299.96)]
    returning = [deal(f"{2025 + (month < 9)}-{month:02}", "ROCK", 200) for month in traded]
    registry(bench, [*char, *deals("ROCK", 2), *returning], [listed("ROCK")])  # ROCK leaves in June.
    for month in range(3, 13) if month_by_month else ():
        bench.run("corcx", f"2025-{month:02}-01")
    bench.run("corcx", "2026-03-01")
    assert weights(bench, "2026-03").get("ROCK") == weights(bench, "2026-03", "corcx_rebalance").get("ROCK") == weight
    assert bench.value("corcx", "2026-03-01") == ("150.00" if weight else "100.00")
