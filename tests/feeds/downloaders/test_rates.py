from datetime import UTC, date, datetime

import pytest

from indexdesk.core.calendars import Calendars
from indexdesk.store.contents import content_of
from tests.support.services import Reply, ecb_fx

MARCH = Calendars()["TARGET"].days(date(2024, 3, 1), date(2024, 4, 30))


def ranges(services):
    return [(asked.query["startPeriod"], asked.query["endPeriod"]) for asked in services.asked]


@pytest.mark.parametrize(
    ("source", "feed", "path", "recording", "first", "last", "row"),
    [
        ("ecb_fx", "fx_rates", "ecb/data/EXR/D.", "ecb_exr_csvdata_full.csv", "2024-12-24", "2024-12-24",
         {"base": "EUR", "quote": "SEK", "rate": "11.5335"}),
        ("ecb_estr", "overnight_rates", "ecb/data/EST/B.EU000A2X2A25.WT", "ecb_estr_csvdata_dataonly.csv",
         "2019-10-01", "2019-10-04", {"date": "2019-10-03", "name": "ESTR", "rate_pct": "-0.555"}),
        ("nyfed_obfr", "overnight_rates", "nyfed/rates/unsecured/obfr/search.json", "nyfed_obfr_search_2024-06.json",
         "2024-06-05", "2024-06-06", {"date": "2024-06-06", "name": "OBFR", "rate_pct": "5.32"}),
        ("boc_fx", "fx_rates", "boc/observations/group/FX_RATES_DAILY/json", "boc_valet_group_FX_RATES_DAILY.json",
         "2026-03-18", "2026-03-18", {"date": "2026-03-18", "base": "TWD", "quote": "CAD", "rate": "0.04291"}),
    ],
)  # fmt: skip
def test_recordings(bench, services, fetch, stored, reference_data, source, feed, path, recording, first, last, row):
    services.routes[path] = body = (reference_data / "responses" / recording).read_bytes()
    done = fetch(feed, first, last, source)
    assert done.shortfalls == []
    assert {first, last} <= set(services.asked[0].query.values())
    assert tuple(row.values()) in stored(feed, *row)
    with bench.desk.store.read() as connection:
        assert [content_of(connection, receipt.delivery.sha256) for receipt in done.receipts] == [body]


def test_a_range_is_one_request_and_is_not_asked_for_again(services, fetch, covered):
    services.routes["ecb"] = ecb_fx(MARCH)
    fetch("fx_rates", "2024-03-11", "2024-03-28", "ecb_fx")
    fetch("fx_rates", "2024-03-04", "2024-04-03", "ecb_fx")
    assert ranges(services) == [
        ("2024-03-11", "2024-03-28"),
        ("2024-03-04", "2024-03-08"),
        ("2024-04-02", "2024-04-03"),
    ]
    assert covered("fx_rates") == ["2024-03-04 to 2024-04-04"]


def test_holidays_and_days_not_due_are_not_asked_for(bench, services, fetch):
    bench.now = datetime(2024, 4, 2, 13, 59, tzinfo=UTC)
    assert (fetch("fx_rates", "2024-03-29", "2024-04-05", "ecb_fx").shortfalls, services.asked) == ([], [])


def test_a_rate_not_yet_published_is_not_covered(bench, services, fetch, covered):
    bench.now = datetime(2024, 3, 13, 15, tzinfo=UTC)
    services.routes["ecb"] = ecb_fx([day for day in MARCH if day < date(2024, 3, 13)])
    for _ in range(2):  # The second answer is empty.
        (short,) = fetch("fx_rates", "2024-03-11", "2024-03-13", "ecb_fx").shortfalls
        assert (short.days, short.fault) == ([date(2024, 3, 13)], None)
        assert covered("fx_rates") == ["2024-03-11 to 2024-03-13"]


def test_a_later_rate_proves_an_unforeseen_holiday(services, fetch, covered):
    services.routes["ecb"] = ecb_fx([day for day in MARCH if day.day not in (12, 13)])
    assert fetch("fx_rates", "2024-03-12", "2024-03-13", "ecb_fx").shortfalls == []
    assert covered("fx_rates") == ["2024-03-12 to 2024-03-14"]


def test_a_longer_hole_is_not_a_holiday(services, fetch):
    services.routes["ecb"] = ecb_fx([day for day in MARCH if day.day not in (12, 13, 14)])
    (short,) = fetch("fx_rates", "2024-03-11", "2024-03-20", "ecb_fx").shortfalls
    assert [day.day for day in short.days] == [12, 13, 14]


def test_an_unreadable_answer_is_kept_as_refused_and_covers_nothing(services, fetch, covered):
    services.routes["ecb"] = ecb_fx(MARCH, rate="one")
    done = fetch("fx_rates", "2024-03-11", "2024-03-12", "ecb_fx")
    assert [receipt.refused for receipt in done.receipts] == [True]
    assert "Refused ecb_fx_2024-03-11_2024-03-12.csv" in str(done.shortfalls[0])
    assert covered("fx_rates") == []


def test_one_broken_service_does_not_stop_another(services, fetch, stored):
    services.routes["ecb"] = Reply(status=500)
    services.routes["nyfed"] = {"refRates": [{"effectiveDate": "2024-03-11", "type": "OBFR", "percentRate": 4.5}]}
    (short,) = fetch("overnight_rates", "2024-03-11").shortfalls
    assert (short.source.name, stored("overnight_rates", "name", "rate_pct")) == ("ecb_estr", [("OBFR", "4.5")])


def test_eonia_is_asked_for_until_estr_began(bench, services, fetch, stored):
    bench.configure(sources={"nyfed": {"enabled": False}})
    services.routes["ecb/data/EON/D.EONIA_TO.RATE"] = (
        b"KEY,FREQ,EONIA_BANK,EONIA_ITEM,TIME_PERIOD,OBS_VALUE\nEON.D.EONIA_TO.RATE,D,EONIA_TO,RATE,2019-09-30,-0.4\n"
    )
    fetch("overnight_rates", "2019-09-30", "2019-10-01")
    assert [query for query, asked in zip(ranges(services), services.asked, strict=True) if "EON" in asked.path] == [
        ("2019-09-30", "2019-09-30")
    ]
    assert stored("overnight_rates", "name", "rate_pct") == [("EONIA", "-0.4")]
