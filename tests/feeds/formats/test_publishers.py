"""Each publisher's layout, with invented figures."""

import json
from datetime import date

import pytest

from tests.support.reading import parse, plain, refusal, xls, xlsx, zipped

POWER, FX, RATES = "power_day_ahead", "fx_rates", "overnight_rates"
MIDNIGHT = 1742770800  # 2025-03-24 in Berlin.


def test_smard_german_export_across_the_autumn_clock_change():
    content = """\ufeffDatum von;Datum bis;Belgien [€/MWh];Deutschland/Luxemburg [€/MWh] Originalauflösungen
27.10.2024 01:00;27.10.2024 02:00;9,00;1.001,50
27.10.2024 02:00;27.10.2024 03:00;9,00;-
27.10.2024 02:00;27.10.2024 03:00;9,00;-3,25
27.10.2024 03:00;27.10.2024 04:00;-;4,00
"""
    parsed = parse(POWER, content)
    assert plain(parsed) == [
        ("2024-10-26 23:00:00+00:00", 1001.5, 60),
        ("2024-10-27 01:00:00+00:00", -3.25, 60),
        ("2024-10-27 02:00:00+00:00", 4, 60),
    ]
    assert parsed.warnings == ["file.csv: row 3 left out: no price"]
    assert refusal(POWER, content.replace("Deutschland/Luxemburg", "Polen")).column == "Germany/Luxembourg"


def test_smard_english_export_of_hourly_averages():
    content = """Date;Start;End;Germany/Luxembourg [€/MWh] Calculated resolutions
Oct 1, 2025;12:00 AM;1:00 AM;1,001.50
Oct 1, 2025;1:00 AM;2:00 AM;80.00
"""
    parsed = parse(POWER, content)
    assert plain(parsed) == [("2025-09-30 22:00:00+00:00", 1001.5, 60), ("2025-09-30 23:00:00+00:00", 80, 60)]
    assert "averages" in parsed.warnings[0]


def test_smard_chart_data_keeps_its_interval_when_only_one_point_has_a_price():
    def chart(step):
        return json.dumps({"meta_data": {}, "series": [[MIDNIGHT * 1000, 80.5], [(MIDNIGHT + step) * 1000, None]]})

    assert plain(parse(POWER, chart(900))) == [("2025-03-23 23:00:00+00:00", 80.5, 15)]
    assert "more than an hour" in refusal(POWER, chart(86400)).cause
    assert "4169" in refusal(POWER, chart(900), "410_DE_hour_1742770800000.json").cause


def test_energy_charts_gives_each_day_its_own_interval():
    body = {"unix_seconds": [MIDNIGHT + gap for gap in (-7200, -3600, 0, 900)], "price": [2.5700000000000003, 1, 2, 3]}
    assert plain(parse(POWER, json.dumps(body)), "price", "minutes") == [(2.57, 60), (1, 60), (2, 15), (3, 15)]
    assert refusal(POWER, json.dumps(body | {"price": [1]})).column == "price"
    assert refusal(POWER, json.dumps(body | {"unit": "GBP / MWh"})).column == "unit"


def test_energy_charts_v2():
    point = {"timestamp": "2025-10-01T00:00:00+02:00", "values": {"day_ahead_price": 80.5}}
    body = {"schema_version": "2.0", "endpoint": "price", "interval_minutes": 15, "data": [point]}
    assert plain(parse(POWER, json.dumps(body))) == [("2025-09-30 22:00:00+00:00", 80.5, 15)]
    assert plain(parse(POWER, json.dumps(body | {"data": []}))) == []
    assert refusal(POWER, json.dumps(body | {"bidding_zone": "FR"})).column == "bidding_zone"


XML = """<?xml version="1.0"?><Envelope xmlns="http://www.ecb.int/vocabulary/2002-08-01/eurofxref"><Cube>
<Cube time="2025-03-24"><Cube currency="USD" rate="1.085"/><Cube currency="JPY" rate="160.125"/></Cube>
</Cube></Envelope>"""
CSVDATA = """KEY,CURRENCY,TIME_PERIOD,OBS_VALUE
EXR.D.USD.EUR.SP00.A,USD,2025-03-24,1.085
EXR.D.JPY.EUR.SP00.A,JPY,2025-03-21,
EXR.D.JPY.EUR.SP00.A,JPY,2025-03-24,160.125
"""


