import numpy as np
import pandas as pd
import pytest

from indexdesk.indices.shared.trades import WRONG_UNIT_FACTOR, share_elapsed, with_unit_ratio


@pytest.mark.parametrize(
    ("prices", "odd"),
    [
        ([15, 1500], [15, 1500]),
        ([15, 15, 1500], [1500]),
        ([15, 0.15], [0.15]),
        ([15, 15, 0.15], [0.15]),
        ([15, 15, 0.15, 0.15], [0.15, 0.15]),
        ([15, 300], []),
        ([0.01, 0.9, -0.5, 0], []),
    ],
)
def test_a_price_in_the_wrong_unit_stands_out_unless_all_are_near_zero(prices, odd):
    rows = with_unit_ratio(pd.DataFrame({"pool": 0, "price": prices}), ["pool"])
    assert rows["price"][rows["unit_ratio"] > WRONG_UNIT_FACTOR].tolist() == odd


def test_a_window_holds_its_start_and_its_last_microsecond_but_not_its_end():
    start, end, tick = np.datetime64("2025-01-01", "us"), np.datetime64("2026-01-01", "us"), np.timedelta64(1, "us")
    before, first, last, after = share_elapsed(np.array([start - tick, start, end - tick, end]), start, end)
    assert before < 0 == first < last < 1 == after
    assert share_elapsed(np.array([start]), start, start).tolist() == [1]
