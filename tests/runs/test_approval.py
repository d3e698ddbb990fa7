import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from datetime import date, timedelta

import pytest

from indexdesk.audit.verification import verify
from indexdesk.calculation.planning import SCHEDULED
from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.corrections import decisions
from indexdesk.corrections.kinds.override import propose_override
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.desk.published import published_values
from indexdesk.runs import approval
from indexdesk.store.results import Status
from tests.support.corrections import (
    GAS_WEEK,
    approved,
    carbon_desk,
    carbon_prices,
    correct_trades,
    gas_desk,
    gas_trade,
    levels,
    waiting,
)
from tests.support.quarters import settle

Q1, Q2, Q3 = date(2025, 1, 1), date(2025, 4, 1), date(2025, 7, 1)


def corrected(bench, price=71):
    """Q1 is published as 70, and alice proposes the corrected price."""
    settle(bench, Q1, 70)
    bench.run("kwk", Q1)
    settle(bench, Q1, price)
    return restate(bench.desk, "kwk", Q1, "vendor correction", "alice")


def held(bench, price=300):
    settle(bench, Q1, 100)
    settle(bench, Q2, price)
    bench.run("kwk", Q1)
    (number,) = bench.run("kwk", Q2, trigger=SCHEDULED).proposals
    return number


def test_approval_publishes_a_revision_and_a_notice(either_bench):
    bench, proposal = either_bench, corrected(either_bench)
    assert [(line.old, line.new, line.difference, line.revision) for line in proposal.changes] == [
        ("70.00", "71.00", "+1.00", 2)
    ]
    assert json.loads(json.dumps(asdict(proposal)))["status"] == "pending"
    assert (bench.value("kwk", Q1), waiting(bench)) == ("70.00", [proposal.id])

    before, bench.now = bench.now + timedelta(hours=1), bench.now + timedelta(hours=2)
    decision = approval.approve(bench.desk, proposal.id, "bob", proposal.digest)
    assert (decision.outcome, decision.published, waiting(bench)) == ("approved", 1, [])
    assert (bench.value("kwk", Q1), bench.values("kwk", as_of=before)) == ("71.00", {("kwk", "2025-01-01"): "70.00"})
    outbox = bench.desk.home / "outbox"
    assert "71.00,EUR/MWh,daily_prices,2," in (outbox / "kwk/2025-01-01.csv").read_text()
    notice = json.loads((outbox / f"corrections/correction-{proposal.id}.json").read_text())
    assert (notice["reason"], notice["values"][0]["old"]) == ("vendor correction", "70.00")
    assert not bench.run("kwk", Q1).problems


def test_the_proposer_cannot_approve(bench):
    proposal = corrected(bench)
    for name in ("alice", "ALICE", " a lice ", "Ａlice", "Alíce", "alice."):
        with pytest.raises(DeskError, match="second person"):
            approval.approve(bench.desk, proposal.id, name)
    assert (bench.value("kwk", Q1), waiting(bench)) == ("70.00", [proposal.id])


@pytest.mark.parametrize("name", [" ", "...", "bob\u200b", "bob\x1b[2J"])
def test_a_name_must_be_readable(bench, name):
    with pytest.raises(UsageError, match="not a name"):
        approval.approve(bench.desk, 1, name)


def test_another_digest_approves_nothing(bench):
    proposal = corrected(bench)
    with pytest.raises(DeskError, match="not what was shown"):
        approval.approve(bench.desk, proposal.id, "bob", shown="")
    assert waiting(bench) == [proposal.id]


def test_an_approval_is_void_if_the_result_has_changed(either_bench):
    bench, proposal = either_bench, corrected(either_bench)
    settle(bench, Q1, 72)
    decision = approval.approve(bench.desk, proposal.id, "bob")
    assert (decision.outcome, bench.value("kwk", Q1), waiting(bench)) == ("void", "70.00", decision.proposals)
    successor = approval.proposal(bench.desk, *decision.proposals)
    assert (successor.proposer, successor.changes[0].new) == ("alice", "72.00")
    assert approval.approve(bench.desk, proposal.id, "bob").outcome == "void"


