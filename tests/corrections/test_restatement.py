import json
from datetime import date
from decimal import Decimal

from indexdesk.audit.verification import verify
from indexdesk.calculation.planning import Request
from indexdesk.corrections.flags import check_deliveries, flagged
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.runs import approval
from indexdesk.runs.steps import run_steps
from tests.support.corrections import (
    GAS_WEEK,
    approved,
    carbon_desk,
    carbon_prices,
    changes,
    correct_trades,
    gas_desk,
    gas_trade,
    levels,
    waiting,
)
from tests.support.quarters import settle

Q1, Q2 = date(2025, 1, 1), date(2025, 4, 1)
MONDAY, TUESDAY, WEDNESDAY = date(2025, 3, 3), date(2025, 3, 4), date(2025, 3, 5)


def restated(bench, index, first):
    return restate(bench.desk, index, first, "vendor correction", "alice")


def test_one_corrected_trade_restates_three_indices(either_bench):
    bench = either_bench
    gas_desk(bench)
    bench.run("ndi", *GAS_WEEK)
    correct_trades(bench, gas_trade(25, 61))
    proposal = restated(bench, "eod_gas", date(2025, 3, 25))
    assert changes(proposal) == {
        ("eod_gas.day.PEG", "2025-03-26"): ("40.000", "47.000"),
        ("egsi.day.PEG", "2025-03-26"): ("40.000", "47.000"),
        ("egsi.week.PEG", "2025-03-24"): ("40.000", "41.000"),
        ("ndi.PEG", "2025-03-26"): ("40.000", "47.000"),
    }
    assert restated(bench, "ndi", date(2025, 3, 25)).id == proposal.id
    approved(bench, proposal)
    assert {key: bench.value(*key) for key in changes(proposal)} == {
        key: new for key, (_, new) in changes(proposal).items()
    }
    assert restated(bench, "all", Q1) is None
    assert verify(bench.desk).findings == []


def test_what_is_no_longer_determined_is_withdrawn_with_its_dependants(bench):
    gas_desk(bench)
    bench.run("egsi", *GAS_WEEK)
    correct_trades(bench, *(f"{copy}{gas_trade(25, 40, 'cancelled')}" for copy in ("", "A", "B")))
    proposal = restated(bench, "egsi", date(2025, 3, 25))
    assert changes(proposal) == dict.fromkeys(
        [("eod_gas.day.PEG", "2025-03-26"), ("egsi.day.PEG", "2025-03-26"), ("egsi.week.PEG", "2025-03-24")],
        ("40.000", None),
    )
    approved(bench, proposal)
    assert bench.value("egsi.week.PEG", "2025-03-24") is None
    assert (
        "egsi.day.PEG,2025-03-26,,EUR/MWh,withdrawn,2" in (bench.desk.home / "outbox/egsi/2025-03-25.csv").read_text()
    )

    correct_trades(bench, *(f"{copy}{gas_trade(25, 47)}" for copy in ("", "A", "B")), reinstate=True)
    approved(bench, restated(bench, "egsi", date(2025, 3, 25)))
    assert bench.value("egsi.week.PEG", "2025-03-24") == "41.000"
    assert verify(bench.desk).findings == []


def test_a_fallback_that_nobody_had_calculated_prevents_a_withdrawal(bench):
    gas_desk(bench)
    day = date(2025, 3, 25)
    run_steps(bench.desk, Request("egsi", [day]))
    correct_trades(bench, *(f"{copy}{gas_trade(25, 40, 'cancelled')}" for copy in ("", "A", "B")))
    bench.load(
        "gas_spot_quotes", "at,hub,product,delivery_start,delivery_end,bid,bid_volume,ask,ask_volume", f"{day}..{day}"
    )
    bench.load("price_indications", f"date,series,contributor,price\n{day},eod_gas.day.PEG,Alder,42")
    proposal = restated(bench, "egsi", day)
    assert changes(proposal) == {
        ("eod_gas.day.PEG", "2025-03-26"): (None, "42.000"),
        ("egsi.day.PEG", "2025-03-26"): ("40.000", "42.000"),
    }
    approved(bench, proposal)
    notice = json.loads((bench.desk.home / f"outbox/corrections/correction-{proposal.id}.json").read_text())
    assert notice["reason"] is None  # A contributor's price is behind it.
    assert verify(bench.desk).findings == []


