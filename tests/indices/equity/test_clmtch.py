import json
from datetime import date, timedelta

import pytest

from indexdesk.calculation.inputs import StoredFeeds
from indexdesk.calculation.planning import Request
from indexdesk.core.calendars import Calendars
from indexdesk.core.spreadsheet import to_csv
from indexdesk.corrections.late_rows import touched_days
from indexdesk.feeds.downloaders.catalogue import SOURCES
from indexdesk.indices.equity.clmtch import CLMTCH
from indexdesk.indices.equity.exchanges import EXCHANGES, is_open
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.ingestion.sources import days_read
from indexdesk.ingestion.waiting import still_awaited
from indexdesk.runs import approval
from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract, record
from tests.support.bench import day, result
from tests.support.command import indexdesk
from tests.support.equities import FOUR, MAY, closes, four_stocks, levels, listed, report, stock

MON, TUE, WED, THU, FRI = (f"2025-06-0{number}" for number in range(2, 7))


class TestContract(Contract):
    index, first, last = "clmtch", "2025-12-19", "2025-12-23"
    settings = {"clmtch": {"base_date": day("2025-11-27")}}  # noqa: RUF012


class TestReconstitutionContract(Contract):
    index, first, last = "clmtch_reconstitution", "2025-12-01", "2025-12-31"
    settings = {"clmtch": {"base_date": day("2025-11-27")}}  # noqa: RUF012


def alerts(outcome, on):
    return result(outcome, "clmtch.pr", on).flags.get("alerts", [])


def test_the_divisor_method_and_the_constituents_file(either_bench):
    rates = [f"{MAY},GBP,USD,WM,1.25", f"{MON},USD,GBP,WM,0.625"]
    pence = {"B": {"currency": "GBX", "free_float_shares": 800_000_000}}
    four_stocks(either_bench, MON, rates=rates, cells=pence, A={MON: 112})
    either_bench.run("clmtch", MAY)
    either_bench.run("clmtch", MON)
    assert levels(either_bench) == ["1000.00", "1100.00"]  # 280 + 250 x 1.6 / 1.25 + 500
    row = report(either_bench, "clmtch", MON, "constituents")["B"]
    assert list(row.values()) == ["B", "GBX", "800000000", "100", "0.016", "0.29090909", "70"]


@pytest.mark.parametrize(("close", "level"), [("30.0006", "1000.01"), ("30.00059999", "1000.00")])
def test_half_a_cent_rounds_up_though_the_shares_do_not_terminate(bench, close, level):
    prices = closes(FOUR, MAY, MON, A={MAY: 30, MON: close})
    universe = [listed("A", free_float_shares=1e9), *map(listed, "BCD")]
    stock(bench, universe, prices, cap_pct=25)
    bench.run("clmtch", MON)
    assert [levels(bench, f"clmtch.{kind}")[-1] for kind in ("pr", "gtr", "ntr")] == [level] * 3


def test_corporate_actions(bench):
    """Each security has no close on its ex-date, and closes 4% above the adjusted close on the next day."""
    adjusted = {"split,4,": 25, "split,0.1,": 1000, "stock_dividend,0.25,": 80, "special_dividend,,20": 80}
    adjusted |= {"rights,0.5,40": 80, "rights,0.5,100.01": 100, "spin_off,0.5,40": 80}
    cases = dict(zip("ABCDEFG", adjusted, strict=True))
    paths = {name: {MON: None, TUE: adjusted[action] * 104 / 100} for name, action in cases.items()}
    actions = [f"{MON},{name},{action}" for name, action in cases.items()]
    stock(bench, map(listed, cases), closes(cases, MAY, TUE, **paths), actions)
    bench.run("clmtch", MON)
    assert not alerts(bench.run("clmtch", TUE), TUE)
    assert levels(bench) == levels(bench, "clmtch.ntr") == ["1000.00", "1000.00", "1040.00"]
    assert [float(row["price"]) for row in report(bench, "clmtch", MON, "constituents").values()] == [
        *adjusted.values()
    ]


