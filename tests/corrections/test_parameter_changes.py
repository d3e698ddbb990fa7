"""Trades at 08:30 (price 30) and 12:00 (price 40) in equal volumes: EGSI is 35 from 08:00, and 40 from 09:00."""

import json
from datetime import UTC, date, datetime

import pytest

from indexdesk.audit.explanation import explain
from indexdesk.audit.verification import verify
from indexdesk.calculation.planning import SCHEDULED, Request
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.corrections.file_edits import propose_all_edits
from indexdesk.corrections.flags import check_deliveries
from indexdesk.corrections.kinds.cessation import propose_cessation
from indexdesk.corrections.kinds.parameter_change import propose_change
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.ingestion.waiting import still_awaited
from indexdesk.monitoring.status import desk_status
from indexdesk.runs import approval
from tests.support.command import indexdesk
from tests.support.corrections import approved, carbon_desk, changes, levels, waiting
from tests.support.spot import deliver, trade

LATER = ["period_start=09:00"]


def configure(bench, **egsi):
    bench.configure(desk={"indices": ["egsi"]}, eod_gas={"hubs": ["PEG"]}, egsi={"hubs": ["PEG"], **egsi})


def trades(bench, first_price=30):
    rows = [
        trade(f"2025-03-{day}T{clock}", first_price if (day, price) == (24, 30) else price)
        for day in (24, 25, 26, 27)
        for clock, price in (("08:30", 30), ("12:00", 40))
    ]
    deliver(bench, "2025-03-24..2025-03-27", gas_spot_trades=rows)


@pytest.fixture
def gas(bench):
    configure(bench)
    trades(bench)
    return bench


def days(bench):
    return list(bench.values("egsi").values())


def announcements(bench):
    return [json.loads(path.read_text()) for path in sorted(bench.desk.home.glob("outbox/announcements/*"))]


def test_a_change_is_tried_announced_and_applied_from_its_date(gas):
    gas.run("egsi", "2025-03-24")
    made = propose_change(gas.desk, "egsi", LATER, date(2025, 3, 26), "a thin first hour", "ann")
    assert [(each["published"], each["whatif"]) for each in made.trial] == [("35.000", "40.000")]
    assert announcements(gas) == []
    approved(gas, made)
    (told,) = announcements(gas)
    assert (told["effective"], told["version"], told["changes"]) == (
        "2025-03-26",
        2,
        [{"parameter": "period_start", "old": "08:00:00", "new": "09:00:00"}],
    )
    gas.run("egsi", "2025-03-24", "2025-03-27")
    assert days(gas) == ["35.000", "35.000", "40.000", "40.000"]
    runs = [explain(gas.desk, "egsi.day.PEG", date(2025, 3, day)).run for day in (26, 27)]
    assert [(run.parameter_version, run.parameters["period_start"]) for run in runs] == [
        (1, "08:00:00"),
        (2, "09:00:00"),
    ]
    trades(gas, first_price="30.01")
    corrected = restate(gas.desk, "egsi", date(2025, 3, 24), "a cent", "ann")
    assert changes(corrected) == {("egsi.day.PEG", "2025-03-25"): ("35.000", "35.005")}
    approved(gas, corrected)
    assert verify(gas.desk).findings == []
    assert sorted(path.name for path in gas.desk.home.glob("outbox/*")) == ["announcements", "corrections", "egsi"]


def test_a_change_that_reaches_back_leads_to_a_restatement_along_the_chain(bench):
    carbon_desk(bench)
    made = propose_change(
        bench.desk, "carbcner", ["disrupted_days=[2025-03-04, 2025-03-06]"], date(2025, 3, 5), "x", "ann"
    )
    (follows,) = approved(bench, made).proposals
    assert levels(bench) == ["1000.00", "1020.00", "1040.00", "1060.00", "1080.00"]
    assert "after a change of disrupted_days" in approval.proposal(bench.desk, follows).reason
    approval.approve(bench.desk, follows, "bob")
    assert levels(bench) == ["1000.00", "1020.00", "1040.00", None, "1080.00"]
    assert verify(bench.desk).findings == []


