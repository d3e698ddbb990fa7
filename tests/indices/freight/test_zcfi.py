import pytest

from indexdesk.corrections.kinds.override import propose_override
from indexdesk.testing.contract import Contract
from tests.support.bench import day, result
from tests.support.corrections import approved

CAPESIZE, PANAMAX = "zcfi.capesize", "zcfi.panamax"
# At 80 EUR and 1.25 USD, a tonne costs 100 USD: 18,684 a day for a Capesize, 9,342 for a Panamax.
EUA, FX = ["2025-01-02,EUA_EEX,2025-12,80"], ["2025-01-02,EUR,USD,ECB,1.25"]


class TestContract(Contract):
    index, first, last = "zcfi", "2025-12-15", "2025-12-18"


def trades(bench, lines, covers):
    numbered = (f"T{number},{line}" for number, line in enumerate(lines))
    bench.load("ffa_trades", "\n".join(["trade_id,executed_at,vessel,contract,price,volume,status", *numbered]), covers)


def market(bench, *lines, eua=EUA, fx=FX, covers="2025-01-01..2025-12-31"):
    trades(bench, lines, covers)
    bench.load("carbon_prices", "\n".join(["date,product,contract,price", *eua]), "2025-01-01..2025-12-31")
    bench.load("fx_rates", "\n".join(["date,base,quote,source,rate", *fx]), "2025-01-01..2025-12-31")


def test_everything_comes_from_the_previous_session(either_bench):
    market(
        either_bench,
        "2025-05-05T10:00,capesize,2025-05,20000,2,",
        "2025-05-05T23:59,capesize,2025-05,20001,1,",
        "2025-05-05T11:00,capesize,2025-05,25000,1,cancelled",
        "2025-05-05T11:00,capesize,2025-06,25000,1,",
        "2025-05-02T11:00,capesize,2025-05,25000,1,",
        "2025-05-05T11:00,panamax,2025-05,10000,1,",
        eua=["2025-05-05,EUA_EEX,2025-12,80", "2025-05-05,EUA_ICE,2025-12,90", "2025-05-02,EUA_EEX,2025-12,90"],
        fx=["2025-05-05,EUR,USD,ECB,1.25", "2025-05-05,EUR,USD,WM,1.3", "2025-05-02,EUR,USD,ECB,1.3"],
    )
    results = either_bench.run(
        "zcfi", "2025-05-05", "2025-05-06"
    ).results  # The 5th is a UK holiday: a session, but no index day.
    assert [(str(found.date), found.value, found.basis) for found in results] == [
        ("2025-05-06", "38684.33", "trades"),
        ("2025-05-06", "19342.00", "trades"),
    ]


def test_no_value_on_a_target_holiday(bench):
    assert not bench.run("zcfi", "2025-05-01").results


def test_the_december_contract_serves_up_to_its_last_trading_day(bench):
    eua = [f"2025-12-{on},EUA_EEX,{contract}" for on in (15, 16) for contract in ("2025-12,80", "2026-12,88")]
    market(bench, "2025-12-15T10:00,panamax,2025-12,10000,1,", eua=eua)
    bench.run("zcfi", "2025-12-16", "2025-12-17")
    assert list(bench.values("zcfi").values()) == ["19342.00", "20276.20"]


def test_the_last_available_prices_are_carried_and_named(bench):
    market(
        bench,
        "2025-05-02T10:00,capesize,2025-05,25000,1,",
        "2025-05-05T10:00,capesize,2025-05,20000,1,",
        "2025-01-10T10:00,panamax,2025-05,10000,1,",
    )
    capesize, panamax = bench.run("zcfi", "2025-05-07").results
    assert (capesize.value, panamax.value, capesize.basis) == ("38684.00", "19342.00", "carried_forward")
    assert capesize.note["carried"] == [
        "capesize 2025-05 FFA from 2025-05-05",
        "EUA_EEX 2025-12 from 2025-01-02",
        "ECB EUR USD from 2025-01-02",
    ]


def test_a_row_without_a_price_does_not_hide_an_earlier_one(bench):
    market(bench, "2025-05-06T10:00,panamax,2025-05,10000,1,")
    bench.load("carbon_prices", "date,product,contract,price,bid,ask\n2025-05-02,EUA_EEX,2025-12,,70,71")
    assert result(bench.run("zcfi", "2025-05-07"), PANAMAX, "2025-05-07").value == "19342.00"


def test_a_price_is_stale_after_ten_business_days(bench):
    market(bench, "2025-01-02T10:00,panamax,2025-01,10000,1,")
    outcome = bench.run("zcfi", "2025-01-17", "2025-01-20")  # The sessions are the 16th and the 17th.
    assert "alerts" not in result(outcome, PANAMAX, "2025-01-17").flags
    assert len(result(outcome, PANAMAX, "2025-01-20").flags["alerts"]) == 3


def test_a_contract_that_never_traded_keeps_the_previous_values_ffa_price(bench):
    market(bench, "2025-05-29T10:00,panamax,2025-05,10000,2,", "2025-05-29T11:00,panamax,2025-05,10001,1,")
    outcome = bench.run("zcfi", "2025-06-05")
    found = result(outcome, PANAMAX, "2025-06-05")
    assert (found.value, found.detail["based_on"][0]["date"]) == ("19342.33", "2025-06-04")
    assert "has never traded" in result(outcome, CAPESIZE, "2025-06-05").cause
    assert str(outcome.run.days[0]) == "2025-06-02"