def test_actions_of_one_day_apply_in_order(bench):
    actions = ["cash_dividend,,2", "spin_off,1,10", "special_dividend,,15", "stock_dividend,0.25,", "split,1.6,"]
    four_stocks(bench, MON, [f"{MON},A,{action}" for action in actions], A={MON: 23})
    bench.run("clmtch", MON)
    # 100 / 1.6 / 1.25 - 15 - 10 = 25, so A has 10 points for each dollar of its price.
    assert [levels(bench, f"clmtch.{kind}")[-1] for kind in ("pr", "gtr", "ntr")] == ["980.00", "1000.00", "994.00"]


def test_dividends_take_the_previous_days_rate_and_the_ex_dates_tax(bench):
    rates = [f"{MAY},EUR,USD,WM,1", f"{MON},EUR,USD,WM,1.2"]
    irish = {"A": {"currency": "EUR", "incorporation_country": "IE"}}
    four_stocks(bench, TUE, [f"{MON},A,cash_dividend,,4"], rates, irish, {"rate_jump_ratio": 2}, B={TUE: 121})
    bench.load("withholding_rates", f"country,effective_date,rate_pct\nIE,{MAY},5\nIE,{MON},20\nIE,{TUE},50")
    bench.run("clmtch", TUE)
    assert levels(bench) == ["1000.00", "1050.00", "1102.50"]
    assert levels(bench, "clmtch.gtr") == ["1000.00", "1060.00", "1113.00"]
    assert levels(bench, "clmtch.ntr") == ["1000.00", "1058.00", "1110.90"]


def test_a_deletion_changes_the_divisor_and_is_not_replaced(bench):
    actions = [f"{TUE},A,deletion,,", f"{TUE},A,cash_dividend,,5"]
    four_stocks(bench, WED, actions, A={MON: 120, TUE: 1}, B={TUE: 130})
    for on in (MON, TUE, WED):
        assert not alerts(bench.run("clmtch", on), on)
    assert levels(bench) == levels(bench, "clmtch.gtr") == ["1000.00", "1050.00", "1155.00", "1155.00"]
    assert list(report(bench, "clmtch", WED, "constituents")) == ["B", "C", "D"]
    workings = json.loads(indexdesk("explain", "clmtch.pr", TUE, "--format", "json").out)["workings"]
    assert workings["weights"] == [
        {"name": "B", "weight": "0.39393939", "contribution": "105"},  # 130 / 330
        *({"name": name, "weight": "0.3030303", "contribution": "0"} for name in "CD"),
    ]
    (change,) = workings["divisor_changes"]
    assert (change["reason"], change["divisor_before"]) == ("deletion of A", "4000000")
    assert change["divisor_after"] == "2857142.8571428571"  # 3 billion / 1050


def test_an_old_wm_rate_comes_before_the_ecbs_and_that_before_the_bank_of_canadas(bench):
    rates = [f"{MAY},GBP,USD,WM,1", f"{MON},EUR,GBP,ECB,0.5", f"{MAY},EUR,USD,ECB,1", f"{MON},EUR,USD,ECB,1.04"]
    rates += [f"{MAY},EUR,CAD,BOC,9", f"{MAY},USD,CAD,BOC,2", f"{MAY},TWD,CAD,BOC,2", f"{MON},TWD,CAD,BOC,2.2"]
    cells = {name: {"currency": currency} for name, currency in zip("ABC", ("GBP", "EUR", "TWD"), strict=True)}
    four_stocks(bench, MON, rates=rates, cells=cells)
    found = result(bench.run("clmtch", MON), "clmtch.ntr", MON)
    assert (found.value, found.note["substitute"]) == ("1035.00", ["BOC rate for TWD", "ECB rate for EUR"])


def test_a_closed_market_keeps_its_close_until_it_is_stale(bench):
    four_stocks(bench, "2025-06-17", ["2025-06-03,A,split,3,"], A={MON: 104, TUE: None})
    assert not alerts(bench.run("clmtch", "2025-06-16"), "2025-06-16")
    found = result(bench.run("clmtch", "2025-06-17"), "clmtch.pr", "2025-06-17")
    assert (found.value, found.note["carried"]) == ("1010.00", [f"A from {MON}"])
    assert found.flags["alerts"] == [f"stale: A is from {MON}, more than 10 business days ago"]