@pytest.mark.parametrize(
    ("index", "setting", "cause"),
    [
        ("egsi", "wait_minutes=5", "applies at once"),
        ("egsi", "period_strat=09:00", "did you mean 'period_start'"),
        ("egsi", "period_start=08:00", "already"),
        ("carbcner", "base_value=5", "only with effect from 2011-12-30"),
    ],
)
def test_what_is_no_dated_change_is_refused(bench, index, setting, cause):
    with pytest.raises(DeskError, match=cause):
        propose_change(bench.desk, index, [setting], date(2025, 3, 26), "x", "ann")


@pytest.mark.parametrize(("live", "trigger"), [({"live_from": date(2025, 3, 24)}, "cli"), ({}, SCHEDULED)])
def test_once_live_an_edit_of_the_file_waits_for_approval(gas, live, trigger):
    configure(gas, **live)
    gas.run("egsi", "2025-03-24", trigger=trigger)
    configure(gas, **live, period_start="09:00", wait_minutes=5)
    outcome = gas.run("egsi", "2025-03-24", "2025-03-25")
    (number,) = waiting(gas)
    assert [notice.code for notice in outcome.notices] == ["unapproved_edit"]
    assert approval.proposal(gas.desk, number).subject.endswith(": period_start = 09:00:00")
    assert outcome.run.parameters["wait_minutes"] == 5
    approval.approve(gas.desk, number, "bob")
    assert not gas.run("egsi", "2025-03-24", "2025-03-26").notices
    assert (days(gas), waiting(gas)) == (["35.000", "35.000", "40.000"], [])
    assert announcements(gas)[0]["effective"] == "2025-03-26"
    configure(gas, **live)  # Going back is an edit too.
    propose_all_edits(gas.desk)
    assert len(waiting(gas)) == 1
    configure(gas, **live, period_start="09:00")
    assert (propose_all_edits(gas.desk), waiting(gas)) == ([], [])


def test_a_rejected_edit_is_not_proposed_again(gas):
    configure(gas, live_from=date(2025, 3, 24))
    gas.run("egsi", "2025-03-24")
    configure(gas, live_from=date(2025, 3, 24), period_start="09:00")
    propose_all_edits(gas.desk)
    approval.reject(gas.desk, *waiting(gas), "bob", "no")
    assert "was rejected" in gas.run("egsi", "2025-03-25").notices[0]
    assert (days(gas), waiting(gas)) == (["35.000", "35.000"], [])


def test_before_that_the_file_applies_and_the_proposal_names_the_parameter(gas):
    gas.run("egsi", "2025-03-24")
    configure(gas, period_start="09:00")
    made = restate(gas.desk, "egsi", date(2025, 3, 24), "x", "ann")
    assert made.remarks == [
        "egsi is now calculated with period_start = 09:00:00, where it was published with period_start = 08:00:00."
    ]
    deliver(gas, "2025-03-24..2025-03-24", gas_spot_trades=[trade("2025-03-24T13:00", 41)])
    assert "now calculated with period_start = 09:00:00" in str(*check_deliveries(gas.desk))


def test_hydrix_does_not_take_a_parameter_for_a_calculation_error(bench):
    rows = [
        f"{name},{side},2025-03-26T10:00+01:00,{price}"
        for name, price in zip("ABCDEFG", range(200, 207), strict=True)
        for side in ("buy", "sell")
    ]
    bench.load(
        "hydrogen_contributions",
        "\n".join(["contributor,side,submitted_at,price", *rows, "H,buy,2025-03-26T14:00+01:00,206"]),
    )
    assert bench.run("hydrix", "2025-03-26").published
    bench.configure(hydrix={"window_closes": "13:00"})
    made = restate(bench.desk, "hydrix", date(2025, 3, 26), "x", "ann")
    assert (made.status, "a change of window_closes" in made.decision_reason) == ("refused", True)


