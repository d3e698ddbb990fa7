"""ENTSO-E, Energy-Charts, the Bundesbank and EEX's older reports. All figures are invented."""

from datetime import date, datetime
from itertools import pairwise

import pytest

from indexdesk.core.versions import FIRST
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.reader import read_delivery
from tests.support.reading import parse, plain, refusal, xls, xlsx, zipped

POWER = "power_day_ahead"
OLD = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"\n'
NEW = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"\n'


def prices(content, **options):
    """(UTC time of day, minutes, price)"""
    return [
        (start[11:16], minutes, price)
        for start, minutes, price in plain(parse(POWER, content, **options), "start", "minutes", "price")
    ]


def hours(day, *cells, ending=',"EUR"'):
    return "".join(f'"{day} 0{hour}:00 - {day} 0{hour + 1}:00","{price}"{ending}\n' for hour, price in cells)


@pytest.mark.parametrize("ending", [',"EUR"', ',"EUR",'])
@pytest.mark.parametrize(
    "mapping", [{}, {"columns": {"start": "MTU (CET/CEST)", "price": "Day-ahead Price [EUR/MWh]"}}]
)
def test_entsoe_in_spring(ending, mapping):
    content = OLD + hours("26.03.2023", (1, 40.25), (2, ""), (3, -1), (4, "n/e"), ending=ending)
    assert prices(content, **mapping) == [("00:00", 60, 40.25), ("01:00", 60, -1)]


def test_entsoe_in_autumn():
    content = OLD + hours("29.10.2023", (1, 1), (2, 2), (2, 3), (3, 4))
    assert prices(content) == [("23:00", 60, 1), ("00:00", 60, 2), ("01:00", 60, 3), ("02:00", 60, 4)]


def test_entsoe_with_zone_labels_and_two_sequences():
    intervals = ("02:45:00 (CEST) - 26/10/2025 02:00:00 (CET)", "02:00:00 (CET) - 26/10/2025 02:15:00 (CET)")
    rows = (
        f'"26/10/2025 {interval}","BZN|DE-LU","Sequence Sequence {sequence}","{10 * sequence + at}",""\n'
        for at, interval in enumerate(intervals)
        for sequence in (1, 2)
    )
    assert prices(NEW + "".join(rows)) == [("00:45", 15, 10), ("01:00", 15, 11)]


def test_entsoe_repeats_an_hourly_price_in_its_quarter_hours():
    edges = ("00:00", "00:15", "00:30", "00:45", "01:00")
    rows = (
        f'"02/01/2025 {start}:00 - 02/01/2025 {end}:00","BZN|DE-LU","Sequence Sequence 1","7.5",""\n'
        for start, end in pairwise(edges)
    )
    assert prices((NEW + "".join(rows)).replace("CET/CEST", "UTC")) == [("00:00", 60, 7.5)]


@pytest.mark.parametrize(
    ("content", "mapping", "cause"),
    [
        (OLD.replace("DE-LU", "AT") + hours("07.02.2023", (1, 1)), {}, "for AT, not DE-LU"),
        (NEW + '"01/11/2025 00:00 - 01/11/2025 00:15","BZN|FR","Without Sequence","1",""\n', {}, "for FR, not DE-LU"),
        (
            NEW + '"01/11/2025 00:00 - 01/11/2025 00:15","BZN|DE-LU","Sequence Sequence 2","1",""\n',
            {},
            "another auction",
        ),
        (OLD.replace("EUR/", "GBP/") + hours("07.02.2023", (1, 1)), {}, "not in EUR/MWh"),
        (OLD + '"07.02.2023 01:00 - 07.02.2023 02:00","4\n', {}, "cut off"),
        ("Date (GMT+1),Day Ahead Auction (NL)\n2024-02-06T00:00+01:00,1\n", {}, "for NL, not DE-LU"),
        ("Date (GMT+1),Day Ahead Auction (DE-LU)\n,ct/kWh\n2024-02-06T00:00+01:00,1\n", {}, "not EUR/MWh"),
        ("start,Spot (CH)\n2024-02-06T00:00+01:00,1\n", {"columns": {"price": "Spot (CH)"}}, "for CH, not DE-LU"),
        ("start,price,Area\n2024-02-06T00:00+01:00,1,BE\n", {}, "for BE, not DE-LU"),
    ],
)
def test_other_zones_auctions_and_units_are_refused(content, mapping, cause):
    assert cause in refusal(POWER, content, **mapping).cause


def test_any_file_gives_its_first_sequence_but_an_old_delivery_keeps_its_rows():
    content = "start,Sequence,price\n" + "".join(
        f"2025-11-12 00:{at},Sequence {n},{n}\n" for at in ("00", "15") for n in (1, 2)
    )
    assert prices(content) == [("23:00", 15, 1), ("23:15", 15, 1)]
    assert len(read_delivery(FEEDS[POWER], "old.csv", content.encode(), {}, FIRST).rows) == 4


def test_a_mapped_interval_gives_its_start():
    assert prices("Zeit;price\n07.02.2023 01:00 - 02:00;4,5\n", columns={"start": "Zeit"}) == [("00:00", None, 4.5)]


