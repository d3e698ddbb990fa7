import random
from datetime import date

import pytest

from indexdesk.calculation.inputs import StoredFeeds
from indexdesk.core.windows import DAY, each_day
from tests.support.work import grown, work

TODAY = date(2025, 6, 2)
CONTRACT = ("product", "contract", "vintage")
KEYS = [
    ("CCA", "2025-12", 2024),
    ("CCA", "2025-12", 2025),
    ("CCA", "2026-12", 2026),
    ("NZU", "spot", ""),
    ("KAU", "spot", ""),
    ("KAU", "2025-12", 2025),
]


def load(bench, prices):
    lines = (",".join(map(str, (day, *key, price))) for (day, key), price in prices.items())
    return bench.load("carbon_prices", "\n".join(["date,product,contract,vintage,price", *lines])).id


def carried(bench, snapshot, first, by, excluding=()):
    feeds = StoredFeeds(bench.desk.store, snapshot, ["carbon_prices"], {"carbon_prices": excluding})
    rows = feeds.rows("carbon_prices", first, first, carry=by)
    return sorted(rows.loc[rows["day"] < first, "price"])


@pytest.mark.parametrize("columns", range(4))
def test_each_key_carries_its_last_day_however_old(either_bench, columns):
    dice, known, snapshots = random.Random(columns), {}, {}
    days = [TODAY - DAY * back for back in (0, 1, 2, 40, 400, 5000)]
    for delivery in (1, 2, 3):
        prices = {(dice.choice(days), dice.choice(KEYS)): 100 * delivery + row for row in range(8)}
        snapshots[load(either_bench, prices)] = known = known | prices
    for snapshot, prices in snapshots.items():
        for first in days:
            earlier = [(day, key[:columns], price) for (day, key), price in prices.items() if day < first]
            last = {key: day for day, key, _ in sorted(earlier, key=lambda row: row[0])}
            expected = sorted(price for day, key, price in earlier if last[key] == day)
            assert carried(either_bench, snapshot, first, CONTRACT[:columns]) == expected


def test_an_excluded_price_gives_way_to_the_one_before(either_bench):
    snapshot = load(either_bench, {(date(2012, 1, 3), KEYS[3]): 1, (date(2025, 5, 30), KEYS[3]): 2})
    key = {"date": "2025-05-30", "product": "NZU", "contract": "spot", "vintage": None}
    assert carried(either_bench, snapshot, TODAY, CONTRACT, [key]) == [1]


def test_the_work_does_not_depend_on_how_many_days_are_stored(new_bench):
    def steps(days):
        bench = new_bench()
        snapshot = load(
            bench, {(day, key): 50 for day in each_day(TODAY - days * DAY, TODAY + days * DAY) for key in KEYS}
        )
        feeds = StoredFeeds(bench.desk.store, snapshot, ["carbon_prices"])
        with work(bench) as counted:
            assert carried(bench, snapshot, TODAY, CONTRACT) == [50] * len(KEYS)
            assert feeds.rows_with("carbon_prices", "product", ["UKA"]).empty
        return counted

    assert not grown(steps(200), steps(3))
