from datetime import date
from decimal import Decimal

import pytest
from pydantic import ValidationError

from indexdesk.core.calendars import Calendars
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.reconstitution import CLMTCH_RECONSTITUTION
from indexdesk.indices.equity.reviews import reviews_effective
from indexdesk.indices.equity.scores import revenue_score


def dates(base_date, last):
    reviews = reviews_effective(base_date, last, base_date, Calendars())
    return [(str(review.reference), str(review.effective)) for review in reviews]


def test_reference_and_effective_dates():
    assert dates(date(2023, 1, 16), date(2024, 12, 23)) == [
        ("2022-11-30", "2023-01-16"),
        ("2023-05-31", "2023-06-20"),  # The 19th was Juneteenth.
        ("2023-11-30", "2023-12-18"),
        ("2024-05-31", "2024-06-24"),
        ("2024-11-29", "2024-12-23"),
    ]


def test_the_first_basket_uses_up_its_reference_date():
    assert dates(date(2025, 11, 28), date(2025, 12, 31)) == [("2025-11-28", "2025-11-28")]
    assert dates(date(2025, 11, 27), date(2025, 12, 31)) == [("2025-05-30", "2025-11-27"), ("2025-11-28", "2025-12-22")]


def test_announcements_are_on_the_fifth_weekday():
    days = CLMTCH_RECONSTITUTION.schedule.calendar(Calendars()).days(date(2024, 1, 1), date(2025, 12, 31))
    assert list(map(str, days)) == ["2024-06-07", "2024-12-06", "2025-06-06", "2025-12-05"]


@pytest.mark.parametrize(
    ("revenues", "expected"),
    [
        ("52 48", (2, True)),  # Appendix C's example,
        ("52 48 49", (1, False)),  # and its second period.
        ("52 47", (2, True)),
        ("52 46.99", (1, False)),
        ("56 52 48", (2, True)),  # A fall within a band does not use it up.
        ("52 48 51 47", (2, True)),
        ("26 22", (1, True)),
        ("48 75", (3, False)),
    ],
)
def test_the_revenue_buffer(revenues, expected):
    assert revenue_score(list(map(Decimal, revenues.split())), ClmtchParameters()) == expected


@pytest.mark.parametrize(
    "setting", [{"base_date": "2025-05-31"}, {"member_min_adtv_usd": 2e6}, {"revenue_bands_pct": [50, 25, 75]}]
)
def test_contradictory_settings_are_refused(setting):
    with pytest.raises(ValidationError):
        ClmtchParameters(**setting)
