import csv
from datetime import date
from decimal import Decimal, localcontext
from itertools import pairwise

import pytest

from indexdesk.core.exact import CHAIN
from indexdesk.indices.carbon.gci.constituents import CORE, EXTENDED
from indexdesk.indices.carbon.gci.levels import collateral_yield
from indexdesk.indices.shared.chain import posted
from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract
from tests.support.bench import day, result

# RGGI's cap is 90.718474 t, so that the four add up to 1,000 t, and the three without the UK to 800 t.
CAPS = ["EU,600,t", "UK,200,t", "CA,109.281526,t", "RGGI,100,short_ton"]
# 50 EUR a tonne each, at the rates below.
FIFTY = {"EUA_EEX": 50, "UKA": 40, "CCA": 62.5, "RGGI": 56.69904625, "CEA": 400, "KAU": 75000, "NZU": 100}
PER_EURO = {"USD": 1.25, "GBP": 0.8, "CNY": 8, "KRW": 1500, "NZD": 2}


class TestCoreContract(Contract):
    index, first, last = "gci_core", "2025-11-28", "2025-12-02"
    settings = {"gci_core": {"base_date": date(2025, 11, 27)}}  # noqa: RUF012


class TestExtendedContract(Contract):
    index, first, last = "gci_extended", "2025-12-30", "2026-01-05"
    settings = {"gci_extended": {"base_date": date(2025, 12, 29)}}  # noqa: RUF012


def load(bench, feed, rows, covers="2018-01-01..2025-12-31"):
    header = {
        "carbon_prices": "date,product,contract,price,bid,ask,vintage,disruption",
        "ets_caps": "effective_date,scheme,cap,unit",
        "fx_rates": "date,base,quote,rate",
        "overnight_rates": "date,name,rate_pct",
    }[feed]
    padded = [row + "," * (header.count(",") - row.count(",")) for row in rows]
    bench.load(feed, "\n".join([header, *padded]), covers)


def start(bench, base, prices=(), caps=(), rates=(), interest=None, variant=CORE):
    """Every constituent stands at 50 EUR a tonne on the base date, and stays there unless `prices` move it."""
    bench.configure(**{variant.name: {"base_date": day(base)}})
    contracts = [variant.contract(scheme, day(base)) for scheme in variant.schemes]
    opening = [f"{base},{name},{month},{FIFTY[name]},,,{vintage[-4:]}" for name, month, vintage in contracts]
    load(bench, "carbon_prices", [*opening, *prices])
    load(bench, "ets_caps", [*(f"2018-01-01,{cap}" for cap in CAPS), *caps])
    load(bench, "fx_rates", [*(f"{base},EUR,{currency},{rate}" for currency, rate in PER_EURO.items()), *rates])
    load(bench, "overnight_rates", interest or [f"{base},ESTR,0", f"{base},OBFR,0"])


def on(bench, index_day, currency="EUR", index="gci_core"):
    """Price, Spot, Excess Return and Total Return."""
    bench.run(index, index_day)
    return [bench.value(f"{index}.{kind}.{currency}", index_day) for kind in ("price", "spot", "er", "tr")]


def test_prices_are_weighted_by_caps_per_tonne(either_bench):
    start(either_bench, "2025-06-02", ["2025-06-03,EUA_EEX,2025-12,55", "2025-06-03,EUA_ICE,2025-12,99"])
    assert on(either_bench, "2025-06-02") == ["50.00", "100.00", "100.00", "100.00"]
    assert on(either_bench, "2025-06-03", "USD") == ["66.25", "106.00", "106.00", "106.00"]


def test_a_carried_price_is_converted_at_the_index_days_rates(bench):
    start(bench, "2025-06-02", rates=["2025-06-03,EUR,GBP,0.64"])
    found = result(bench.run("gci_core", "2025-06-03"), "gci_core.price.USD", "2025-06-03")
    assert (found.value, found.basis) == ("65.63", "carried_forward")  # (0.8 x 50 + 0.2 x 62.5) x 1.25 = 65.625
    assert {"UKA 2025-12 vintage 2025 from 2025-06-02", "ECB EUR USD from 2025-06-02"} <= set(found.note["carried"])


def next_december(priced_on):
    return [f"{priced_on},{name},2026-12,{FIFTY[name]}" for name in ("UKA", "CCA", "RGGI")]


def test_only_spot_takes_the_jump_of_the_december_roll(bench):
    eua = ["2025-11-28,EUA_EEX,2026-12,60", "2025-12-01,EUA_EEX,2026-12,67"]
    start(bench, "2025-11-28", [*eua, *next_december("2025-11-27")])
    assert on(bench, "2025-12-01") == ["60.20", "120.40", "107.50", "107.50"]  # 60.2 / 56