def test_a_day_without_a_delivery_is_awaited(bench):
    four_stocks(bench, MON)
    flags = result(bench.run("clmtch", TUE), "clmtch.pr", TUE).flags
    assert flags["awaited"][0].startswith(f"a delivery of equity_prices for {TUE}")
    assert flags["warnings"]


def test_a_sunday_close_and_ex_date_count_on_monday(bench):
    four_stocks(bench, MON, ["2025-06-01,A,split,2,"], A={MON: None})
    bench.load("equity_prices", "date,security,close\n2025-06-01,A,52")
    assert not alerts(bench.run("clmtch", MON), MON)
    assert levels(bench) == ["1000.00", "1010.00"]


def test_the_reference_close_is_adjusted_for_actions_since(bench):
    prices = closes(FOUR, "2025-04-01", MON, A={"2025-04-02": None, MON: 55})
    stock(bench, map(listed, FOUR), prices, ["2025-04-10,A,split,2,"])
    bench.run("clmtch", MON)
    assert levels(bench) == ["1000.00", "1014.29"]  # A is 500 million of 3,500.


def test_each_side_of_a_split_like_jump(bench):
    paths = {"A": {MON: 139.99}, "B": {TUE: 140}, "C": {WED: 71.43}, "D": {THU: 71.42}}
    four_stocks(bench, FRI, settings={"large_move_pct": 50}, **paths)
    outcome = bench.run("clmtch", MON, FRI)
    assert [[alert[0] for alert in alerts(outcome, on)] for on in (MON, TUE, WED, THU, FRI)] == [
        [],
        ["B"],
        [],
        ["D"],
        [],
    ]
    assert len(levels(bench)) == 6  # History is published, and listed.


def test_each_side_of_an_action_that_prices_do_not_show(bench):
    actions = [f"{MON},A,stock_dividend,0.099,", f"{TUE},B,stock_dividend,0.1,"]
    actions += [f"{WED},C,split,1.5625,", f"{THU},D,split,1.5625,"]  # 80 is midway from 100 to 64.
    four_stocks(bench, THU, actions, C={WED: 80}, D={THU: 80.01})
    outcome = bench.run("clmtch", MON, TUE)
    assert [[alert[0] for alert in alerts(outcome, on)] for on in (MON, TUE)] == [[], ["B"]]
    approval.approve(bench.desk, *outcome.proposals, "bob")
    outcome = bench.run("clmtch", WED, THU)
    assert [[alert[0] for alert in alerts(outcome, on)] for on in (WED, THU)] == [[], ["D"]]


@pytest.mark.parametrize(
    ("actions", "close", "reason"),
    [
        ([], 50, "jumps like a split"),
        ([f"{MON},A,split,2,"], 101, "does not show the corporate action"),
        ([f"{MON},A,split,2,"], 10, "far from what the action's terms imply"),
        ([f"{MON},A,cash_dividend,,50"], 100, "does not show the corporate action"),
    ],
)
def test_a_scheduled_value_is_held_and_the_chain_waits(bench, actions, close, reason):
    four_stocks(bench, TUE, actions, settings={"large_move_pct": 90}, A={MON: close})
    outcome = bench.run("clmtch", MON, trigger="scheduled")
    assert [found.status for found in outcome.results if str(found.date) == MON] == [Status.HELD] * 3
    assert alerts(outcome, MON)[0].startswith(f"A on {MON} closed at {close}")
    assert reason in alerts(outcome, MON)[0]
    assert result(bench.run("clmtch", TUE), "clmtch.gtr", TUE).status is Status.NOT_DETERMINED
    assert len(bench.values("clmtch")) == 3


def test_total_return_is_not_published_on_a_held_price_return(bench):
    four_stocks(bench, MON, [f"{MON},A,cash_dividend,,8"], settings={"large_move_pct": 1}, A={MON: 92})
    bench.run("clmtch", MON, trigger="scheduled")
    assert levels(bench, "clmtch.gtr") == ["1000.00"]


