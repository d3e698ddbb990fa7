from datetime import date, timedelta

import pytest

from indexdesk.core.windows import Window, each_day
from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract
from tests.support.bench import result

Q1 = each_day(date(2025, 1, 1), date(2025, 3, 31))
Q4 = each_day(date(2025, 10, 1), date(2025, 12, 31))
SHORT_DAY = date(2025, 3, 30)


class TestContract(Contract):
    index, first, last = "kwk", "2025-10-01", "2026-04-01"


def intervals(days, price, minutes=60, state_length=False):
    lines = ["start,price,minutes"]
    for day in days:
        window = Window.of_days(day, day)
        for at in range(window.hours * 60 // minutes):
            start = window.start + timedelta(minutes=at * minutes)
            lines.append(f"{start.isoformat()},{price(day, at)},{minutes if state_length else ''}")
    return "\n".join(lines)


def kwk(bench, quarter="2025-01-01"):
    bench.run("kwk", quarter)
    return bench.value("kwk", quarter)


def test_days_weigh_alike_whatever_their_hours(either_bench):
    either_bench.load("power_day_ahead", intervals(Q1, lambda day, _: 1000 if day == SHORT_DAY else 100))
    assert kwk(either_bench) == "110.00"  # (89 x 100 + 1000) / 90; the mean of all hours is 109.59.


def test_each_day_is_rounded_to_cents_first(bench):
    # 45 days of 0.005, which round to 0.01, and 45 that round to 0. Unrounded days would give 0.0027.
    bench.load("power_day_ahead", intervals(Q1, lambda day, at: 0 if at else 0.12 if day in Q1[:45] else 0.01))
    assert kwk(bench) == "0.01"


def test_a_settlement_price_replaces_the_auction(bench):
    bench.load("power_day_ahead", intervals(Q1[1:], lambda *_: 100))
    bench.load("power_day_settlements", "delivery_day,price\n2025-01-01,10\n2025-01-02,-80")
    assert kwk(bench) == "97.00"  # (88 x 100 + 10 - 80) / 90


def test_one_missing_interval_leaves_the_quarter_not_determined(bench):
    bench.load("power_day_ahead", intervals(Q1, lambda *_: 100).rpartition("\n")[0])
    found = result(bench.run("kwk", "2025-01-01"), "kwk", "2025-01-01")
    assert (found.status, found.cause) == (Status.NOT_DETERMINED, "day-ahead intervals are missing on 2025-03-31")
    assert bench.values("kwk") == {}


@pytest.mark.parametrize("stated", [(True, True), (True, False), (False, False)])
def test_quarter_hours_win_over_hours_that_arrive_later(bench, stated):
    bench.load("power_day_ahead", intervals(Q4, lambda _, at: 10 * (at % 4), 15, state_length=stated[0]))
    bench.load("power_day_ahead", intervals(Q4, lambda *_: 99, state_length=stated[1]))
    assert kwk(bench, "2025-10-01") == "15.00"


def test_hours_do_not_fill_a_gap_in_quarter_hours(bench):
    bench.load("power_day_ahead", intervals(Q4, lambda *_: 100, state_length=True))
    bench.load("power_day_ahead", "start,price,minutes\n2025-11-03T10:15+01:00,50,15")
    assert kwk(bench, "2025-10-01") is None


def test_an_hour_does_not_stand_in_for_its_first_quarter(bench):
    bench.load("power_day_ahead", intervals(Q4, lambda *_: 100))
    header, _, *rest = intervals([Q4[-1]], lambda *_: 100, 15).splitlines()
    bench.load("power_day_ahead", "\n".join([header, *rest]))
    assert kwk(bench, "2025-10-01") is None


@pytest.mark.parametrize(("minutes", "expected"), [(60, "104.00"), (15, "101.00")])
def test_a_few_rows_on_the_hour_correct_intervals_of_either_length(bench, minutes, expected):
    bench.load("power_day_ahead", intervals(Q1, lambda *_: 100, minutes))
    bench.load("power_day_ahead", "start,price\n2025-02-03T10:00+01:00,4420\n2025-02-03T11:00+01:00,4420")
    assert kwk(bench) == expected  # 100 + 2 x 4320 / (24 or 96 intervals) / 90 days


@pytest.mark.parametrize(
    ("lengths", "value", "doubts"), [((15, 60), "60.00", 0), ((60, 15), "60.00", 0), ((15,), "61.00", 1)]
)
def test_before_october_2025_hours_win_and_quarter_hours_alone_are_doubtful(bench, lengths, value, doubts):
    others = [on for on in each_day(date(2023, 4, 1), date(2023, 6, 30)) if on != date(2023, 5, 10)]
    bench.load("power_day_settlements", "\n".join(["delivery_day,price", *(f"{on},60" for on in others)]))
    for length in lengths:
        price = 60 if length == 60 else 151  # 91 more, on one of 91 days
        rows = (f"2023-05-10 {minute // 60:02}:{minute % 60:02},{price}" for minute in range(0, 1440, length))
        bench.load("power_day_ahead", "\n".join(["start,price", *rows]))
    found = result(bench.run("kwk", "2023-04-01"), "kwk", "2023-04-01")
    assert (found.value, len(found.flags.get("alerts", ()))) == (value, doubts)