@pytest.mark.parametrize(
    "content",
    [
        zipped(history="Date,USD,JPY,CYP,\n2025-03-24,1.085,160.125,N/A,\n"),
        "Date, USD, JPY, \n24 March 2025, 1.085, 160.125, \n",
        XML,
        CSVDATA,
    ],
    ids=["history", "one day", "xml", "csvdata"],
)
def test_ecb_reference_rates(content):
    parsed = parse(FX, content)
    assert plain(parsed) == [("2025-03-24", "EUR", "USD", "ECB", 1.085), ("2025-03-24", "EUR", "JPY", "ECB", 160.125)]
    assert parsed.rows["row"].is_unique


def test_ecb_faults():
    assert "cut off" in refusal(FX, XML[:-20]).cause
    assert refusal(FX, XML.replace("?><", '?><!DOCTYPE a [<!ENTITY b "c">]><'))
    assert refusal(FX, CSVDATA.replace("EXR.D.USD", "EXR.M.USD")).row == 2
    assert refusal(RATES, CSVDATA).row == 2
    found = refusal(FX, "Date,USD,JPY,\n2025-03-24,1.1,160,\n2025-03-21,x,160,\n")
    assert (found.row, found.column) == (3, "rate")
    index = '"DATE","TIME PERIOD","Index (EST.B.EU000A2QQF08.CI)"\n"2019-10-01","01 Oct 2019","100.0"\n'
    assert "not an overnight rate" in refusal(RATES, index).cause


@pytest.mark.parametrize(("feed", "content"), [(FX, ""), (RATES, ""), (RATES, '{"refRates": []}')])
def test_an_answer_without_figures_has_no_rows(feed, content):
    assert plain(parse(feed, content)) == []


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("ESTR", "KEY,TIME_PERIOD,OBS_VALUE\nEST.B.EU000A2X2A25.WT,2021-03-04,1.125\n"),
        ("EONIA", "KEY,TIME_PERIOD,OBS_VALUE\nEON.D.EONIA_TO.RATE,2021-03-04,1.125\n"),
        ("ESTR", '"DATE","TIME PERIOD","Rate (EST.B.EU000A2X2A25.WT)"\n"2021-03-04","04 Mar 2021","1.125"'),
        ("OBFR", "observation_date,OBFR\n2021-03-03,\n2021-03-04,1.125\n"),
        ("OBFR", "DATE,OBFR\n2021-03-03,.\n2021-03-04,1.125\n"),
        ("OBFR", "Effective Date,Rate Type,Rate (%)\n03/04/2021,EFFR,9\n03/04/2021,OBFR,1.125\n"),
        ("OBFR", '{"refRates": [{"effectiveDate": "2021-03-04", "type": "OBFR", "percentRate": 1.125, "v": "NA"}]}'),
    ],
)
def test_overnight_rates(name, content):
    assert plain(parse(RATES, content)) == [("2021-03-04", name, 1.125)]


def test_bank_of_canada():
    observation = {"d": "2025-03-24", "FXTWDCAD": {"v": "0.04330"}, "FXUSDCAD": {"v": "1.432"}, "FXEURCAD": {"v": ""}}
    body = json.dumps({"seriesDetail": {}, "observations": [observation]})
    assert plain(parse(FX, body)) == [
        ("2025-03-24", "TWD", "CAD", "BOC", 0.0433),
        ("2025-03-24", "USD", "CAD", "BOC", 1.432),
    ]
    assert refusal(FX, body.replace("FXUSD", "FXMUSD")).column == "FXMUSDCAD"


@pytest.mark.parametrize(("save", "width"), [(xlsx, 7), (xls, 6)])
def test_eex_auction_report_with_and_without_status(save, width):
    rows = [
        [None, "Date", "Auction Name", "Contract", "Auction Price €/tCO2", "Auction Volume tCO2", "Status"],
        [None, date(2025, 3, 25), "Auction EU", "T3PA", 70.15, 3_000_000, "successful"],
        [None, date(2025, 3, 24), "Auction PL", "EAA3", None, 500_000, "cancelled"],
    ]
    assert plain(parse("eua_auctions", save([[], [None, "Results"], [], [], [], *(row[:width] for row in rows)]))) == [
        ("2025-03-25", "T3PA", "Auction EU", 70.15, 3_000_000, "successful"),
        ("2025-03-24", "EAA3", "Auction PL", None, 500_000, "cancelled"),
    ]
