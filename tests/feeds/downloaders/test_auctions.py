import io
from datetime import UTC, datetime

import openpyxl
import pytest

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
    for day in days:
        moment = datetime.fromisoformat(day)
        sheet.append([None, moment, moment.replace(hour=11), "Auction EU", "T3PA", "successful", 70.5, 3000000])
    book.save(content)
    return content.getvalue()


def test_each_year_is_one_request_and_silence_is_believed_for_a_month(services, fetch, stored, covered):
    services.routes[REPORT.format("2024-data.xlsx")] = workbook("2024-12-16", "2024-01-15")
    services.routes[REPORT.format("2025-data.xlsx")] = workbook("2025-01-07")
    assert fetch(FEED, "2024-12-02", "2025-01-10").shortfalls == []
    assert (len(services.asked), covered(FEED)) == (2, ["2024-01-01 to 2025-02-08"])
    assert stored(FEED, "date", "price") == [("2024-01-15", "70.5"), ("2024-12-16", "70.5"), ("2025-01-07", "70.5")]


@pytest.mark.parametrize(
    ("auction", "now", "hours", "is_covered"),
    [
        ("2025-03-12", "2025-03-12T17:00", 24, True),
        ("2025-03-11", "2025-03-13T14:59", 24, False),
        ("2025-03-11", "2025-03-13T15:00", 24, True),
        ("2025-03-11", "2025-03-12T17:00", 2, True),
    ],
)
def test_a_day_without_an_auction_is_believed_only_later(bench, services, fetch, auction, now, hours, is_covered):
    bench.now = datetime.fromisoformat(now).replace(tzinfo=UTC)
    bench.configure(sources={"eex_auctions": {"trust_after_hours": hours}})
    services.routes[REPORT.format("2025")] = workbook(auction)
    assert (fetch(FEED, "2025-03-12").shortfalls == []) is is_covered


@pytest.mark.parametrize(("today", "is_fault"), [(15, False), (16, True)])
def test_the_workbook_may_be_missing_early_in_the_year(bench, services, fetch, today, is_fault):
    bench.now = datetime(2019, 1, today, 17, tzinfo=UTC)
    (short,) = fetch(FEED, "2019-01-03").shortfalls
    assert (bool(short.fault), services.asked[0].path) == (is_fault, REPORT.format("2019-data.xls"))