def test_formula_7_as_printed_books_the_jump_and_needs_no_earlier_price(bench):
    start(bench, "2025-11-28", ["2025-12-01,EUA_EEX,2026-12,67", *next_december("2025-12-01")])
    bench.configure(gci_core={"base_date": day("2025-11-28"), "roll_return": "as_printed"})
    assert on(bench, "2025-12-01") == ["60.20", "120.40", "120.40", "120.40"]  # 60.2 / 50


def test_a_roll_in_contract_without_an_earlier_price_stops_only_the_returns(bench):
    start(bench, "2025-11-28", ["2025-12-01,EUA_EEX,2026-12,67", *next_december("2025-11-28")])
    assert on(bench, "2025-12-02") == ["60.20", "120.40", None, None]


def test_the_monthly_roll_leaves_spot_constituents_alone(bench):
    caps = ["2018-01-01,CN,600,t", "2018-01-01,KR,300,t", "2018-01-01,NZ,100,t", "2025-01-01,CA,2109.281526,t"]
    march = ["2025-02-28,CCA,2025-03,125", "2025-02-28,RGGI,2025-03,56.69904625", "2025-03-03,EUA_EEX,spot,60"]
    start(bench, "2025-02-28", march, caps, variant=EXTENDED)
    # Of 4,000 t, California's 2,109.28 t go from 50 to 100 by the roll, and the EU's 600 t from 50 to 60 in the market.
    assert on(bench, "2025-03-03", index="gci_extended") == ["77.87", "155.73", "101.96", "101.96"]


def test_a_rebalancing_moves_the_price_but_no_index(bench):
    prices = ["2025-06-09,EUA_EEX,2025-12,60", "2025-06-10,EUA_EEX,2025-12,67.25"]
    start(bench, "2025-06-06", prices, caps=["2025-06-07,EU,1600,t"])
    assert on(bench, "2025-06-09") == ["58.00", "112.00", "112.00", "112.00"]
    assert on(bench, "2025-06-10") == ["63.80", "123.20", "123.20", "123.20"]
    assert "EU,0.8,1600,2025-06-07" in (bench.desk.home / "outbox/gci_core/2025-06-09/weights.csv").read_text()


def test_the_uk_and_china_join_in_2022_and_the_fall_in_price_is_history(bench):
    rolled = ["2021-12-30,CCA,2022-01,62.5", "2021-12-30,RGGI,2022-01,56.69904625,,,2021"]
    caps = ["2018-01-01,CN,3000,t", "2018-01-01,KR,900,t", "2018-01-01,NZ,100,t"]
    start(bench, "2021-12-30", [*rolled, "2021-12-30,CEA,spot,40"], caps, variant=EXTENDED)
    outcome = bench.run("gci_extended", "2021-12-30", "2022-01-03")
    assert not outcome.problems
    assert any("gci_extended.price.EUR 2022-01-03: large move" in notice for notice in outcome.notices)
    assert on(bench, "2022-01-03", index="gci_extended") == ["23.00", "100.00", "100.00", "100.00"]


@pytest.mark.parametrize(
    ("variant", "scheme", "index_day", "contract"),
    [
        (CORE, "RGGI", "2025-11-28", ("RGGI", "2025-12", "vintage 2025")),
        (CORE, "RGGI", "2025-12-01", ("RGGI", "2026-12", "vintage 2026")),
        (CORE, "RGGI", "2026-01-02", ("RGGI", "2026-12", "vintage 2026")),
        (EXTENDED, "RGGI", "2026-02-27", ("RGGI", "2026-02", "vintage 2025")),
        (EXTENDED, "RGGI", "2026-03-02", ("RGGI", "2026-03", "vintage 2026")),
        (EXTENDED, "CA", "2026-02-27", ("CCA", "2026-02", "vintage 2026")),
        (EXTENDED, "EU", "2026-02-27", ("EUA_EEX", "spot", "")),
    ],
)
def test_contracts_and_vintages(variant, scheme, index_day, contract):
    assert variant.contract(scheme, day(index_day)) == contract


def test_uka_switches_to_the_mid_and_each_kind_stands_in_for_the_other(bench):
    rows = {16: ",43,45", 17: "48,41,42", 20: "45,51,53", 21: "56,1"}
    start(bench, "2023-02-15", [f"2023-02-{at},UKA,2023-12,{cells}" for at, cells in rows.items()])
    outcome = bench.run("gci_core", "2023-02-21")
    found = [result(outcome, "gci_core.er.EUR", f"2023-02-{at}") for at in rows]
    assert [(one.value, "substitute" in one.note) for one in found] == [
        ("102.00", True),
        ("104.00", False),
        ("106.00", False),
        ("108.00", True),
    ]


def test_rows_without_a_price_hide_no_earlier_one_and_marks_do_not_count(bench):
    marked = [f"2025-06-0{at},EUA_EEX,2025-12,{price},,,,halt" for at, price in ((3, 55), (4, ""), (5, ""))]
    start(bench, "2025-06-02", marked)
    bench.run("gci_core", "2025-06-06")
    assert on(bench, "2025-06-09") == ["53.00", "106.00", "106.00", "106.00"]


