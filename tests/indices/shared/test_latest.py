from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pandas as pd
import pytest

from indexdesk.core.calendars import Calendars
from indexdesk.core.values import Citation
from indexdesk.indices.shared.latest import Latest, citations, freshness

MONDAY, TUESDAY = date(2025, 6, 2), date(2025, 6, 3)
ROWS = [(MONDAY, "UKA", 0.1, 7, 2), (TUESDAY, "UKA", None, 7, 3), (TUESDAY, "CCA", 30.0, 8, 2)]
PRICES = Latest(
    "carbon_prices", pd.DataFrame(ROWS, columns=["day", "product", "price", "delivery", "row"]), ["product"]
)


def of_uka(day, covered=True):
    feeds = SimpleNamespace(covers_day=lambda *_: covered)
    return freshness([PRICES.get(day, "UKA")], day, Calendars()["WEEKDAYS"], feeds)


def test_the_last_number_is_exact_and_cited():
    figure = PRICES.get(TUESDAY, "UKA")
    assert (figure.day, figure.number) == (MONDAY, Decimal("0.1"))
    assert citations([figure, figure]) == [Citation("carbon_prices", 7, [2])]


def test_nothing_comes_from_a_later_day_or_another_key():
    assert PRICES.get(MONDAY, "CCA") is None
    assert PRICES.get(TUESDAY, "NZU") is None


def test_a_carried_figure_is_noted_and_awaited_until_a_delivery_covers_the_day():
    assert (of_uka(MONDAY, covered=False).note, of_uka(MONDAY, covered=False).awaited) == ({}, ())
    assert of_uka(TUESDAY).note == {"carried": ["UKA from 2025-06-02"]}
    assert not of_uka(TUESDAY).awaited
    assert [awaited.feed for awaited in of_uka(TUESDAY, covered=False).awaited] == ["carbon_prices"]


@pytest.mark.parametrize(("day", "stale"), [(date(2025, 6, 16), False), (date(2025, 6, 17), True)])
def test_a_figure_is_stale_past_ten_business_days(day, stale):
    assert bool(of_uka(day).alerts) is stale
