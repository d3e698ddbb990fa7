from datetime import UTC, date, datetime

from indexdesk.audit.verification import verify
from indexdesk.corrections.flags import check_deliveries
from indexdesk.corrections.kinds.override import propose_override
from indexdesk.corrections.kinds.restatement import restate
from tests.support.corc import deal, listed, registry, report, table, three
from tests.support.corrections import approved

MARCH = date(2025, 3, 1)


def published_march(bench):
    """CHAR at 100 and ROCK at 200, in equal weights."""
    bench.now = datetime(2025, 4, 19, 12, tzinfo=UTC)
    deals = [deal("2025-02", "CHAR", 100), deal("2025-02", "ROCK", 200), *three("2025-03", "CHAR", 100)]
    registry(bench, deals, [listed("ROCK")])
    bench.run("corcx", MARCH)


def run_april(bench):
    bench.now = datetime(2025, 12, 1, tzinfo=UTC)
    report(bench, [], prefix="None")
    bench.run("corcx", "2025-04-01")
    return bench.value("corcx", "2025-04-01")


def test_one_large_error_restates_every_value_and_the_factsheet(bench):
    published_march(bench)
    report(bench, [deal("2025-03", "CHAR", 140)], prefix="Late")  # CHAR becomes 110, a move of exactly 10%.
    assert restate(bench.desk, "corcx", MARCH, "late report", "alice").status == "refused"
    report(bench, [deal("2025-03", "CHAR", 148)], prefix="Late")
    approved(bench, restate(bench.desk, "corcx", MARCH, "late report", "alice"))
    assert [row["value"] for row in table(bench, "corcx/2025-03-01/changes.csv")] == ["156.00", "112.00"]
    assert not verify(bench.desk).findings


def test_a_methods_price_set_by_judgement_enters_the_composite_and_is_carried(bench):
    published_march(bench)
    approved(bench, propose_override(bench.desk, "corcx.CORCCHAR", MARCH, "120", "broker survey", "alice"))
    assert (bench.value("corcx", MARCH), run_april(bench)) == ("160.00", "160.00")


def test_the_weights_go_on_past_a_composite_set_by_judgement(bench):
    published_march(bench)
    approved(bench, propose_override(bench.desk, "corcx", MARCH, "170", "broker survey", "alice"))
    assert (bench.value("corcx", MARCH), run_april(bench)) == ("170.00", "150.00")


def test_a_month_that_judgement_filled_is_worked_through_once_its_data_is_here(bench):
    registry(bench, [deal("2025-02", "CHAR", 100)], covers="2024-01-01..2025-02-28")
    bench.run("corcx", MARCH)
    approved(bench, propose_override(bench.desk, "corcx", MARCH, "110", "broker survey", "alice"))
    assert (run_april(bench), bench.value("corcx", MARCH)) == ("100.00", "110.00")


def test_a_transaction_that_moves_to_a_later_month_flags_the_month_that_it_left(either_bench):
    published_march(either_bench)
    either_bench.now = datetime(2025, 12, 1, tzinfo=UTC)
    report(either_bench, [deal("2025-11", "CHAR", 100)], covers="2025-11-01..2025-11-30")  # T0 was of February.
    flags = check_deliveries(either_bench.desk)
    changes = {flag.series: (flag.published, flag.recalculated) for flag in flags}
    assert changes == {"corcx": ("150.00", "200.00"), "corcx_rebalance": (None, None)}
