"""An impossible input holds on any date. A doubt holds on a live date, and otherwise stays on the value."""

from dataclasses import replace
from datetime import date

import pytest

from indexdesk.audit.verification import verify
from indexdesk.calculation.checks.catalogue import CHECKS
from indexdesk.calculation.checks.marks import Mark
from indexdesk.core.findings import Finding
from indexdesk.core.windows import each_day
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.runs import approval
from indexdesk.runs.outcome import describe
from tests.indices.carbon import test_gci as gci
from tests.indices.carbon import test_solco2ct as solco2ct
from tests.support import corc, equities, spot
from tests.support.bench import day, result
from tests.support.corrections import approved, carbon_desk, carbon_prices, correct_trades, gas_desk, gas_trade, levels
from tests.support.quarters import flat_quarter, settle

Q1 = date(2025, 1, 1)
LIVE = "scheduled"


def found(outcome, series, on):
    """The status, and the codes of the alerts."""
    one = result(outcome, series, on)
    return one.status.value, [fact["code"] for fact in one.facts if fact["role"] == "alert"]


@pytest.mark.parametrize(
    ("slip", "trigger", "expected"),
    [
        ({"prices": ["2025-06-03,CCA,2025-12,6.25"]}, "cli", ("held", ["impossible_price"])),
        ({"prices": ["2025-06-03,CCA,2025-12,12.5"]}, "cli", ("held", ["impossible_price"])),
        ({"prices": ["2025-06-03,CCA,2025-12,12.51"]}, "cli", ("new", ["price_jump"])),
        ({"prices": ["2025-06-03,CCA,2025-12,12.51"]}, LIVE, ("held", ["price_jump"])),
        ({"prices": ["2025-06-03,UKA,2025-12,40,3990,4010"]}, "cli", ("held", ["impossible_price", "large_move"])),
        ({"prices": ["2025-06-03,CCA,2026-12,6", "2025-06-03,NZU,spot,1"]}, LIVE, ("new", [])),
        ({"rates": ["2025-06-03,EUR,GBP,1.25"]}, "cli", ("held", ["rate_jump"])),
        ({"rates": ["2025-06-03,EUR,USD,1.15"]}, LIVE, ("held", ["rate_move"])),
        ({"rates": ["2025-06-03,EUR,NZD,200"]}, LIVE, ("new", [])),
    ],
)
def test_a_price_or_rate_in_the_wrong_unit_counts_only_where_it_is_read(bench, slip, trigger, expected):
    gci.start(bench, "2025-06-02", **slip)
    assert found(bench.run("gci_core", "2025-06-03", trigger=trigger), "gci_core.er.EUR", "2025-06-03") == expected


def test_a_wrong_unit_that_lasts_is_held_until_it_ends(bench):
    prices = [f"2025-06-0{on},CCA,2025-12,{price}" for on, price in ((3, 6.25), (4, 6.3), (5, 62.5))]
    gci.start(bench, "2025-06-02", prices)
    outcomes = {on: bench.run("gci_core", on) for on in ("2025-06-03", "2025-06-04", "2025-06-05")}
    assert [found(outcome, "gci_core.price.EUR", on)[0] for on, outcome in outcomes.items()] == ["held", "held", "new"]


@pytest.mark.parametrize("way_out", ["correct", "exclude", "release"])
def test_a_hold_names_its_row_and_each_way_out_works(bench, way_out):
    carbon_desk(bench, "2025-03-04")
    wrong = carbon_prices(bench, {5: 520, 6: 530, 7: 540})
    outcome = bench.run("carbcner", "2025-03-05")
    said = describe(*outcome.problems)
    assert "EUA_ICE 2025-12 of 2025-03-05 has the price 520 after 51: no price moves 5-fold" in said
    assert f"indexdesk exclude carbon_prices delivery={wrong.id},row=2 " in said
    if way_out == "correct":
        carbon_prices(bench, {5: 52, 6: 53, 7: 54.5})
        approval.approve(bench.desk, *bench.run("carbcner", "2025-03-05").proposals, "bob")
    elif way_out == "exclude":
        approved(bench, propose_exclusion(bench.desk, "carbon_prices", f"delivery={wrong.id},row=2", "unit", "alice"))
    else:
        approval.approve(bench.desk, *outcome.proposals, "bob")
        carbon_prices(bench, {4: 51, 5: 520, 6: 530, 7: 540})  # A vendor's next file repeats the rows.
    bench.run("carbcner", "2025-03-05", "2025-03-07")
    expected = {"correct": ["1040.00", "1060.00", "1090.00"], "release": ["10400.00", "10600.00", "10800.00"]}
    assert levels(bench)[2:] == expected.get(way_out, [None] * 3)
    assert verify(bench.desk).findings == []


