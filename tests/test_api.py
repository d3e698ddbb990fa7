from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

import indexdesk
from tests.support.quarters import settle


def test_values_come_as_a_frame_of_decimals(either_bench):
    settle(either_bench, date(2025, 1, 1), "70.1")
    settle(either_bench, date(2025, 4, 1), "80")
    either_bench.run("kwk", "2025-01-01", "2025-04-01")
    frame = indexdesk.values("kwk", last="2025-03-31")
    assert frame[["series", "date", "value", "revision"]].to_numpy().tolist() == [
        ["kwk", date(2025, 1, 1), Decimal("70.10"), 1]
    ]
    earlier = indexdesk.values("kwk", as_of=datetime(2025, 1, 1, tzinfo=UTC))
    assert earlier.empty
    assert list(earlier) == list(frame)


def test_an_unknown_index_is_named():
    with pytest.raises(indexdesk.UsageError, match="'kvk'"):
        indexdesk.values("kvk")


def test_the_indices_are_listed():
    assert indexdesk.list_indices().set_index("index").loc["kwk", "section"] == "3.1"
