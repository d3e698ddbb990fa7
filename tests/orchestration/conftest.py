import pytest

from tests.support.tasks import Tasks


@pytest.fixture
def tasks(bench, monkeypatch):
    return Tasks(bench, monkeypatch)


@pytest.fixture(autouse=True)
def nothing_remembered(monkeypatch):
    """Timetables read this test's store, every time."""
    from indexdesk.orchestration import record, review_timetable, timetable

    monkeypatch.setattr(record, "_FRESH_SECONDS", 0)
    timetable.known_calendars.forget()
    timetable.last_dates.forget()
    review_timetable.known_pending.forget()