def test_a_run_replays_whatever_the_checks_have_become(bench, monkeypatch):
    def all_impossible(feed, rows, *_):
        return [Mark(Finding("new_check", "no", impossible=True), rows)]

    carbon_desk(bench, "2025-03-06")
    monkeypatch.setitem(CHECKS, "carbon_prices", [replace(CHECKS["carbon_prices"][0], marks=all_impossible)])
    assert verify(bench.desk).findings == []


def test_a_price_that_stands_still_for_ten_days_is_a_doubt(bench):
    days = [on for on in each_day(date(2025, 3, 3), date(2025, 3, 18)) if on.weekday() < 5]
    bench.configure(carbcner={"base_date": days[0], "live_from": days[0]})
    carbon_prices(bench, {on.day: 50 for on in days})
    bench.run("carbcner", days[0], days[9])
    assert len(bench.values("carbcner")) == 10
    assert found(bench.run("carbcner", days[10]), "carbcner", days[10]) == ("held", ["frozen"])


def test_interest_rates_and_pegged_currencies_may_stand_still(bench):
    days = [on for on in each_day(date(2025, 5, 30), date(2025, 6, 20)) if on.weekday() < 5]
    paths = {name: {str(on): 100 + at % 2 for at, on in enumerate(days)} for name in equities.FOUR}
    rates = [f"{on},USD,HKD,WM,7.8" for on in days]
    equities.four_stocks(
        bench,
        "2025-06-20",
        rates=rates,
        settings={"frozen_days": 10},
        cells={"A": {"currency": "HKD", "free_float_shares": 1e8}},
        **paths,
    )
    assert bench.run("clmtch", days[0], days[-1]).notices == []
    gci.start(bench, "2025-06-02", interest=[f"{on},{name},2" for on in days for name in ("ESTR", "OBFR")])
    assert "frozen" not in found(bench.run("gci_core", days[-1]), "gci_core.tr.EUR", days[-1])[1]


@pytest.mark.parametrize(
    ("cap", "codes"),
    [("EU,{cap},t", []), ("EU,0.0006,t", ["cap_jump"]), ("EU,{cap},short_ton", ["cap_unit"])],
)
def test_a_cap_that_jumps_is_a_doubt(bench, cap, codes):
    usual = next(row for row in gci.CAPS if row.startswith("EU,")).split(",")[1]
    gci.start(bench, "2025-06-02", caps=[f"2025-06-03,{cap.format(cap=usual)}"])
    outcome = bench.run("gci_core", "2025-06-03", trigger=LIVE)
    assert found(outcome, "gci_core.price.EUR", "2025-06-03") == ("held" if codes else "new", codes)


def test_a_first_cap_in_millions_is_a_doubt_on_the_first_value(bench):
    gci.start(bench, "2025-06-02", caps=["2018-01-01,EU,0.0006,t"])
    outcome = bench.run("gci_core", "2025-06-02", "2025-06-03")
    assert [found(outcome, "gci_core.price.EUR", f"2025-06-0{on}")[1] for on in (2, 3)] == [["cap_size"], []]


def test_an_interest_rate_as_a_fraction_is_a_doubt(bench):
    gci.start(bench, "2025-06-02", interest=["2025-05-30,ESTR,2.17", "2025-06-02,ESTR,0.0217", "2025-06-02,OBFR,4"])
    outcome = bench.run("gci_core", "2025-06-03", trigger=LIVE)
    assert [found(outcome, f"gci_core.{kind}.EUR", "2025-06-03")[1] for kind in ("er", "tr")] == [[], ["interest_jump"]]


def test_a_component_in_another_currency_is_impossible(bench):
    rates = ["06-02,EUR,CAD,WM,1.5", "06-02,USD,CAD,WM,1.4"]
    solco2ct.start(bench, "06-02", ["06-02,SOCO2EUT,EUR,200", "06-03,SOCO2EUT,USD,201"], rates=rates)
    assert found(bench.run("solco2ct", "2025-06-03"), "solco2ct", "2025-06-03") == ("held", ["relabelled"])


def test_swapped_weights_are_a_doubt(bench):
    weights = ["06-02,A,0.8", "06-02,B,0.2", "10-31,A,0.2", "10-31,B,0.8"]
    solco2ct.start(bench, "10-30", [f"{on},{name},CAD,100" for on in ("10-30", "11-03") for name in "AB"], weights)
    outcome = bench.run("solco2ct", "2025-10-30", "2025-11-03")
    assert found(outcome, "solco2ct", "2025-11-03") == ("new", ["weight_jump"] * 2)