def test_a_price_that_arrives_late_enters_the_next_return(bench):
    start(bench, "2025-06-02")
    bench.run("gci_core", "2025-06-03")
    load(bench, "carbon_prices", ["2025-06-03,EUA_EEX,2025-12,55"])
    assert on(bench, "2025-06-04") == ["53.00", "106.00", "106.00", "106.00"]


def test_interest_runs_over_calendar_days_at_the_previous_days_rate(bench):
    interest = ["2019-09-27,EONIA,36", "2019-09-30,EONIA,72", "2019-10-01,EONIA,1", "2019-10-02,ESTR,1"]
    start(bench, "2019-09-27", interest=[*interest, "2019-09-30,ESTR,1", "2019-10-01,ESTR,-18", "2019-09-26,OBFR,36"])
    # 1.003 x 1.002 x 0.9995, and 1.003 x 1.001 x 1.001
    assert [on(bench, "2019-10-02", currency)[2:] for currency in ("EUR", "USD")] == [
        ["100.00", "100.45"],
        ["100.00", "100.50"],
    ]


def test_a_missing_interest_rate_stops_only_its_total_return(bench):
    start(bench, "2025-06-02", interest=["2025-06-02,ESTR,0", "2025-06-03,OBFR,0"])
    assert on(bench, "2025-06-04", "USD") == ["62.50", "100.00", "100.00", None]
    assert bench.value("gci_core.tr.EUR", "2025-06-04") == "100.00"


def test_a_member_without_a_cap_is_never_left_out(bench):
    start(bench, "2025-06-02", caps=["2025-01-01,CN,1,t"], variant=EXTENDED)
    found = result(bench.run("gci_extended", "2025-06-02"), "gci_extended.spot.EUR", "2025-06-02")
    assert found.cause == "ets_caps has no cap for KR, NZ effective on or before 2025-06-02"


@pytest.mark.parametrize(("index_day", "status"), [("2025-06-16", Status.NEW), ("2025-06-17", Status.HELD)])
def test_a_price_carried_past_ten_days_holds_a_scheduled_value(bench, index_day, status):
    start(bench, "2025-06-02")
    assert result(bench.run("gci_core", index_day, trigger="scheduled"), "gci_core.er.EUR", index_day).status is status


def test_a_price_in_the_wrong_unit_is_held_though_the_index_moves_little(bench):
    start(bench, "2025-06-02", ["2025-06-03,RGGI,2025-12,0.567"])
    outcome = bench.run("gci_core", "2025-06-03", trigger="scheduled")
    assert [found.status for found in outcome.problems] == [Status.HELD] * 8


def test_a_late_price_in_the_wrong_unit_is_held_too(bench):
    start(bench, "2025-06-02")
    bench.run("gci_core", "2025-06-03")
    load(bench, "carbon_prices", ["2025-06-03,RGGI,2025-12,0.567"])
    outcome = bench.run("gci_core", "2025-06-04", trigger="scheduled")
    assert [found.status for found in outcome.problems] == [Status.HELD] * 8


def test_a_roll_into_a_carried_price_in_the_wrong_unit_is_held(bench):
    rolled = ["2025-11-26,EUA_EEX,2026-12,50", *next_december("2025-11-26"), "2025-11-28,RGGI,2026-12,0.567"]
    start(bench, "2025-11-28", rolled)
    outcome = bench.run("gci_core", "2025-12-01", trigger="scheduled")
    assert [found.status for found in outcome.problems] == [Status.HELD] * 8


def test_a_corrected_price_changes_nothing_that_is_published(bench):
    start(bench, "2025-06-02", ["2025-06-03,EUA_EEX,2025-12,55"])
    bench.run("gci_core", "2025-06-03")
    load(bench, "carbon_prices", ["2025-06-03,EUA_EEX,2025-12,56"])
    assert {found.status for found in bench.run("gci_core", "2025-06-03").results} == {Status.DIFFERS}
    assert bench.value("gci_core.price.EUR", "2025-06-03") == "53.00"


def columns(path):
    with path.open() as file:
        return {day(row[0]): row[2] for row in list(csv.reader(file))[1:]}


def test_the_collateral_yield_reproduces_the_ecbs_compounded_index(reference_data):
    rates, official = (columns(reference_data / f"rates/ecb_estr{name}.csv") for name in ("", "_compounded_index"))
    level, ours = Decimal(100), ["100.00000000"]
    with localcontext(CHAIN):
        for before, index_day in pairwise(official):
            level *= 1 + collateral_yield(Decimal(rates[before]), (index_day - before).days, 360)
            ours.append(f"{posted(level, 8)}")
    assert len(ours[1:]) == 1680
    assert ours == list(official.values())
