"""Invented answers in the layout of EEX's OpenAPI files."""

from datetime import UTC, date, datetime

import pytest

from indexdesk.core.errors import PassingFault
from indexdesk.feeds.downloaders import datasource
from tests.support.services import Reply

TOKEN = "invented-token-52"
SPOT = "gas_spot_trades"


def spot(number, at="2025-11-21T08:09:17.442Z", **fields):
    return {
        "TrdDate": at[:10], "Cmdty": "NATGAS", "Area": "TTF", "ShortCode": "TTFDA", "Currency": "EUR", "Tm": at,
        "UpdtAct": "New", "TrdID": number, "TrdVersion": "1", "Px": 30.705, "Sz": 65.0, "TrdVol": 1560.0,
        "Start": "2025-11-24T05:00:00Z", "End": "2025-11-25T05:00:00Z", **fields,
    }  # fmt: skip


def future(number, **fields):
    return {
        "TrdDate": "2025-11-21", "Area": "TTF", "ShortCode": "G3BM", "Maturity": 202512, "ProductType": "Future",
        "InstrumentType": "Simple Instrument", "TrdType": "Exchange", "UpdtAct": "New", "TrdID": number, "Px": 31.25,
        "TrdVol": 744, "Tm": "2025-11-21T09:05:17.107781Z", **fields,
    }  # fmt: skip


@pytest.fixture(autouse=True)
def route(bench, services):
    services.tokens["eex_datasource"] = TOKEN
    bench.configure(sources={"eex_datasource": {"hubs": ["TTF", "CZ_VTP"]}})

    def route(path, reply):
        services.routes[f"eex_datasource/{path}"] = reply

    for segment in ("spot", "derivatives"):
        route(f"rd/{segment}/NATGAS/", ["CZ", "THE", "TTF", "ZTPTTF"])
        route(f"trds/{segment}", [])
    for area, stem in (("TTF", "G3"), ("CZ", "G1")):
        kinds = (("BM", "Month", "Physical"), ("BQ", "Quarter", "Cascade"), ("FM", "Month", "Cash"))
        contracts = [
            {"ShortCode": stem + code, "ProductType": "Future", "MaturityType": maturity, "SettlMethod": method}
            for code, maturity, method in kinds
        ]
        route(f"rd/derivatives/NATGAS/{area}/", contracts)
    return route


def test_spot_trades_with_a_deletion_on_a_later_day(bench, services, route, fetch, stored, covered):
    weekend = {"ShortCode": "TTFWE", "Start": "2025-11-22T05:00:00Z", "End": "2025-11-24T05:00:00Z"}
    night = {"ShortCode": "TTFWD", "Start": "2025-11-22T02:00:00Z", "End": "2025-11-22T05:00:00Z"}
    deletion = spot(1, "2025-11-22T08:00:00Z", UpdtAct="Delete", TrdVersion="2", Px=None)
    route("trds/spot/NATGAS/TTF", [deletion, spot(1), spot(2, **weekend), spot(3, **night)])

    assert fetch(SPOT, "2025-11-21", "2025-11-22").shortfalls == []

    assert sorted(stored(SPOT, "trade_id", "day", "product", "delivery_start", "delivery_end", "status")) == [
        ("1", "2025-11-21", "day", "2025-11-24", "2025-11-24", "cancelled"),
        ("2", "2025-11-21", "weekend", "2025-11-22", "2025-11-23", "active"),
        ("3", "2025-11-21", "within_day", "2025-11-21", "2025-11-21", "active"),
    ]
    assert set(stored(SPOT, "hub", "price", "volume")) == {("TTF", "30.705", "1560.0")}
    assert covered(SPOT) == ["2025-11-21 to 2025-11-23"]
    assert [asked.query for asked in services.asked[1:]] == [{"from": "2025-11-20", "to": "2025-11-24"}] * 2
    assert services.pauses == [1, 1]
    assert not any(
        TOKEN.encode() in file.read_bytes() for file in bench.desk.home.glob("store.sqlite*") if file.is_file()
    )


def test_nothing_is_covered_until_every_hub_has_answered(route, fetch, covered):
    route("trds/spot/NATGAS/TTF", [spot(1)])
    route("trds/spot/NATGAS/CZ", Reply(status=500))
    assert (len(fetch(SPOT, "2025-11-21").shortfalls), covered(SPOT)) == (1, [])
    route("trds/spot/NATGAS/CZ", [])
    assert (fetch(SPOT, "2025-11-21").shortfalls, covered(SPOT)) == ([], ["2025-11-21 to 2025-11-22"])


def test_today_is_covered_only_up_to_the_request_and_asked_for_again(bench, fetch, covered):
    for minute, until in ((0, "17:59"), (5, "18:04")):
        bench.now = datetime(2025, 11, 21, 17, minute, tzinfo=UTC)
        fetch(SPOT, "2025-11-21")
        assert covered(SPOT) == [f"2025-11-21 to 2025-11-21 {until}"]


