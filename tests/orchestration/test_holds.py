"""A run waits while a value needs a second person."""

from datetime import UTC, date, datetime, timedelta

import pytest
from airflow.sdk.exceptions import AirflowFailException

from indexdesk.audit.explanation import explain
from indexdesk.demo.supply import top_up
from indexdesk.indices import index_named
from indexdesk.monitoring.gaps import gaps
from indexdesk.runs import approval
from indexdesk.runs.outcome import describe
from tests.support.quarters import settle
from tests.support.tasks import resume, waiting

Q1 = date(2025, 1, 1)


@pytest.fixture
def held(tasks):
    tasks.bench.configure(kwk={"sign_off": True})
    settle(tasks.bench, Q1, 50)
    return waiting(tasks.run, "kwk", tasks.context(from_=str(Q1), to=str(Q1), user="anna"))


def test_the_run_ends_well_once_the_value_is_approved(tasks, held):
    before = tasks.bench.desk.snapshot()
    assert (waiting(resume, tasks, "kwk", held), tasks.bench.desk.snapshot()) == (held, before)
    approval.approve(tasks.bench.desk, *held["proposals"], "ben")
    assert resume(tasks, "kwk", held) > held["run_id"]
    assert tasks.bench.value("kwk", Q1) == "50.00"


def test_it_fails_once_the_value_is_rejected(tasks, held):
    approval.reject(tasks.bench.desk, *held["proposals"], "ben", "too low")
    with pytest.raises(AirflowFailException, match="was held and rejected"):
        resume(tasks, "kwk", held)


def test_it_gives_its_place_up_after_a_week_and_the_proposal_stays(tasks, held):
    tasks.bench.now += timedelta(days=7)
    with pytest.raises(AirflowFailException, match="is held"):
        resume(tasks, "kwk", held)
    assert [each.id for each in approval.pending(tasks.bench.desk)] == held["proposals"]


def test_a_run_with_a_gap_as_well_fails_at_once(tasks, held):
    with pytest.raises(AirflowFailException, match="1 held, 1 not determined"):
        tasks.run("kwk", tasks.context(from_="2024-10-01", to=str(Q1)))


def test_a_chain_behind_a_hold_is_held_and_names_the_proposal(tasks):
    bench, index, first, second = tasks.bench, index_named("carbcner"), date(2025, 10, 1), date(2025, 10, 2)
    bench.now = datetime(2025, 10, 3, tzinfo=UTC)
    bench.desk.mark_synthetic()
    bench.configure(carbcner={"base_date": first, "sign_off": True})
    top_up(bench.desk, index.feeds)
    outcome = bench.run("carbcner", first, second)
    [proposal] = outcome.waits_for
    assert str(outcome).endswith(": 2 held")
    assert f"is held: it builds on a value that waits as proposal {proposal}" in describe(outcome.problems[1])
    assert [gap.state for gap in gaps(bench.desk, index, first)] == ["held", "held"]
    found = explain(bench.desk, "carbcner", second)
    assert (found.status, found.held_by) == ("held", proposal)
    approval.reject(bench.desk, proposal, "ben", "no")
    assert explain(bench.desk, "carbcner", second).status == "not_determined"