def test_a_day_that_the_calendar_closes_gives_its_values_to_the_day_before(bench):
    gas_desk(bench)
    bench.run("eod_gas", "2025-03-24", "2025-03-26")
    bench.load("calendar_overrides", "calendar,date,open,reason\nUK,2025-03-25,false,day of mourning")
    correct_trades(bench, *(f"X{n},2025-03-24T17:20+01:00,PEG,day,2025-03-26,2025-03-26,45,2400,active" for n in "123"))
    assert verify(bench.desk).findings == []
    proposal = restated(bench, "eod_gas", date(2025, 3, 25))
    assert [(line.date, line.business_date, line.new) for line in proposal.changes] == [
        ("2025-03-26", "2025-03-24", "45.000")
    ]
    approved(bench, proposal)
    assert not (bench.desk.home / "outbox/eod_gas/2025-03-25.csv").exists()


def test_a_hub_that_is_no_longer_calculated_keeps_its_history(bench):
    gas_desk(bench)
    bench.run("egsi", "2025-03-24")
    bench.configure(egsi={"hubs": ["ZTP"]}, eod_gas={"hubs": ["ZTP"]})
    assert restated(bench, "egsi", Q1) is None


def test_a_corrected_price_restates_a_chain_to_the_present(either_bench):
    bench = either_bench
    carbon_desk(bench)
    carbon_prices(bench, {3: 40})
    proposal = restated(bench, "carbcner", MONDAY)
    assert (proposal.changes[0].difference, "unrounded state" in proposal.changes[0].remark) == ("+0.00", True)
    approved(bench, proposal)
    assert levels(bench) == ["1000.00", "1275.00", "1300.00", "1325.00", "1350.00"]  # 25 times the price.
    assert verify(bench.desk).findings == []


def test_daily_runs_continue_from_what_is_published_and_void_the_proposal(bench):
    carbon_desk(bench, "2025-03-06")
    carbon_prices(bench, {3: 40})
    proposal = restated(bench, "carbcner", MONDAY)
    assert not bench.run("carbcner", "2025-03-07").problems
    assert levels(bench)[-1] == "1080.00"
    decision = approval.approve(bench.desk, proposal.id, "bob")
    assert decision.outcome == "void"
    approval.approve(bench.desk, *decision.proposals, "bob")
    assert levels(bench)[-1] == "1350.00"


def test_a_chain_does_not_build_on_a_day_that_the_calendar_has_closed(bench):
    carbon_desk(bench)
    bench.load("calendar_overrides", "calendar,date,open,reason\nTARGET,2025-03-05,false,outage")
    approved(bench, restated(bench, "carbcner", WEDNESDAY))
    assert levels(bench) == ["1000.00", "1020.00", None, "1060.00", "1080.00"]
    assert verify(bench.desk).findings == []


def test_a_run_proposes_a_difference_once_and_a_rejection_settles_it(either_bench):
    bench = either_bench
    carbon_desk(bench)
    carbon_prices(bench, {3: 40, 5: 50})
    first = bench.run("carbcner", MONDAY, "2025-03-07")
    assert first.problems
    assert bench.run("carbcner", WEDNESDAY).proposals == first.proposals == waiting(bench)
    assert changes(approval.proposal(bench.desk, *first.proposals))["carbcner", "2025-03-05"] == ("1040.00", "1250.00")

    approval.reject(bench.desk, *first.proposals, "bob", "the exchange stands by its prices")
    again = bench.run("carbcner", MONDAY, "2025-03-07")
    assert (again.problems, waiting(bench), flagged(bench.desk)) == ([], [], [])
    assert "2 left as published" in str(again)

    carbon_prices(bench, {7: 55})
    (number,) = bench.run("carbcner", MONDAY, "2025-03-07").proposals
    assert changes(approval.proposal(bench.desk, number)) == {("carbcner", "2025-03-07"): ("1080.00", "1100.00")}