def test_a_value_set_by_judgement_is_passed_over(bench):
    market(bench, "2025-05-29T10:00,panamax,2025-05,10000,1,", covers="2025-05-29..2025-05-30")
    bench.run("zcfi", "2025-06-02", "2025-06-03")
    approved(bench, propose_override(bench.desk, PANAMAX, day("2025-06-03"), "21000", "broker survey", "alice"))
    trades(bench, [], "2025-06-02..2025-06-03")
    assert result(bench.run("zcfi", "2025-06-04"), PANAMAX, "2025-06-04").value == "19342.00"


def test_the_session_needs_a_delivery_and_an_earlier_gap_is_pointed_out(bench):
    eua, fx = ([rows[0].replace("01-02", f"05-{on}") for on in (12, 13, 14)] for rows in (EUA, FX))
    market(bench, "2025-05-09T10:00,panamax,2025-05,10000,1,", eua=eua, fx=fx, covers="2025-05-09..2025-05-09")
    trades(bench, [], "2025-05-12..2025-05-12")
    trades(bench, ["2025-05-14T10:00,capesize,2025-05,20000,1,"], "2025-05-14..2025-05-14")
    outcome = bench.run("zcfi", "2025-05-13", "2025-05-15")
    assert result(outcome, PANAMAX, "2025-05-13").value == "19342.00"  # A weekend needs no file.
    assert "awaited" not in result(outcome, PANAMAX, "2025-05-13").flags
    assert result(outcome, PANAMAX, "2025-05-14").cause.startswith("no delivery of ffa_trades covers 2025-05-13")
    carried, traded = (result(outcome, series, "2025-05-15") for series in (PANAMAX, CAPESIZE))
    assert (carried.value, traded.value) == ("19342.00", "38684.00")
    assert carried.flags["warnings"][0].startswith("carried forward without a delivery of ffa_trades for 2025-05-13")
    assert ("awaited" in carried.flags, "awaited" in traded.flags) == (True, False)


def test_the_previous_value_may_lie_before_a_day_that_has_none(bench):
    may = "2025-05-28T10:00,panamax,2025-05,9000,1,", "2025-05-30T10:00,panamax,2025-05,10000,1,"
    market(bench, *may, covers="2025-05-28..2025-05-30")
    trades(bench, [], "2025-06-03..2025-06-04")  # Nothing covers 2 June, so 3 June has no value.
    bench.run("zcfi", "2025-05-29")
    found = result(bench.run("zcfi", "2025-06-04"), PANAMAX, "2025-06-04")
    assert (found.value, found.detail["based_on"][0]["date"]) == ("19342.00", "2025-06-02")


def test_a_previous_value_that_is_held_is_waited_for(bench):
    market(bench, "2025-05-29T10:00,panamax,2025-05,10000,1,", "2025-05-30T10:00,panamax,2025-05,90000,1,")
    bench.run("zcfi", "2025-05-30")
    bench.run("zcfi", "2025-06-02", trigger="scheduled")
    assert result(bench.run("zcfi", "2025-06-03"), PANAMAX, "2025-06-03").cause.endswith("no value for 2025-06-02")


def test_a_late_allowance_price_or_rate_is_awaited(bench):
    trades(bench, ["2025-01-03T10:00,panamax,2025-01,10000,1,"], "2025-01-03..2025-01-03")
    bench.load("carbon_prices", "\n".join(["date,product,contract,price", *EUA]))
    assert result(bench.run("zcfi", "2025-01-06"), PANAMAX, "2025-01-06").cause.startswith("no ECB rate")
    bench.load("fx_rates", "\n".join(["date,base,quote,source,rate", *FX]))
    found = result(bench.run("zcfi", "2025-01-06"), PANAMAX, "2025-01-06")
    assert found.value == "19342.00"
    assert [text.split()[3] for text in found.flags["awaited"]] == ["carbon_prices", "fx_rates"]


def test_another_markets_file_does_not_end_the_wait(bench):
    eua, fx = [*EUA, "2025-01-03,EUA_ICE,2025-12,90"], [*FX, "2025-01-03,EUR,USD,WM,1.3"]
    market(bench, "2025-01-03T10:00,panamax,2025-01,10000,1,", eua=eua, fx=fx)
    found = result(bench.run("zcfi", "2025-01-06"), PANAMAX, "2025-01-06")
    price, rate = found.flags["awaited"]
    assert (found.value, "EUA_EEX" in price, "ECB" in rate) == ("19342.00", True, True)


@pytest.mark.parametrize(("price", "rate", "status"), [(0.8, 1.25, "held"), (80, 0.0125, "held"), (80, 1.25, "new")])
def test_an_allowance_price_or_rate_in_the_wrong_unit_holds_a_scheduled_value(bench, price, rate, status):
    eua, fx = [*EUA, f"2025-01-03,EUA_EEX,2025-12,{price}"], [*FX, f"2025-01-03,EUR,USD,ECB,{rate}"]
    market(bench, "2025-01-03T10:00,panamax,2025-01,90000,1,", eua=eua, fx=fx)
    assert result(bench.run("zcfi", "2025-01-06", trigger="scheduled"), PANAMAX, "2025-01-06").status == status