def a44(*series):
    namespace = "urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"
    body = "".join(["<type>A44</type>", *series])
    return f'<Publication_MarketDocument xmlns="{namespace}">{body}</Publication_MarketDocument>'


def series(points, zone="10Y1001A1001A82H", sequence=1, curve="A03"):
    position = "classificationSequence_AttributeInstanceComponent.position"
    listed = "".join(
        f"<Point><position>{at}</position><price.amount>{price}</price.amount></Point>" for at, price in points.items()
    )
    return (
        f"<TimeSeries><in_Domain.mRID>{zone}</in_Domain.mRID><currency_Unit.name>EUR</currency_Unit.name>"
        f"<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        f"<{position}>{sequence}</{position}>"
        f"<curveType>{curve}</curveType>"
        "<Period><timeInterval><start>2025-11-11T23:00Z</start><end>2025-11-12T00:00Z</end></timeInterval>"
        f"<resolution>PT15M</resolution>{listed}</Period></TimeSeries>"
    )


def test_a44_repeats_the_price_before_an_omitted_position():
    content = a44(series({1: 99}, sequence=2), series({1: 80.125, 3: -2}))
    assert prices(content) == [("23:00", 15, 80.125), ("23:15", 15, 80.125), ("23:30", 15, -2), ("23:45", 15, -2)]
    assert len(prices(a44(series({1: 80, 3: -2}, curve="A01")))) == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (a44(series({1: 1}, zone="10YAT-APG------L")), "not DE-LU"),
        (a44(series({5: 1})), "do not fit"),
        (a44(series({1: 1}))[:-20], "cut off"),
        (a44(series({1: 1}, sequence=2)), "only other auctions"),
        (
            "<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason>"
            "</Acknowledgement_MarketDocument>",
            "No matching data",
        ),
    ],
    ids=range(5),
)
def test_a44_that_cannot_be_used(content, cause):
    assert cause in refusal(POWER, content).cause


def test_energy_charts_export_across_the_change_of_zone():
    content = (
        "\ufeffDatum (MESZ),Last,Day Ahead Auktion (DE-AT-LU),Day Ahead Auktion (DE-LU)\n"
        ',MW,"Preis (EUR/MWh, EUR/tCO2)","Preis (EUR/MWh)"\n'
        "2018-09-30T23:00+02:00,5,30.1,\n2018-10-01T00:00+02:00,5,,31.125\n2018-10-01T01:00+02:00,5,,\n"
    )
    assert [(at, price) for at, _, price in prices(content)] == [("21:00", 30.1), ("22:00", 31.125)]


@pytest.mark.parametrize(("delimiter", "mark"), [(";", ","), (",", ".")])
def test_bundesbank(delimiter, mark):
    keys = [f"BBEX3.D.{code}.EUR.BB.AC.000{flags}" for code in ("USD", "GBP") for flags in ("", "_FLAGS")]
    rows = [
        ['""', *keys],
        ['""', "Dollar", "", "Pound", ""],
        ["Decimals", "4", "", "5", ""],
        ["last update", "2024-03-04 16:00:00", "", "", ""],
    ]
    rows += [["2024-03-01", f"1{mark}234", "", f"0{mark}85", ""], ["2024-03-02", ".", "no value", ".", "no value"]]
    content = "".join(delimiter.join(row) + "\n" for row in rows)
    assert plain(parse("fx_rates", content)) == [
        ("2024-03-01", "EUR", "USD", "ECB", 1.234),
        ("2024-03-01", "EUR", "GBP", "ECB", 0.85),
    ]
    assert "not a daily euro reference rate" in refusal("fx_rates", content.replace("BBEX3.D", "BBEX3.M")).cause
    estr = f'""{delimiter}BBMMB.D.EU000A2X2A25.WT\n2024-03-01{delimiter}3{mark}901\n'
    assert plain(parse("overnight_rates", estr)) == [("2024-03-01", "ESTR", 3.901)]


def report(day, *contracts, volume="Auction Volume tCO2"):
    header = ["Date", "Auction Name", "Contract", "Auction Price EUR/tCO2", volume]
    return [["Auctions"], header, *([day, "EU", contract, 4.5, 1000] for contract in contracts)]


def test_auction_reports_of_every_year_alone_or_in_eexs_archive():
    years = {
        "2013-data.xls": xls(report(date(2013, 2, 12), "T2PA", "T3PA", "EAA2")),
        "2016-data.xls": xls(report(datetime(2016, 3, 8, 9), "T3PA", volume="Auction Volume")),
        "2026-data.xlsx": xlsx(report(date(2026, 1, 8), "T3PA"), **{"EU ETS2": report(date(2026, 1, 9), "T2PB")}),
    }
    expected = [(day, "T3PA", 1000) for day in ("2013-02-12", "2016-03-08", "2026-01-08")]
    assert [
        row for content in years.values() for row in plain(parse("eua_auctions", content), "date", "contract", "volume")
    ] == expected
    archive = parse(
        "eua_auctions",
        zipped(**{f"all/primary-market-auction-report-{name}": content for name, content in years.items()}),
    )
    assert plain(archive, "date", "contract", "volume") == expected
    assert [("second trading period" in text, "EU ETS2" in text) for text in archive.warnings] == [
        (True, False),
        (False, True),
    ]