def test_a_run_does_not_restate_a_chain_from_its_middle(bench):
    carbon_desk(bench)
    carbon_prices(bench, {3: 40, 6: 50})
    (number,) = bench.run("carbcner", "2025-03-06").proposals
    assert changes(approval.proposal(bench.desk, number))["carbcner", "2025-03-06"] == ("1060.00", "1250.00")


def test_a_backfill_that_goes_backwards_leaves_one_proposal(bench):
    for price in (70, 71):
        settle(bench, Q1, price)
        settle(bench, Q2, price)
        bench.run("kwk", Q2)
        bench.run("kwk", Q1)
    assert [each.values for each in approval.pending(bench.desk)] == [2]


def test_a_person_who_restates_takes_over_the_proposal_of_a_run(bench):
    for price in (70, 71):
        settle(bench, Q1, price)
        bench.run("kwk", Q1)
    proposal = restated(bench, "kwk", Q1)
    assert (proposal.proposer, waiting(bench)) == ("alice", [proposal.id])


def hydrogen(bench, price):
    rows = [f"Firm {n},{side},2025-03-05T09:00+01:00,{price}" for n in range(5) for side in ("buy", "sell")]
    bench.load("hydrogen_contributions", "\n".join(["contributor,side,submitted_at,price", *rows]))


def test_a_policy_refuses_late_data_once_and_for_all(either_bench):
    bench = either_bench
    hydrogen(bench, 200)
    bench.run("hydrix", WEDNESDAY)
    hydrogen(bench, 210)
    first = bench.run("hydrix", WEDNESDAY)
    assert first.problems
    assert "2.9.7" in first.notices[0]
    assert not bench.run("hydrix", WEDNESDAY).problems

    proposal = restated(bench, "hydrix", WEDNESDAY)
    assert (proposal.status, "2.9.7" in proposal.decision_reason, waiting(bench)) == ("refused", True, [])
    assert approval.approve(bench.desk, proposal.id, "bob").outcome == "refused"
    assert bench.value("hydrix", WEDNESDAY) == "200.000"


def test_a_policy_allows_a_calculation_error(bench, monkeypatch):
    hydrogen(bench, 200)
    with monkeypatch.context() as faulty:
        faulty.setattr("indexdesk.indices.shared.ladder.rounded", lambda *_: Decimal("199.000"))
        faulty.setattr("indexdesk.calculation.planning.code_version", lambda: "0.0.1")
        bench.run("hydrix", WEDNESDAY)
    bench.load("hydrogen_contributions", "contributor,side,submitted_at,price\nFirm 1,buy,2025-03-12T09:00+01:00,1")
    (finding,) = verify(bench.desk).findings
    assert finding.problem == "its value is 199.000, and a replay gives 200.000 (it was calculated by code 0.0.1)"
    approved(bench, restated(bench, "hydrix", WEDNESDAY))
    done = verify(bench.desk)
    assert (bench.value("hydrix", WEDNESDAY), done.findings, len(done.mended)) == ("200.000", [], 1)


def test_an_earlier_refusal_does_not_bar_other_corrections(bench):
    for price in (200, 210):
        hydrogen(bench, price)
        bench.run("hydrix", WEDNESDAY)
    settle(bench, Q1, 70)
    bench.run("kwk", Q1)
    settle(bench, Q1, 71)
    proposal = restated(bench, "all", Q1)
    assert changes(proposal) == {("kwk", "2025-01-01"): ("70.00", "71.00")}
    approved(bench, proposal)


def test_a_refusal_settles_nothing_in_another_index(bench):
    hydrogen(bench, 200)
    bench.run("hydrix", WEDNESDAY)
    settle(bench, Q1, 70)
    bench.run("kwk", Q1)
    hydrogen(bench, 210)
    settle(bench, Q1, 71)
    check_deliveries(bench.desk)
    assert restated(bench, "all", Q1).status == "refused"
    assert [flag.index for flag in flagged(bench.desk)] == ["kwk"]
    rest = approval.proposal(bench.desk, *waiting(bench))
    assert changes(rest) == {("kwk", "2025-01-01"): ("70.00", "71.00")}
    assert bench.run("kwk", Q1).problems
    assert not bench.run("hydrix", WEDNESDAY).problems
    approved(bench, rest)
    assert verify(bench.desk).findings == []