def test_a_run_does_not_wait_for_an_internal_index_whose_data_is_in(bench):
    configure(bench)
    bench.now = datetime(2025, 3, 24, 17, 1, tzinfo=UTC)
    deliver(bench, "2025-03-24..2025-03-24", gas_spot_trades=[trade("2025-03-24T12:00", 40, hub="TTF")])
    request = Request("egsi", [date(2025, 3, 24)], SCHEDULED)
    assert still_awaited(bench.desk, request)
    quotes = ["2025-03-24T17:00+01:00,PEG,day,2025-03-25,2025-03-25,40,2400,40.2,2400"]
    deliver(bench, "2025-03-24..2025-03-24", gas_spot_quotes=quotes)
    assert not still_awaited(bench.desk, request)


def test_a_ceased_index_is_announced_stops_and_keeps_its_history(gas):
    configure(gas, live_from=date(2025, 3, 24))
    gas.run("egsi", "2025-03-24", "2025-03-25")
    with pytest.raises(DeskError, match="published up to business date 2025-03-25"):
        propose_cessation(gas.desk, "egsi", date(2025, 3, 24), "x", "ann")
    with pytest.raises(UsageError, match="ceases with corcx"):
        propose_cessation(gas.desk, "corcx_rebalance", date(2025, 3, 24), "x", "ann")
    approved(gas, propose_cessation(gas.desk, "egsi", date(2025, 3, 26), "no users", "ann"))
    gas.run("egsi", "2025-03-24", "2025-03-27")
    assert days(gas) == ["35.000"] * 3
    assert [(each["kind"], each["last_business_date"]) for each in announcements(gas)] == [("cessation", "2025-03-26")]
    assert [(each.state, each.next_run) for each in desk_status(gas.desk)] == [("ceased", None)]


def test_a_desk_can_refuse_decisions_on_the_command_line(bench, monkeypatch):
    monkeypatch.setenv("INDEXDESK_HOME", str(bench.desk.home))
    bench.configure(desk={"decisions_need_login": True})
    assert "in Airflow" in indexdesk("cease", "kwk", "--after", "2030-01-01", "--reason", "x", "--as", "ann").err
    (number,) = waiting(bench)
    for decision in (["approve"], ["reject", "--reason", "x"]):
        done = indexdesk(*decision, number, "--as", "bob")
        assert (done.status, "Airflow login" in done.err, waiting(bench)) == (1, True, [number])


def test_where_logins_decide_an_edit_needs_a_named_proposer(gas):
    tables = {"desk": {"indices": ["egsi"], "decisions_need_login": True}}
    live = {"hubs": ["PEG"], "live_from": date(2025, 3, 24)}
    gas.configure(**tables, egsi=live)
    gas.run("egsi", "2025-03-24")
    gas.configure(**tables, egsi={**live, "period_start": "09:00"})
    propose_all_edits(gas.desk)
    with pytest.raises(DeskError, match="nothing tells who made it"):
        approval.approve(gas.desk, *waiting(gas), "ann")
    approved(gas, propose_change(gas.desk, "egsi", LATER, date(2025, 3, 25), "x", "ann"))
    assert not gas.run("egsi", "2025-03-25").notices
    assert (days(gas), waiting(gas)) == (["35.000", "40.000"], [])


def test_whoever_raised_a_held_value_cannot_reject_it(gas):
    configure(gas, sign_off=True)
    outcome = gas.run("egsi", "2025-03-24")
    with pytest.raises(DeskError, match="a second person must decide"):
        approval.reject(gas.desk, outcome.proposals[0], outcome.run.actor, "no")
    assert approval.reject(gas.desk, outcome.proposals[0], "bob", "no").outcome == "rejected"
