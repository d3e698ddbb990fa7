from datetime import date

import pytest

from indexdesk.core.calendars import Calendars
from indexdesk.indices.shared.eua_futures import front_december, last_trading_day


@pytest.mark.parametrize("expiry", [date(2022, 12, 19), date(2023, 12, 18), date(2024, 12, 16), date(2025, 12, 15)])
def test_last_trading_days_as_the_exchange_lists_them(expiry):
    assert last_trading_day(expiry.year, Calendars()) == expiry


def test_the_front_december_changes_after_its_last_trading_day():
    assert [front_december(date(2025, 12, day), Calendars()) for day in (15, 16)] == ["2025-12", "2026-12"]