def limited(trades):
    def reply(asked):
        query, day = asked.query, asked.path.rpartition("/")[2]
        return [
            trade
            for trade in trades
            if query.get("from", day) <= trade["TrdDate"] <= query.get("to", day)
            and query.get("timeFrom", "") <= trade["Tm"][11:23] <= query.get("timeTo", "24")
        ][: datasource.FULL_PAGE]

    return reply


def test_a_full_page_is_split_by_days_and_then_by_time(route, fetch, stored, monkeypatch):
    monkeypatch.setattr(datasource, "FULL_PAGE", 3)
    times = ("00:00:00.000", "06:00:00.000", "11:59:59.999", "12:00:00.000", "15:00:00.001", "22:59:59.999")
    trades = [spot(9, "2025-11-20T10:00:00.000Z"), *(spot(n, f"2025-11-21T{at}Z") for n, at in enumerate(times))]
    for path in ("trds/spot/NATGAS/TTF", "trd/spot/NATGAS/TTF"):
        route(path, limited(trades))
    assert fetch(SPOT, "2025-11-21").shortfalls == []
    assert sorted(stored(SPOT, "trade_id")) == [(number,) for number in "0123459"]


def test_a_page_that_stays_full_is_a_fault(route, fetch, covered, monkeypatch):
    monkeypatch.setattr(datasource, "FULL_PAGE", 2)
    for path in ("trds/spot/NATGAS/TTF", "trd/spot/NATGAS/TTF"):
        route(path, limited([spot(1), spot(2)]))
    assert "cannot be split further" in str(fetch(SPOT, "2025-11-21").shortfalls[0])
    assert covered(SPOT) == []


@pytest.mark.parametrize(
    "fields",
    [{"UpdtAct": "Undo"}, {"Area": "MARS"}, {"ShortCode": "TTFX"}, {"Px": None}, {"Px": "high"}, {"Currency": "USD"},
     {"Tm": "2025-11-21T08:00:00"}],
)  # fmt: skip
def test_an_unknown_record_refuses_the_answer(route, fetch, covered, fields):
    route("trds/spot/NATGAS/TTF", [spot(1), spot(2, **fields)])
    assert "row 2" in str(fetch(SPOT, "2025-11-21").shortfalls[0])
    assert covered(SPOT) == []


def test_a_hub_that_the_service_lacks_is_a_lasting_fault(route, fetch):
    route("rd/spot/NATGAS/", ["TTF"])
    (short,) = fetch(SPOT, "2025-11-21").shortfalls
    assert "no spot area for CZ_VTP" in str(short)
    assert not isinstance(short.fault, PassingFault)


def test_futures_trades(services, route, fetch, stored):
    trades = [
        future(1),
        future(1, TrdType="Trade Registration"),
        future(2),
        future(2, UpdtAct="Delete"),
        future(3, InstrumentType="Futures Spread"),
        future(4, VolumeOnly=True, Px=None),
    ]
    route("trds/derivatives/NATGAS/TTF/G3BM", trades)
    done = fetch("gas_futures_trades", "2025-11-21", "2025-11-23")
    assert services.asked[-1].query == {"from": "2025-11-21", "to": "2025-11-21"}
    assert sorted(stored("gas_futures_trades", "trade_id", "trade_type", "contract", "status")) == [
        ("G3BM-1", "exchange", "2025-12", "active"),
        ("G3BM-1", "registration", "2025-12", "active"),
        ("G3BM-2", "exchange", "2025-12", "cancelled"),
    ]
    assert sum("1 records are left out" in warning for warning in done.receipts[0].delivery.warnings) == 2


def test_allowance_trades(route, fetch, stored):
    for code, spread in (("SEME", False), ("SEMA", True)):
        trade = future(1, Area="EU", ShortCode=code, ProductType="Spot", FromBrokenSpread=spread)
        route(f"trds/derivatives/ENVIRONMENTALS/EU/{code}", [trade])
    assert fetch("eua_spot_trades", "2025-11-21").shortfalls == []
    assert stored("eua_spot_trades", "product", "is_spread") == [("EUA", "False"), ("EUAA", "True")]


def test_settlements_are_covered_as_far_as_every_hub_has_them(route, fetch, stored):
    feed, before = "gas_futures_settlements", {"TrdDate": "2025-11-20"}
    changed = future(0, UpdtAct="Change", Px=32.5, ExpiryDate="2025-11-27", **before)
    route("sprs/derivatives/NATGAS/TTF/G3BM", [changed, future(0, **before), future(0)])
    route(
        "sprs/derivatives/NATGAS/CZ/G1BM", [future(0, Area="CZ", ShortCode="G1BM", ExpiryDate="2025-12-30", **before)]
    )
    (short,) = fetch(feed, "2025-11-20", "2025-11-21").shortfalls
    assert (short.days, short.fault) == ([date(2025, 11, 21)], None)
    assert stored(feed, "hub", "price", "last_trading_day")[:2] == [
        ("TTF", "32.5", "2025-11-27"),
        ("CZ_VTP", "31.25", "None"),
    ]


def test_without_a_token_the_service_is_not_used(services, fetch):
    services.tokens.clear()
    assert (fetch(SPOT, "2025-11-21").shortfalls, services.asked) == ([], [])
