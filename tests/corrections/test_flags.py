from datetime import date

import pytest

from indexdesk.calculation.planning import Request
from indexdesk.corrections import flags
from indexdesk.corrections.flags import check_deliveries, flagged
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.runs import approval, steps
from tests.support.corrections import (
    GAS_WEEK,
    TRADE_COLUMNS,
    approved,
    carbon_desk,
    carbon_prices,
    correct_trades,
    gas_desk,
    gas_trade,
)
from tests.support.equities import four_stocks
from tests.support.quarters import settle

Q1 = date(2025, 1, 1)


def test_a_late_trade_flags_the_values_that_should_have_used_it(either_bench):
    bench = either_bench
    gas_desk(bench)
    bench.run("egsi", *GAS_WEEK)
    late = correct_trades(bench, f"X{gas_trade(25, 68)}")
    found = check_deliveries(bench.desk, "gas_spot_trades")
    assert [(flag.series, flag.date, flag.published, flag.recalculated, flag.deliveries) for flag in found] == [
        ("eod_gas.day.PEG", "2025-03-26", "40.000", "47.000", [late.id]),
        ("egsi.day.PEG", "2025-03-26", "40.000", "47.000", [late.id]),
    ]
    assert (check_deliveries(bench.desk), flagged(bench.desk, "egsi")) == ([], found[1:])
    approved(bench, restate(bench.desk, "egsi", Q1, "late trade", "alice"))
    assert flagged(bench.desk) == []


def test_a_correction_that_is_taken_back_clears_its_flag(bench):
    carbon_desk(bench)
    carbon_prices(bench, {7: 55})
    assert len(check_deliveries(bench.desk)) == 1
    carbon_prices(bench, {7: 54})
    assert (check_deliveries(bench.desk), flagged(bench.desk)) == ([], [])


def test_a_file_that_repeats_the_history_costs_no_calculation(bench, monkeypatch):
    carbon_desk(bench)
    monkeypatch.setattr(flags, "evaluate", None)
    carbon_prices(bench, {3: 50, 4: 51, 5: 52, 6: 53, 7: 54, 10: 55})
    assert check_deliveries(bench.desk) == []


def test_the_next_run_reports_a_flag_on_an_earlier_date_and_is_not_held_up(bench):
    carbon_desk(bench, "2025-03-06")
    carbon_prices(bench, {4: 49})
    outcome = bench.run("carbcner", "2025-03-07")
    assert (outcome.problems, outcome.proposals) == ([], [])
    assert outcome.notices[0].startswith("carbcner 2025-03-04 is published as 1020.00")


def test_a_delivery_that_arrives_during_a_run_is_not_missed(bench):
    settle(bench, Q1, 70)
    run_id = steps.validate(bench.desk, Request("kwk", [Q1]))
    settle(bench, Q1, 71)
    check_deliveries(bench.desk)
    steps.publish(bench.desk, run_id)
    assert [(flag.published, flag.recalculated) for flag in flagged(bench.desk)] == [("70.00", "71.00")]


def test_a_run_says_that_what_it_has_just_published_is_out_of_date(bench):
    settle(bench, Q1, 70)
    run_id = steps.validate(bench.desk, Request("kwk", [Q1]))
    settle(bench, Q1, 71)
    assert steps.publish(bench.desk, run_id).notices[0].startswith("kwk 2025-01-01 is published as 70.00")


def test_excluding_the_late_row_ends_its_flags(either_bench):
    bench = either_bench
    gas_desk(bench)
    bench.run("egsi", "2025-03-25")
    correct_trades(bench, f"X{gas_trade(25, 68)}")
    assert len(check_deliveries(bench.desk)) == 2
    before = bench.desk.snapshot()
    flags.check_again(bench.desk)
    assert bench.desk.snapshot() == before
    approved(bench, propose_exclusion(bench.desk, "gas_spot_trades", "XT25", "mistrade", "alice"))
    assert flagged(bench.desk) == []


@pytest.mark.parametrize("settings", [{"period_start": "09:00"}, {"hubs": ["TTF"]}])
def test_a_flag_ends_when_a_restatement_finds_nothing_to_change(bench, settings):
    gas_desk(bench)
    bench.run("egsi", "2025-03-25")
    correct_trades(bench, f"X{gas_trade(25, 68).replace('17:20', '08:30')}")
    assert len(check_deliveries(bench.desk)) == 1
    bench.configure(eod_gas={"hubs": ["PEG"]}, egsi={"hubs": ["PEG"], **settings})
    assert restate(bench.desk, "egsi", Q1, "late trade", "alice") is None
    assert flagged(bench.desk) == []


def test_a_rejection_ends_a_flag_that_was_raised_under_other_parameters(bench):
    gas_desk(bench)
    bench.run("egsi", "2025-03-25")
    early, later = (gas_trade(25, 68).replace("17:20", clock) for clock in ("08:30", "10:00"))
    correct_trades(bench, f"X{early}", f"Y{later}")
    assert [flag.recalculated for flag in check_deliveries(bench.desk)] == ["51.200"]
    bench.configure(eod_gas={"hubs": ["PEG"]}, egsi={"hubs": ["PEG"], "period_start": "09:00"})
    approval.reject(bench.desk, *bench.run("egsi", "2025-03-25").proposals, "bob", "immaterial")
    assert flagged(bench.desk) == []


@pytest.mark.parametrize("checked_between", [False, True])
def test_a_flag_blames_the_delivery_that_changed_the_value(bench, checked_between):
    def offer(name, hub, price):
        delivery = correct_trades(bench, name + gas_trade(25, price).replace("PEG", hub))
        if checked_between:
            check_deliveries(bench.desk)
        return delivery.id

    bench.load("gas_spot_trades", f"{TRADE_COLUMNS}\n{gas_trade(25, 40).replace('PEG', 'TTF')}", "..".join(GAS_WEEK))
    bench.run("ngp_ttf", "2025-03-26")
    _, first, _, second, _ = map(offer, "VWXYZ", ["THE", "TTF", "THE", "TTF", "THE"], [60, 43, 61, 49, 62])
    check_deliveries(bench.desk)
    assert [(flag.recalculated, flag.deliveries) for flag in flagged(bench.desk)] == [("44.000", [first, second])]
    correct_trades(bench, f"U{gas_trade(25, 63).replace('PEG', 'THE')}")
    assert check_deliveries(bench.desk) == []


def test_a_late_dividend_shows_the_total_returns_move(bench):
    four_stocks(bench, "2025-06-02")
    bench.run("clmtch", "2025-06-02")
    bench.load("corporate_actions", "ex_date,security,action,amount\n2025-06-02,A,cash_dividend,2")
    # 2% of A's 250 points, and 30% withheld.
    assert {flag.series: (flag.published, flag.recalculated) for flag in check_deliveries(bench.desk)} == {
        "clmtch.pr": ("1000.00", "1000.00"),
        "clmtch.gtr": ("1000.00", "1005.00"),
        "clmtch.ntr": ("1000.00", "1003.50"),
    }
    approved(bench, restate(bench.desk, "clmtch", date(2025, 6, 2), "late dividend", "alice"))
    assert (flagged(bench.desk), bench.value("clmtch.gtr", "2025-06-02")) == ([], "1005.00")
