from datetime import UTC, date, datetime

from indexdesk.calculation.planning import SCHEDULED, Request
from indexdesk.indices import index_named
from indexdesk.monitoring.gaps import State, gaps
from indexdesk.runs import steps
from tests.support.quarters import settle

Q1, Q2, Q3, Q4 = (date(2025, month, 1) for month in (1, 4, 7, 10))


def states(bench):
    return {gap.business_date: gap.state for gap in gaps(bench.desk, index_named("kwk"), date(2020, 1, 1))}


def test_each_kind_of_gap_is_told_apart_and_closes_when_published(either_bench):
    bench = either_bench
    bench.now = datetime(2026, 1, 2, 9, 59, tzinfo=UTC)
    assert states(bench) == {}
    bench.run("kwk", Q1)
    assert states(bench) == {Q1: State.NOT_DETERMINED}, "a run of history makes no later date late"
    bench.configure(kwk={"live_from": Q1})
    assert states(bench) == {Q1: State.NOT_DETERMINED, Q2: State.LATE, Q3: State.LATE, Q4: State.WAITING}

    for quarter, price in ((Q1, 100), (Q2, 300), (Q3, 100)):
        settle(bench, quarter, price)
    bench.run("kwk", Q1, Q2, trigger=SCHEDULED)
    steps.calculate(bench.desk, steps.validate(bench.desk, Request("kwk", [Q3])))
    bench.now = datetime(2026, 1, 2, 10, tzinfo=UTC)
    assert states(bench) == {Q2: State.HELD, Q3: State.LATE, Q4: State.LATE}
