"""Invented answers in the layout of EEX's OpenAPI files."""

import json
from datetime import UTC, date, datetime

import pytest

from indexdesk.audit.verification import verify
from indexdesk.calculation.planning import SCHEDULED, Request
from indexdesk.core.errors import PassingFault
from indexdesk.corrections.flags import flagged
from indexdesk.feeds.downloaders import datasource
from indexdesk.ingestion.downloads import parts_read
from indexdesk.ingestion.ingest import ingest
from indexdesk.runs.steps import run_steps
from tests.support.services import Reply

TOKEN = "invented-token-52"
SPOT = "gas_spot_trades"
THE_DAY = "2025-11-21 to 2025-11-22"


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


def test_one_hubs_failure_leaves_the_others_covered(services, route, fetch, covered):
    route("trds/spot/NATGAS/TTF", [spot(1)])
    route("trds/spot/NATGAS/CZ", Reply(status=500))
    assert [(short.part, short.harmless) for short in fetch(SPOT, "2025-11-21").shortfalls] == [("CZ_VTP", True)]
    assert (covered(SPOT, "TTF"), covered(SPOT, "CZ_VTP"), covered(SPOT, "PEG")) == ([THE_DAY], [], [])
    route("trds/spot/NATGAS/CZ", [])
    services.asked.clear()
    assert (fetch(SPOT, "2025-11-21").shortfalls, covered(SPOT, "CZ_VTP")) == ([], [THE_DAY])
    assert not [asked for asked in services.asked if "TTF" in asked.path]


@pytest.mark.parametrize(("listed", "expected"), [(["2025-11-20", "2025-11-21"], [THE_DAY]), (["2025-11-20"], [])])
def test_404_is_a_quiet_day_only_if_the_date_is_listed(route, fetch, covered, listed, expected):
    route("trds/spot/NATGAS/TTF", Reply(status=404))
    route("rd/spot/NATGAS/TTF/", listed)
    fetch(SPOT, "2025-11-21")
    assert covered(SPOT, "TTF") == expected


def test_each_feed_takes_its_hubs_from_the_indices_that_read_it(bench):
    bench.configure()
    hubs = {its.feed: set(parts_read(bench.desk, its)) for its in datasource.EEX_MARKETS}
    assert ("PSV" in hubs[SPOT], "TTF" in hubs[SPOT], {"PSV", "ZEE"} <= hubs["gas_futures_trades"]) == (
        False,
        True,
        True,
    )


def test_a_new_product_is_left_out_even_if_it_ends_like_a_day(route, fetch, stored):
    route("trds/spot/NATGAS/TTF", [spot(1), spot(2, ShortCode="TTFTAIDA"), spot(3, ShortCode="TTFX")])
    done = fetch(SPOT, "2025-11-21")
    assert (done.shortfalls, stored(SPOT, "trade_id")) == ([], [("1",)])
    assert "unknown product TTFTAIDA" in done.receipts[0].delivery.warnings[0]


def test_codes_that_are_all_foreign_are_not_a_day_without_trades(route, fetch, covered):
    route("trds/spot/NATGAS/TTF", [spot(1, ShortCode="G3DA")])
    assert "no record has a known product code" in str(fetch(SPOT, "2025-11-21").shortfalls[0])
    assert covered(SPOT, "TTF") == []


@pytest.mark.parametrize(
    ("fields", "taken"),
    [({"Currency": "GBX"}, True), ({"Currency": "GBP"}, True), ({"Currency": "GBP", "Px": 0.78}, False),
     ({"Currency": "EUR"}, False), ({"Currency": "GBX", "UOM": "MW"}, False)],
)  # fmt: skip
def test_nbp_must_be_in_pence_a_therm(bench, fields, taken):
    record = spot(1, **{"Area": "NBP", "ShortCode": "NBPDA", "Px": 78.5, "UOM": "therm", **fields})
    assert bench.offer(SPOT, json.dumps([record]).encode(), name="nbp.json").refused is not taken