def test_an_action_that_leaves_no_price_stops_the_chain(bench):
    four_stocks(bench, TUE, [f"{MON},A,special_dividend,,100"])
    outcome = bench.run("clmtch", MON, TUE)
    for on in (MON, TUE):
        assert f"A on {MON} has a special_dividend" in result(outcome, "clmtch.pr", on).cause
    assert levels(bench) == ["1000.00"]


def test_a_change_to_the_published_eve_is_reported(bench):
    four_stocks(bench, TUE)
    bench.run("clmtch", MON)
    bench.load("equity_prices", f"date,security,close\n{MON},A,101")
    assert "changed since publication" in result(bench.run("clmtch", TUE), "clmtch.pr", TUE).flags["warnings"][0]


def test_a_late_action_makes_its_published_day_differ(bench):
    four_stocks(bench, WED, A={MON: 98})
    bench.run("clmtch", MON)
    bench.load("corporate_actions", f"ex_date,security,action,ratio,amount\n{MON},A,stock_dividend,0.02,")
    assert result(bench.run("clmtch", MON), "clmtch.pr", MON).status is Status.DIFFERS


def test_a_days_run_reads_only_recent_rows_and_keeps_little(bench, monkeypatch):
    four_stocks(bench, "2025-09-02", [f"{MON},A,split,2,"], A={MON: 50})
    bench.run("clmtch", "2025-09-01")
    read, rows = [], StoredFeeds.rows

    def watched(feeds, feed, first, last, **carry):
        found = rows(feeds, feed, first, last, **carry)
        read.extend(found["day"])
        return found

    monkeypatch.setattr(StoredFeeds, "rows", watched)
    found = result(bench.run("clmtch", "2025-09-02"), "clmtch.pr", "2025-09-02")
    assert min(read) == day("2025-08-22")
    assert (found.value, found.state["basket_of"], list(found.state["shares"])) == ("1000.00", MAY, ["A"])


def test_the_levels_do_not_need_the_announcement(new_bench):
    benches = new_bench(), new_bench()
    for bench in benches:
        universe = [*map(listed, "ABC"), *(listed(name, "2025-11-28") for name in "BCD")]
        prices = closes(FOUR, MAY, MAY) + closes(FOUR, "2025-11-27", "2025-12-22", D={"2025-12-22": 103})
        stock(bench, universe, prices, base_date=day("2025-11-27"))
    benches[0].run("clmtch", "2025-11-27", "2025-12-22")
    benches[1].run("clmtch", "2025-12-22")
    assert [len(record(bench, "clmtch_reconstitution")) for bench in benches] == [1, 0]
    assert record(benches[0], "clmtch") == record(benches[1], "clmtch")
    assert levels(benches[1])[-1] == "1010.00"


def test_a_securitys_name_stays_text_in_the_constituents_file(bench):
    names = ["=1+1", 'a,"b"', "BRK.B"]
    bench.configure(clmtch={"base_date": day(MAY), "cap_pct": 100})
    bench.load("equity_universe", to_csv(map(listed, names)).replace("'=", "="))
    bench.load("equity_prices", to_csv(closes(names, MAY, MAY)).replace("'=", "="))
    bench.run("clmtch", MAY)
    assert list(report(bench, "clmtch", MAY, "constituents")) == ["'=1+1", "BRK.B", 'a,"b"']


def waits_for(bench, on, minutes_late=1):
    bench.now = CLMTCH.schedule.due(day(on), bench.desk.calendars()) + timedelta(minutes=minutes_late)
    return [awaited.feed for awaited in still_awaited(bench.desk, Request("clmtch", [day(on)], "scheduled"))]


def test_one_regions_file_does_not_end_the_wait(bench):
    four_stocks(bench, MON, cells={"A": {"listing_country": "JP"}}, B={MON: None}, C={MON: None}, D={MON: None})
    assert waits_for(bench, MON) == waits_for(bench, MON, 119) == ["equity_prices"]
    assert waits_for(bench, MON, 120) == []
    bench.load("equity_prices", to_csv(closes("BC", MON, MON)))
    assert waits_for(bench, MON) == ["equity_prices"]
    bench.load("equity_prices", to_csv(closes("D", MON, MON)))
    assert waits_for(bench, MON) == []