def test_data_that_arrives_during_an_approval_is_not_missed(bench, monkeypatch):
    proposal, publish = corrected(bench), decisions._publish

    def overtaken(*arguments):
        settle(bench, Q1, 72)
        publish(*arguments)

    monkeypatch.setattr(decisions, "_publish", overtaken)
    assert (approval.approve(bench.desk, proposal.id, "bob").outcome, bench.value("kwk", Q1)) == ("void", "70.00")


def test_approving_again_repairs_the_outbox_and_publishes_nothing(either_bench):
    bench, proposal = either_bench, corrected(either_bench)
    obstacle = bench.desk.home / "outbox/corrections"
    obstacle.touch()
    with pytest.raises(PassingFault):
        approval.approve(bench.desk, proposal.id, "bob")
    obstacle.unlink()
    assert approval.approve(bench.desk, proposal.id, "bob").outcome == "approved"
    assert (len(list(obstacle.iterdir())), [each.revision for each in published_values(bench.desk, "kwk")]) == (2, [2])


def test_a_decision_is_final(bench):
    proposal = corrected(bench)
    assert approval.reject(bench.desk, proposal.id, "bob", "immaterial").outcome == "rejected"
    assert (approval.approve(bench.desk, proposal.id, "carol").outcome, bench.value("kwk", Q1)) == ("rejected", "70.00")


def test_a_proposer_cannot_settle_a_difference_alone(bench):
    proposal = corrected(bench)
    assert approval.reject(bench.desk, proposal.id, "Alice", "wrong file").outcome == "void"
    assert bench.run("kwk", Q1).problems


def test_a_held_value_is_published_on_approval_without_a_notice(either_bench):
    bench, number = either_bench, held(either_bench)
    (line,) = approval.proposal(bench.desk, number).changes
    assert (line.old, line.new, "large move" in line.remark) == (None, "300.00", True)
    assert approval.approve(bench.desk, number, "bob").outcome == "approved"
    assert bench.value("kwk", Q2) == "300.00"
    assert (bench.desk.home / "outbox/kwk/2025-04-01.csv").exists()
    assert not (bench.desk.home / "outbox/corrections").exists()


def test_a_held_value_does_not_hold_up_a_later_one(bench):
    number = held(bench)
    settle(bench, Q3, 101)
    assert not bench.run("kwk", Q3, trigger=SCHEDULED).problems
    assert waiting(bench) == [number]


@pytest.mark.parametrize("run_first", [True, False])
def test_a_held_value_that_changes_needs_a_new_decision(either_bench, run_first):
    bench, number = either_bench, held(either_bench)
    settle(bench, Q2, 101)
    if run_first:
        bench.run("kwk", Q2)
    assert (approval.approve(bench.desk, number, "bob").outcome, bench.value("kwk", Q2)) == ("void", None)
    approval.approve(bench.desk, *waiting(bench), "bob")
    assert bench.value("kwk", Q2) == "101.00"


def test_a_rejected_value_stays_out_until_someone_proposes_it_again(bench):
    approval.reject(bench.desk, number := held(bench), "bob", "implausible")
    assert ([found.status for found in bench.run("kwk", Q2).results], waiting(bench)) == ([Status.REJECTED], [])
    again = restate(bench.desk, "kwk", Q2, "the exchange confirms it", "alice")
    assert f"proposal {number} for this value was rejected" in again.changes[0].remark
    approval.approve(bench.desk, again.id, "bob")
    assert bench.value("kwk", Q2) == "300.00"


def test_sign_off_holds_every_value(bench):
    bench.configure(kwk={"sign_off": True})
    settle(bench, Q1, 100)
    (number,) = bench.run("kwk", Q1).proposals
    assert bench.value("kwk", Q1) is None
    approval.approve(bench.desk, number, "bob")
    assert (bench.value("kwk", Q1), waiting(bench)) == ("100.00", [])