@pytest.mark.parametrize(("trigger", "status"), [(LIVE, "held"), ("cli", "new")])
def test_one_gas_trade_in_cents_is_a_doubt(bench, trigger, status):
    bench.configure(egsi={"hubs": ["TTF"]}, eod_gas={"hubs": ["TTF"]})
    trades = [spot.trade("2025-03-24 10:00", price, hub="TTF") for price in (46, 46, 4.6, 46)]
    spot.deliver(bench, "2025-03-24..2025-03-24", gas_spot_trades=trades)
    one = result(bench.run("egsi", "2025-03-24", trigger=trigger), "egsi.day.TTF", "2025-03-25")
    assert (one.value, one.status, [(fact["code"], fact["row"]) for fact in one.facts]) == (
        "35.650",
        status,
        [("right_unit", "4")],
    )


def test_a_day_of_allowance_trades_in_cents_is_impossible_and_the_next_is_not(bench):
    days = {"2025-03-24": 70, "2025-03-25": 7000, "2025-03-26": 71}
    trades = [spot.eua_trade(f"{on} 1{hour}:00", price) for on, price in days.items() for hour in range(3)]
    spot.deliver(bench, "2025-03-24..2025-03-26", eua_spot_trades=trades, eua_auctions=[])
    bench.run("ecarbix", "2025-03-24", "2025-03-26")
    assert list(bench.values("ecarbix").values()) == ["70.00", "71.00"]


@pytest.mark.parametrize(
    ("resent", "codes"),
    [
        (gas_trade(25, 40).replace("T25,", "T025,"), ["trade_twice"]),
        (gas_trade(25, 40).replace("T25,", "other,"), ["trade_twice"]),
        (gas_trade(26, 40).replace("T26,", "T25,"), ["trade_twice"]),
        (gas_trade(26, 41).replace("T26,", "T25,"), []),
        (gas_trade(25, 41), []),
    ],
    ids=["1 for 001", "another id", "corrected date", "an id used again", "a corrected price"],
)
def test_a_trade_that_comes_twice_is_a_doubt(bench, resent, codes):
    gas_desk(bench)
    correct_trades(bench, resent)
    status, alerts = found(bench.run("egsi", "2025-03-25", trigger=LIVE), "egsi.day.PEG", "2025-03-26")
    assert (status, sorted(set(alerts))) == ("held" if codes else "new", codes)


@pytest.mark.parametrize(
    ("deal", "code"), [(("CHAR", 21), "right_unit"), (("CHR", 210), "known_method")], ids=["a tenth", "misspelt"]
)
def test_a_slip_in_one_corc_transaction_is_a_doubt(bench, deal, code):
    corc.registry(
        bench, [*corc.three("2025-02", "CHAR", 200), *corc.three("2025-03", "CHAR", 210), corc.deal("2025-03", *deal)]
    )
    outcome = bench.run("corcx", "2025-03-01", trigger=LIVE)
    assert found(outcome, "corcx.CORCCHAR", "2025-03-01") == ("held", [code])
    assert bench.values("corcx") == {}
    assert result(outcome, "corcx.CORCCHAR", "2025-03-01").flags["alerts"][0].startswith(("a price: ", "a method: "))


@pytest.mark.parametrize(
    ("action", "close"), [("split,8,", 100), ("cash_dividend,,80", 100), (None, 10), ("split,2,", 10)]
)
def test_a_close_that_contradicts_its_actions_holds_all_three_levels_in_history(bench, action, close):
    equities.four_stocks(bench, "2025-06-02", [f"2025-06-02,A,{action}"] if action else [], A={"2025-06-02": close})
    outcome = bench.run("clmtch", equities.MAY, "2025-06-02")
    assert [(one.status, str(one.date)) for one in outcome.problems] == [("held", "2025-06-02")] * 3
    assert "indexdesk exclude" in describe(outcome.problems[0])


def test_an_impossible_rate_holds_the_total_returns_with_the_price_return(bench):
    rates = ["2025-05-30,EUR,USD,WM,1.2", "2025-06-02,EUR,USD,WM,0.8333"]
    equities.four_stocks(bench, "2025-06-02", rates=rates, cells={"A": {"currency": "EUR"}})
    assert [one.status for one in bench.run("clmtch", "2025-06-02").problems] == ["held"] * 3


