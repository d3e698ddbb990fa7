import json
from datetime import date

import exchange_calendars
import pytest

from indexdesk.core.calendars import Calendars

FIRST, LAST = date(2018, 1, 1), date(2027, 12, 31)


@pytest.mark.parametrize(
    ("name", "peer"), [("EEX", "XEEE"), ("TSX", "XTSE"), ("COPENHAGEN", "XCSE"), ("NASDAQ", "XNYS")]
)
def test_agrees_with_exchange_calendars(name, peer):
    sessions = exchange_calendars.get_calendar(peer, start=str(FIRST), end=str(LAST)).sessions
    assert Calendars()[name].days(FIRST, LAST) == [session.date() for session in sessions]


def test_uk_agrees_with_the_government(reference_data):
    events = json.loads((reference_data / "calendars/bank-holidays.json").read_text())["england-and-wales"]["events"]
    holidays = {date.fromisoformat(event["date"]) for event in events}
    weekdays = Calendars()["WEEKDAYS"].days(FIRST, LAST)
    assert Calendars()["UK"].days(FIRST, LAST) == [day for day in weekdays if day not in holidays]


@pytest.mark.parametrize(
    ("name", "closed", "opened"),
    [
        ("UK", "2024-04-01 2024-08-26 2022-09-19", "2024-05-01 2024-12-24"),
        ("TARGET", "2024-05-01 2024-12-26 2024-04-01", "2024-12-24 2024-12-31"),
        ("EEX_GAS_FUTURES", "2024-05-01 2024-03-29", "2024-12-24 2024-05-06"),
        ("ICE_ENDEX", "2024-04-01 2024-12-26", "2023-01-02 2024-05-01 2022-01-03 2024-12-24"),
        ("CANADIAN_BANKS", "2023-10-02 2023-11-13 2021-09-30 2024-08-05", "2020-09-30 2024-04-01"),
        ("SHANGHAI", "2025-01-29 2025-10-08", "2025-10-09 2025-12-25"),
        ("KOREA", "2025-06-06 2025-10-09 2025-12-31", "2025-04-18 2025-10-10"),
        ("NEW_ZEALAND", "2025-01-02 2025-02-06 2025-06-20", "2025-05-01"),
        ("FEDWIRE", "2025-11-27 2024-10-14 2022-06-20", "2023-11-10 2021-12-24 2024-03-29"),
    ],
)
def test_days_that_must_and_must_not_be_holidays(name, closed, opened):
    days = f"{closed} {opened}".split()
    assert [day for day in days if Calendars()[name].is_open(date.fromisoformat(day))] == opened.split()


def test_the_latest_override_opens_or_closes_a_day(bench):
    bench.load("calendar_overrides", "calendar,date,open,reason\nUK,2024-04-01,true,x\nUK,2024-04-02,true,x")
    bench.load("calendar_overrides", "calendar,date,open,reason\nUK,2024-04-02,false,outage")
    calendars = bench.desk.calendars()
    assert calendars["UK"].days(date(2024, 3, 29), date(2024, 4, 3)) == [date(2024, 4, 1), date(2024, 4, 3)]
    assert calendars.joint(["UK", "TARGET"]).after(date(2024, 3, 28)) == date(2024, 4, 3)
