from datetime import UTC, date, datetime
from types import SimpleNamespace

from indexdesk.monitoring.gaps import State
from indexdesk.monitoring.status import desk_status, is_fallback
from tests.support.quarters import settle


def first(bench):
    status = desk_status(bench.desk)[0]
    return status.index.name, status.state, status.awaited_feeds, status.overdue_feeds


def test_a_feed_is_awaited_until_the_deadline_and_overdue_after_it(either_bench):
    bench = either_bench
    bench.now = datetime(2025, 4, 2, tzinfo=UTC)
    assert {status.state for status in desk_status(bench.desk)} == {State.NOT_SET_UP}
    settle(bench, date(2025, 1, 1), 100)
    bench.run("kwk", "2025-01-01", trigger="scheduled")
    assert first(bench) == ("kwk", State.PUBLISHED, [], [])
    bench.now = datetime(2025, 7, 1, 8, 59, tzinfo=UTC)
    assert first(bench) == ("kwk", State.WAITING, ["power_day_ahead"], [])
    bench.now = datetime(2025, 7, 1, 9, tzinfo=UTC)
    assert first(bench) == ("kwk", State.LATE, ["power_day_ahead"], ["power_day_ahead"])
    bench.run("kwk", "2025-04-01")
    assert first(bench) == ("kwk", State.NOT_DETERMINED, ["power_day_ahead"], ["power_day_ahead"])


def test_a_fallback_need_not_be_called_one():
    bases = ("contributions", "preceding_weeks", "transactions", "longer_period")
    assert [is_fallback(SimpleNamespace(basis=basis)) for basis in bases] == [False, True, False, True]