@pytest.mark.parametrize(
    ("venue", "chosen", "expected"), [("XEEO", {}, "G3BM"), ("XEER", {}, None), ("XEER", {"TTF": "H3BM"}, "H3BM")]
)
def test_a_month_future_on_two_venues(bench, services, route, fetch, venue, chosen, expected):
    bench.configure(sources={"eex_datasource": {"hubs": ["TTF"], "month_futures": chosen}})
    month = {"ProductType": "Future", "MaturityType": "Month", "SettlMethod": "Physical"}
    listed = [{"ShortCode": code, "ReportingMarket": at, **month} for code, at in (("G3BM", "XEER"), ("H3BM", venue))]
    route("rd/derivatives/NATGAS/TTF/", listed)
    shortfalls = fetch("gas_futures_trades", "2025-11-21").shortfalls
    if expected:
        assert (shortfalls, services.asked[-1].path.rpartition("/")[2]) == ([], expected)
    else:
        assert "`month_futures.TTF`" in str(shortfalls[0])


def in_range(records):
    return lambda asked: [each for each in records if asked.query["from"] <= each["TrdDate"] <= asked.query["to"]]


def on_schedule(bench, index, day, minute=5):
    bench.now = datetime.fromisoformat(f"{day}T17:{minute:02}Z")
    request = Request(index, [date.fromisoformat(day)], SCHEDULED)
    return ingest(bench.desk, request), run_steps(bench.desk, request)


def test_a_deletion_after_the_download_arrives_with_the_next_run(bench, route):
    bench.configure(egix={"hubs": ["TTF"]})
    day = {"TrdDate": "2025-11-20", "Tm": "2025-11-20T09:00:00Z"}
    trades = [future(1, Px=30, **day), future(2, Px=34, **day), future(1)]
    route("trds/derivatives/NATGAS/TTF/G3BM", in_range(trades))
    route("sprs/derivatives", [])
    on_schedule(bench, "egix", "2025-11-20")
    assert bench.value("egix.daily.TTF", "2025-11-20") == "32.000"
    trades.append(future(2, Px=34, UpdtAct="Delete", TrdDate="2025-11-20", Tm="2025-11-20T17:10:00Z"))
    on_schedule(bench, "egix", "2025-11-21")
    assert ("egix.daily.TTF", "2025-11-20", "30.000") in [
        (flag.series, flag.date, flag.recalculated) for flag in flagged(bench.desk)
    ]


def test_a_corrected_settlement_reaches_the_monthly_mean_and_no_news_is_not_stored(bench, route):
    bench.configure(gas_monthly={"hubs": ["TTF"]})
    days = bench.desk.calendars()["EEX_GAS_FUTURES"].days(date(2025, 10, 20), date(2025, 11, 27))
    prices = [future(0, TrdDate=str(day), Px=30 + at % 2, Tm=None) for at, day in enumerate(days)]
    route("sprs/derivatives/NATGAS/TTF/G3BM", in_range(prices))
    on_schedule(bench, "gas_monthly", "2025-11-26")
    bench.load("gas_futures_settlements", "date,hub,contract,price\n2025-11-25,TTF,2025-12,30.5")
    assert on_schedule(bench, "gas_monthly", "2025-11-26", minute=10)[0] == []
    prices.append(future(0, TrdDate="2025-11-04", Px=33, UpdtAct="Change", Tm=None))
    on_schedule(bench, "gas_monthly", "2025-11-27")
    # 20 days from 31 October, at 30 and 31 in turn. EEX has made a 31 into 33, and the file a 30 into 30.5.
    assert bench.value("gas_monthly.TTF", "2025-12-01") == "30.625"
    assert not verify(bench.desk).findings
    prices.append(future(0, TrdDate="2025-11-25", Px=30.1, UpdtAct="Change", Tm=None))
    [receipt] = on_schedule(bench, "gas_monthly", "2025-11-27", minute=10)[0]
    assert [change.cells for change in receipt.delivery.changes.first] == [[["price", "30.5", "30.1"]]]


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
    assert covered(SPOT, "TTF") == []


@pytest.mark.parametrize(
    "fields",
    [{"UpdtAct": "Undo"}, {"Area": "MARS"}, {"UOM": "kWh"}, {"Px": None}, {"Px": "high"}, {"Currency": "USD"},
     {"Tm": "2025-11-21T08:00:00"}],
)  # fmt: skip
def test_an_unknown_record_refuses_the_answer(route, fetch, covered, fields):
    route("trds/spot/NATGAS/TTF", [spot(1), spot(2, **fields)])
    assert "row 2" in str(fetch(SPOT, "2025-11-21").shortfalls[0])
    assert covered(SPOT, "TTF") == []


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


def test_settlements_are_covered_as_far_as_each_hub_has_them(route, fetch, stored):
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