def test_a_chain_follows_its_held_value(either_bench):
    bench = either_bench
    carbon_desk(bench, "2025-03-04", large_move_pct=10)
    carbon_prices(bench, {5: 58})
    (number,) = bench.run("carbcner", "2025-03-05", trigger=SCHEDULED).proposals
    bench.run("carbcner", "2025-03-07")
    assert levels(bench) == ["1000.00", "1020.00", None, None, None]
    approval.approve(bench.desk, number, "bob")
    assert levels(bench) == ["1000.00", "1020.00", "1160.00", "1060.00", "1080.00"]
    assert verify(bench.desk).findings == []


@pytest.mark.parametrize("trigger", [SCHEDULED, "backfill"])
def test_a_large_move_behind_a_held_value_is_held_on_schedule_and_listed_otherwise(bench, trigger, caplog):
    carbon_desk(bench, "2025-03-04", large_move_pct=10, live_from=date(2025, 4, 1))
    carbon_prices(bench, {5: 58, 6: 116})
    (number,) = bench.run("carbcner", "2025-03-05", trigger=SCHEDULED).proposals
    bench.run("carbcner", "2025-03-06", trigger=trigger)
    approval.approve(bench.desk, number, "bob")
    if trigger == SCHEDULED:
        assert (levels(bench)[2:4], len(waiting(bench))) == (["1160.00", None], 1)
    else:
        assert levels(bench)[2:4] == ["1160.00", "2320.00"]
        assert "carbcner 2025-03-06: large move" in caplog.text


def test_a_day_that_the_next_scheduled_run_catches_up_is_still_on_schedule(bench):
    carbon_desk(bench)
    assert bench.run("carbcner", "2025-03-10", trigger=SCHEDULED).problems  # Its price is late.
    carbon_prices(bench, {10: 540, 11: 540})
    (number,) = bench.run("carbcner", "2025-03-11", trigger=SCHEDULED).proposals
    assert [(line.date, line.new) for line in approval.proposal(bench.desk, number).changes] == [
        ("2025-03-10", "10800.00")
    ]


def test_a_week_and_a_fallback_follow_a_held_day(bench):
    gas_desk(bench)
    correct_trades(bench, gas_trade(25, 250))
    bench.run("egsi", GAS_WEEK[0], "2025-03-24")
    (number,) = bench.run("egsi", "2025-03-25", trigger=SCHEDULED).proposals
    bench.run("egsi", "2025-03-26", GAS_WEEK[1])
    assert bench.value("egsi.week.PEG", "2025-03-24") is None
    approval.approve(bench.desk, number, "bob")
    assert bench.value("egsi.week.PEG", "2025-03-24") == "50.000"  # (6 x 40 + 110) / 7


def test_overriding_one_held_value_keeps_the_others_in_the_queue(bench):
    gas_desk(bench, sign_off=True)
    (number,) = bench.run("egsi", GAS_WEEK[0]).proposals
    approved(bench, propose_override(bench.desk, "egsi.day.PEG", date(2025, 3, 24), "41", "thin market", "alice"))
    (successor,) = waiting(bench)
    assert approval.proposal(bench.desk, number).status == "void"
    assert [line.date for line in approval.proposal(bench.desk, successor).changes] == ["2025-03-22", "2025-03-23"]

    (weekend,) = approval.approve(bench.desk, successor, "bob").proposals
    assert [line.series for line in approval.proposal(bench.desk, weekend).changes] == ["egsi.weekend.PEG"]


def test_two_approvals_at_once_publish_one_revision(either_bench):
    bench, proposal = either_bench, corrected(either_bench)
    with ThreadPoolExecutor(2) as pool:
        decisions = list(pool.map(lambda name: approval.approve(bench.desk, proposal.id, name), ("bob", "carol")))
    assert [decision.outcome for decision in decisions] == ["approved", "approved"]
    assert [found.revision for found in published_values(bench.desk, "kwk")] == [2]
