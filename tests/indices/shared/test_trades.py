import pandas as pd
import pytest

from indexdesk.indices.shared.trades import WRONG_UNIT_FACTOR, with_unit_ratio


@pytest.mark.parametrize(
    ("prices", "odd"),
    [
        ([15, 1500], [1500]),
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
