import io
import zipfile
from datetime import UTC, datetime

import openpyxl
import pytest

from indexdesk.calculation.planning import SCHEDULED, Request
from indexdesk.core.windows import DAY, each_day
from indexdesk.ingestion.ingest import ingest
from indexdesk.runs.steps import run_steps
from tests.support.bench import day
from tests.support.services import Reply
from tests.support.spot import deliver, eua_trade, moment

FEED = "eua_auctions"
REPORT = "eex_auctions/emission-spot-primary-market-auction-report-{}"


def workbook(*days):
    """EEX's layout, with invented figures."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    sheet = book.active
    sheet.title = "Primary Market Auction"
    for _ in range(5):
        sheet.append([None])
    sheet.append(
        [None, "Date", "Time", "Auction Name", "Contract", "Status", "Auction Price €/tCO2", "Auction Volume tCO2"]
    )
    for held in map(datetime.fromisoformat, days):
        sheet.append([None, held, held.replace(hour=11), "Auction EU", "T3PA", "successful", 70.5, 3000000])
    book.save(content)
    return content.getvalue()


def usual(first, last):
    """Monday, Tuesday, Thursday, Friday and every other Wednesday, as on 2025-03-05."""
    days = each_day(day(first), day(last))
    wednesdays = {each for each in days if (each - day("2025-03-05")).days % 14 == 0}
    return workbook(*(str(each) for each in days if each.weekday() in (0, 1, 3, 4) or each in wednesdays))


def test_each_year_is_one_request_and_a_past_one_is_complete(services, fetch, stored, covered):
    services.routes[REPORT.format("2024-data.xlsx")] = workbook("2024-12-12", "2024-12-02")
    services.routes[REPORT.format("2025-data.xlsx")] = workbook("2025-01-10")
    assert fetch(FEED, "2024-12-02", "2025-01-10").shortfalls == []
    assert (len(services.asked), covered(FEED)) == (2, ["2024-01-01 to 2025-01-11"])
    assert stored(FEED, "date", "price") == [("2024-12-02", "70.5"), ("2024-12-12", "70.5"), ("2025-01-10", "70.5")]


SILENCES = {
    "the day's auction is there": ("2025-03-13", "2025-03-13 16:00", {}, True),
    "a free Wednesday at 18:00": ("2025-03-11", "2025-03-12 18:00", {}, True),
    "a free Wednesday before 18:00": ("2025-03-11", "2025-03-12 17:59", {}, False),
    "a desk that wants a later auction": ("2025-03-11", "2025-03-12 18:00", {"trust_after_hours": 1000}, False),
    "a free Wednesday, but Tuesday's is missing": ("2025-03-10", "2025-03-12 18:00", {}, False),
    "an auction Wednesday": ("2025-03-18", "2025-03-19 23:00", {}, False),
    "a Thursday": ("2025-05-28", "2025-05-29 18:00", {}, False),
    "a listed Thursday": ("2025-05-28", "2025-05-29 18:00", {"days_without_auction": [day("2025-05-29")]}, True),
    "the last Monday of the year's auctions": ("2025-12-12", "2025-12-15 18:00", {}, False),
    "the winter break": ("2025-12-15", "2025-12-16 18:00", {}, True),
    "January before there is a workbook": ("2025-12-15", "2026-01-06 18:00", {}, True),
    "no workbook after the break": ("2025-12-15", "2026-01-07 18:00", {}, False),
}


@pytest.mark.parametrize("name", SILENCES)
def test_silence_is_believed_only_where_no_auction_was_expected(bench, services, fetch, name):
    last_auction, now, settings, is_covered = SILENCES[name]
    bench.now = moment(now)
    bench.configure(sources={"eex_auctions": settings})
    services.routes[REPORT.format("2025")] = usual(day(last_auction) - 50 * DAY, last_auction)
    assert (fetch(FEED, now[:10]).shortfalls == []) is is_covered


def test_a_workbook_that_has_stopped_is_never_believed(bench, services, fetch, covered):
    services.routes[REPORT.format("2025")] = usual("2025-01-20", "2025-03-11")
    (short,) = fetch(FEED, "2025-03-12", "2025-06-30").shortfalls
    assert (short.days[0], covered(FEED)) == (day("2025-03-13"), ["2025-01-01 to 2025-03-13"])


@pytest.mark.parametrize(("today", "last_year", "is_covered"), [(8, True, False), (15, True, True), (16, False, False)])
def test_january_takes_its_rhythm_from_last_year(bench, services, fetch, today, last_year, is_covered):
    today = day("2025-01-01").replace(day=today)
    bench.now = moment(f"{today} 18:00")
    services.routes[REPORT.format("2025")] = usual("2025-01-07", today - DAY)
    if last_year:
        services.routes[REPORT.format("2024")] = usual("2024-11-01", "2024-12-16")
    assert (fetch(FEED, today).shortfalls == []) is is_covered


@pytest.mark.parametrize(("answers", "expected"), [(True, "71.00"), (False, None)])
def test_ecarbix_publishes_at_18_on_a_free_day_unless_the_download_fails(bench, services, answers, expected):
    bench.now = moment("2025-03-12 18:00")
    services.routes[REPORT.format("2025")] = usual("2025-01-20", "2025-03-11") if answers else Reply(status=503)
    trades = [eua_trade("2025-03-12 12:00", price) for price in (70, 71, 72)]
    deliver(bench, "2025-03-12..2025-03-12", eua_spot_trades=trades)
    request = Request("ecarbix", [day("2025-03-12")], SCHEDULED)
    ingest(bench.desk, request)
    assert [found.value for found in run_steps(bench.desk, request).results] == [expected]


@pytest.mark.parametrize(("today", "is_fault"), [(15, False), (18, True)])
def test_the_workbook_may_be_missing_early_in_the_year(bench, services, fetch, today, is_fault):
    bench.now = datetime(2021, 1, today, 17, tzinfo=UTC)
    (short,) = fetch(FEED, "2021-01-04").shortfalls
    assert (bool(short.fault), services.asked[0].path) == (is_fault, REPORT.format("2021-data.xlsx"))


def test_the_years_to_2019_come_from_the_archive_in_one_download(bench, services, fetch, stored, covered):
    bench.now, content = moment("2026-01-08 12:00"), io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for year in (2017, 2018, 2019):
            archive.writestr(f"all/auction-report-{year}-data.xlsx", workbook(f"{year}-12-11", f"{year}-03-05"))
    # EEX has not added 2025 yet.
    path = REPORT.replace("/", "/Archive_Reports/").format("2012-2024-data.zip")
    services.routes[path] = content.getvalue()
    assert fetch(FEED, "2017-06-01", "2018-06-01").shortfalls == []
    assert (covered(FEED), len(stored(FEED, "date"))) == (["2017-01-01 to 2019-01-01"], 6)
    assert [asked.path for asked in services.asked].count(path) == 1
