"""A run does the same work after many deliveries, runs and approvals as after a few."""

from datetime import date

from indexdesk.core.windows import month_start
from indexdesk.runs.approval import approve
from tests.support.corc import registry, three
from tests.support.quarters import settle
from tests.support.work import grown, work

LAST = date(2026, 7, 1)


def test_a_run_passes_over_the_records_of_earlier_ones(new_bench):
    def steps(quarters):
        bench = new_bench()
        bench.configure(kwk={"sign_off": True})

        def run(quarter):
            settle(bench, quarter, 70)
            with work(bench) as counted:
                (held,) = bench.run("kwk", quarter).proposals
            approve(bench.desk, held, "bob")
            return counted

        return [run(month_start(LAST, -3 * back)) for back in range(quarters, -1, -1)][-1]

    assert not grown(steps(15), steps(3))


def test_corcx_reads_no_more_of_its_own_values_after_more_years(new_bench):
    def steps(years):
        bench, base = new_bench(), date(2026 - years, 3, 1)
        months = [month_start(base, later) for later in range(-6, 12 * years + 1)]
        deals = [deal for month in months for deal in three(f"{month:%Y-%m}", "CHAR", 100)]
        registry(bench, deals, base=str(base), covers=f"{months[0]}..2026-03-31")
        bench.run("corcx", base, "2026-02-01")
        with work(bench) as counted:
            assert bench.run("corcx", "2026-03-01").published
        return sum(steps for statement, steps in counted.items() if "results.state" in statement)

    assert 0 < steps(5) == steps(2)
