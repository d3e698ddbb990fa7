import json
from datetime import UTC, date, datetime

import pytest
import time_machine

from indexdesk.corrections.flags import check_deliveries
from indexdesk.corrections.kinds.restatement import restate
from tests.support.command import indexdesk
from tests.support.quarters import settle


def status_on(bench, *moment):
    bench.now = datetime(*moment, tzinfo=UTC)
    with time_machine.travel(bench.now, tick=False):
        done = indexdesk("status", "--format", "json")
        assert indexdesk("status").status == done.status
    return done.status, [
        (problem["kind"], problem["subject"].removeprefix("proposal ")) for problem in json.loads(done.out)["problems"]
    ]


def test_a_monitor_hears_of_gaps_overdue_feeds_and_reviews(bench):
    assert status_on(bench, 2025, 4, 2) == (0, [])
    settle(bench, date(2025, 1, 1), 100)
    bench.run("kwk", "2025-01-01", trigger="scheduled")
    assert status_on(bench, 2025, 7, 1, 8) == (0, [])
    assert status_on(bench, 2025, 7, 1, 9) == (1, [("gap", "kwk 2025-04-01"), ("overdue feed", "power_day_ahead")])
    settle(bench, date(2025, 4, 1), 300)
    (held,) = bench.run("kwk", "2025-04-01").proposals
    assert status_on(bench, 2025, 7, 1, 10) == (1, [("gap", "kwk 2025-04-01"), ("pending review", str(held))])
    assert indexdesk("approve", held, "--as", "supervisor").status == 0
    assert status_on(bench, 2025, 7, 1, 11) == (0, [])


@pytest.mark.parametrize("decision", [("approve",), ("reject", "--reason", "immaterial")])
def test_a_monitor_hears_of_a_flagged_value_until_it_is_decided(bench, decision):
    quarter = date(2025, 1, 1)
    bench.now = datetime(2025, 4, 2, tzinfo=UTC)
    settle(bench, quarter, 100)
    bench.run("kwk", quarter)
    settle(bench, quarter, 101)
    check_deliveries(bench.desk)
    assert status_on(bench, 2025, 4, 3) == (1, [("flagged value", "kwk")])
    number = restate(bench.desk, "kwk", quarter, "correction", "operator").id
    assert indexdesk(*decision, number, "--as", "supervisor").status == 0
    assert status_on(bench, 2025, 4, 4) == (0, [])