@pytest.mark.parametrize(
    ("actions", "series", "code"),
    [
        (["2025-06-02,A,cash_dividend,,1", "2025-06-05,A,cash_dividend,,1"], "gtr", "action_twice"),
        (["2025-06-02,Z,cash_dividend,,1"], "pr", "known_name"),
        (["2025-06-02,a,split,2,"], "pr", "known_name"),
    ],
    ids=["moved ex-date", "unknown security", "other case"],
)
def test_a_doubtful_corporate_action_holds_a_live_level(bench, actions, series, code):
    equities.four_stocks(bench, "2025-06-02", actions)
    outcome = bench.run("clmtch", "2025-06-02", trigger=LIVE)
    assert found(outcome, f"clmtch.{series}", "2025-06-02") == ("held", [code])


@pytest.mark.parametrize(("name", "codes"), [("Aura", ["near_name"]), ("AURRA", ["near_name"]), ("OTHER", [])])
def test_a_close_under_nearly_a_members_name_is_a_doubt(bench, name, codes):
    names = ("AURA", "BOLT")
    closes = equities.closes(names, equities.MAY, "2025-06-02", AURA={"2025-06-02": None})
    closes.append({"date": "2025-06-02", "security": name, "close": 101})
    equities.stock(bench, [equities.listed(each) for each in names], closes)
    outcome = bench.run("clmtch", equities.MAY, "2025-06-02")
    assert [found(outcome, "clmtch.pr", on)[1] for on in (equities.MAY, "2025-06-02")] == [[], codes]


@pytest.mark.parametrize(
    ("currency", "shares", "codes"),
    [("GBX", 1e9, []), ("GBP", 1e9, ["in_major_unit"]), ("GBP", 1e7, []), ("GBX", 1e7, ["in_minor_unit"])],
)
def test_pounds_for_pence_are_a_doubt(bench, currency, shares, codes):
    cells = {"A": {"currency": currency, "free_float_shares": shares}}
    equities.four_stocks(bench, equities.MAY, rates=["2025-05-30,GBP,USD,WM,1.25"], cells=cells)
    assert found(bench.run("clmtch", equities.MAY), "clmtch.pr", equities.MAY)[1] == codes


@pytest.mark.parametrize(
    ("row", "codes"), [("US,25", []), ("US,0", []), ("US,0.25", ["tax_in_percent"]), ("USA,25", ["known_name"])]
)
def test_a_doubtful_withholding_rate_stays_on_the_net_return(bench, row, codes):
    equities.four_stocks(bench, "2025-06-02", ["2025-06-02,A,cash_dividend,,1"])
    bench.load("withholding_rates", f"country,rate_pct,effective_date\n{row},2020-01-01")
    assert found(bench.run("clmtch", "2025-06-02"), "clmtch.ntr", "2025-06-02") == ("new", codes)


@pytest.mark.parametrize(
    ("days", "price", "expected"),
    [
        (("2025-03-29", "2025-03-31"), 0, ("held", ["zero_day"])),
        (("2025-02-03", "2025-02-03"), 10_000, ("held", ["price_ceiling", "day_spike"])),
        (("2025-02-01", "2025-02-28"), 10, ("new", ["week_slump"])),
        (("2025-02-03", "2025-02-05"), 1, ("new", [])),
    ],
    ids=["zeros for unknown", "times 100", "a month in ct/kWh", "three windy days"],
)
def test_power_is_held_against_its_quarter(bench, days, price, expected):
    slipped = {str(on) for on in each_day(*map(day, days))}
    header, *rows = flat_quarter(Q1, 100).splitlines()
    starts = [row.split(",")[0] for row in rows]
    rows = [f"{start},{price if str(berlin(start)) in slipped else 100}" for start in starts]
    bench.load("power_day_ahead", "\n".join([header, *rows]))
    assert found(bench.run("kwk", Q1), "kwk", Q1) == expected


def berlin(start):
    return spot.moment(start).astimezone(spot.BERLIN).date()


@pytest.mark.parametrize(("price", "codes"), [(225, []), (226, ["large_move"]), (45, []), (10, ["large_move"])])
def test_a_limit_above_100_percent_also_catches_a_fall(bench, price, codes):
    settle(bench, Q1, 100)
    settle(bench, date(2025, 4, 1), price)
    assert found(bench.run("kwk", Q1, "2025-04-01"), "kwk", "2025-04-01") == ("new", codes)