def test_a_known_holiday_is_not_waited_for_and_a_silent_open_market_is_listed(bench):
    juneteenth, friday = "2025-06-19", "2025-06-20"
    four_stocks(bench, friday, cells={"A": {"listing_country": "JP"}}, **{name: {juneteenth: None} for name in "BCD"})
    assert waits_for(bench, juneteenth) == []
    assert waits_for(bench, friday) == ["equity_prices"]
    outcome = bench.run("clmtch", friday)
    assert outcome.notices == [
        f"clmtch.pr {friday}: no security listed in US has a close, though its exchange was open"
    ]


@pytest.mark.parametrize(("country", "closed"), [("CH", True), ("DE", False)])
def test_another_exchanges_holiday_is_told_from_a_missing_close(bench, country, closed):
    whit_monday = "2025-06-09"
    four_stocks(bench, whit_monday, cells={"A": {"listing_country": country}}, A={whit_monday: None})
    assert waits_for(bench, whit_monday) == ([] if closed else ["equity_prices"])
    assert len(bench.run("clmtch", whit_monday).notices) == (0 if closed else 1)


def test_every_eligible_country_has_a_calendar():
    assert {*EXCHANGES, "US", "CA", "GB", "DK"} == set(ClmtchParameters().countries)
    assert is_open("CN", date(2099, 1, 5), Calendars()) is None  # Beyond the holidays that have been announced.


def test_one_currencys_fixing_does_not_end_the_wait(bench):
    rates = [f"{MAY},EUR,USD,WM,1", f"{MAY},CHF,USD,WM,1", f"{MON},EUR,USD,WM,1"]
    four_stocks(bench, MON, rates=rates, cells={"A": {"currency": "EUR"}, "B": {"currency": "CHF"}})
    assert waits_for(bench, MON) == ["fx_rates"]
    bench.load("fx_rates", f"date,base,quote,source,rate\n{MON},USD,CHF,WM,1")
    assert waits_for(bench, MON) == []


def test_each_side_of_a_rate_that_looks_inverted(bench):
    rates = [f"{MAY},GBP,USD,WM,1", f"{MON},GBP,USD,WM,1.1999", f"{TUE},GBP,USD,WM,1.43988"]
    four_stocks(bench, TUE, rates=rates, cells={"A": {"currency": "GBP"}})
    outcome = bench.run("clmtch", MON, TUE)
    assert [result(outcome, "clmtch.pr", on).status for on in (MON, TUE)] == ["new", "held"]
    assert alerts(outcome, TUE)[0].startswith(f"WM GBP USD of {TUE} has the rate 1.43988 after 1.1999: 1.2 times")


def test_a_late_split_on_a_day_without_a_close_holds_the_next_value(bench):
    """The split explains the price, but the published shares have missed it."""
    four_stocks(bench, TUE, settings={"large_move_pct": 90}, A={MON: None, TUE: 50})
    bench.run("clmtch", MON)
    bench.load("corporate_actions", f"ex_date,security,action,ratio,amount\n{MON},A,split,2,")
    outcome = bench.run("clmtch", TUE, trigger="scheduled")
    assert "may lack a corporate action of A" in alerts(outcome, TUE)[0]
    assert levels(bench) == ["1000.00", "1000.00"]


def test_the_base_date_reads_back_to_its_reference_date(bench):
    base_date = day("2025-08-01")
    four_stocks(bench, base_date, settings={"base_date": base_date})
    run = bench.run("clmtch", base_date).run
    assert day(MAY) in days_read(bench.desk, run, SOURCES[0])
    late = bench.load("equity_prices", f"date,security,close\n{MAY},A,101")
    with bench.desk.store.read() as connection:
        assert touched_days(connection, CLMTCH, run.snapshot, bench.desk.snapshot()) == {base_date: {late.id}}
