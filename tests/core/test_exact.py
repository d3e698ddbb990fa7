from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexdesk.core.exact import exact, mean, median, plain, rounded, sum_product, weighted_mean


@pytest.mark.parametrize(
    ("number", "decimals", "written"),
    [
        (mean([30.0, 30.001]), 3, "30.001"),
        (mean([-1.002, -1.003]), 3, "-1.003"),
        (2.675, 2, "2.68"),
        (-0.0004, 3, "0.000"),
        (Fraction(8105, 2), 0, "4053"),
        (Fraction(1, 2) - Fraction(1, 10**60), 0, "0"),
        (Decimal("1E+3"), 2, "1000.00"),
    ],
)
def test_rounds_once_half_away_from_zero(number, decimals, written):
    assert f"{rounded(number, decimals):f}" == written


def decimals(digits, places):
    return st.integers(-(10**digits) + 1, 10**digits - 1).flatmap(
        lambda units: st.integers(0, places).map(lambda shift: Decimal(units).scaleb(-shift))
    )


@given(decimals(15, 20), st.integers(0, 6))
def test_rounding_a_delivered_number_agrees_with_the_decimal_module(number, places):
    assert rounded(float(number), places) == number.quantize(
        Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(prec=60)
    )


@given(st.lists(st.tuples(decimals(15, 18), decimals(7, 3)), min_size=1, max_size=20))
def test_sum_product_is_exact(pairs):
    left, right = ([float(number) for number in side] for side in zip(*pairs, strict=True))
    assert sum_product(left, right) == sum(Fraction(a) * Fraction(b) for a, b in pairs)


def test_a_sum_beyond_64_bits_does_not_wrap():
    assert weighted_mean([99999.999] * 1000, [9e11] * 1000) == Fraction("99999.999")


def test_median_of_an_even_number_is_the_mean_of_the_middle_two():
    assert (median([4, 1, 2.1, 3]), median([3, 1, 2])) == (Fraction("2.55"), 2)


def test_plain_text_has_no_exponent_or_noise():
    assert [plain(number) for number in (1e9, 0.1, Fraction(2, 3), exact(1e-7))] == [
        "1000000000",
        "0.1",
        "0.6666666667",
        "0.0000001",
    ]