def test_two_auctions_in_one_file_do_not_pass_for_corrections(bench):
    starts = [f"2025-11-12 {hour:02}:00" for hour in range(24)]
    rows = [f"{start},Sequence {number},{price}" for start in starts for number, price in ((1, 80), (2, 126))]
    receipt = bench.offer("power_day_ahead", "\n".join(["start,Sequence,price", *rows]))
    assert receipt.refused or receipt.delivery.row_count == 24


@pytest.mark.parametrize(("code", "codes"), [("CHARR", ["near_code"]), ("HAR", ["near_code"]), ("WOOD", [])])
def test_a_new_corc_method_that_is_nearly_a_known_one_is_a_doubt(bench, code, codes):
    deals = [*corc.three("2025-02", "CHAR", 200), *corc.three("2025-03", "CHAR", 210)]
    corc.registry(bench, deals, [corc.listed(code, "2025-03-15", individual=False)])
    assert found(bench.run("corcx", "2025-03-01", trigger=LIVE), "corcx.CORCCHAR", "2025-03-01")[1] == codes


def test_a_hold_on_two_rows_does_not_advise_excluding_the_first(bench):
    bench.configure(egsi={"hubs": ["TTF"]}, eod_gas={"hubs": ["TTF"]})
    trades = [spot.trade("2025-03-24 10:00", price, hub="TTF") for price in (46, 4.6)]
    spot.deliver(bench, "2025-03-24..2025-03-24", gas_spot_trades=trades)
    assert "exclude FEED delivery=N,row=N " in describe(*bench.run("egsi", "2025-03-24", trigger=LIVE).problems)


def test_a_doubt_that_history_let_through_holds_the_first_live_value_and_no_later_one(bench):
    gci.start(bench, "2025-06-02", caps=["2018-01-01,EU,0.0006,t"])
    bench.run("gci_core", "2025-06-02", "2025-06-03")
    outcome = bench.run("gci_core", "2025-06-04", trigger=LIVE)
    assert found(outcome, "gci_core.price.EUR", "2025-06-04") == ("held", ["cap_size"])
    approval.approve(bench.desk, *outcome.proposals, "bob")
    for on in ("2025-06-05", "2025-06-06"):
        assert found(bench.run("gci_core", on, trigger=LIVE), "gci_core.price.EUR", on) == ("new", [])


@pytest.mark.parametrize(
    ("live", "expected"),
    [((), ("new", ["inherited"])), (["egsi"], ("held", ["inherited"])), (["egsi", "eod_gas"], ("new", []))],
)
def test_a_fallback_has_the_doubts_of_its_source_unless_a_person_released_that(bench, live, expected):
    tables = {name: {"hubs": ["PEG"]} for name in ("egsi", "eod_gas")}
    bench.configure(**tables | {name: {**tables[name], "live_from": date(2025, 3, 24)} for name in live})
    book = {"17:00": "30,500,30.1", "17:20": "30,500,30.1", "17:29": "3,500,3.01"}
    quotes = [f"2025-03-24T{at}+01:00,PEG,day,2025-03-25,2025-03-25,{sides},500" for at, sides in book.items()]
    spot.deliver(bench, "2025-03-24..2025-03-24", gas_spot_trades=[], gas_spot_quotes=quotes)
    for number in bench.run("eod_gas", "2025-03-24").proposals:
        approval.approve(bench.desk, number, "bob")
    outcome = bench.run("egsi", "2025-03-24")
    assert found(outcome, "egsi.day.PEG", "2025-03-25") == expected
    assert result(outcome, "egsi.day.PEG", "2025-03-25").value == "28.247"  # (14 x 30.05 + 3.005) / 15


@pytest.mark.parametrize(
    ("name", "last_week", "held"),
    [
        ("Alder Ltd", "Cedar", True),
        ("Aldder", "Cedar", True),
        ("Alder Ltd", "Alder Ltd", False),
        ("Elder", "Cedar", False),
    ],
)
def test_a_new_contributor_with_nearly_anothers_name_is_a_doubt(bench, name, last_week, held):
    rows = [
        f"{each},mozzarella,2025-10-{on}T10:00+02:00,4000"
        for on, third in (("07", last_week), ("14", name))
        for each in ("Alder", "Birch", third)
    ]
    bench.load("cheese_contributions", "\n".join(["contributor,product,submitted_at,price", *rows]))
    outcome = bench.run("weci", "2025-10-15", trigger=LIVE)
    assert found(outcome, "weci.mozzarella", "2025-10-15") == (("held", ["near_contributor"]) if held else ("new", []))
    assert "Ald" not in str(result(outcome, "weci.mozzarella", "2025-10-15").flags)
