from datetime import date
from fractions import Fraction

import pandas as pd

from indexdesk.indices.shared.fx import BOC, ECB, WM, WM_PAIRS, FxRates, substitutes


def june(day):
    return date(2025, 6, day)


def rates(sources, *rows):
    frame = pd.DataFrame(
        [(june(day), *cells, 1, row) for row, (day, *cells) in enumerate(sorted(rows))],
        columns=["day", "source", "base", "quote", "rate", "delivery", "row"],
    )
    return FxRates(frame, sources)


def test_a_cross_takes_each_leg_at_its_own_latest_date():
    fx = rates([ECB], (2, "ECB", "EUR", "GBP", 0.8), (2, "ECB", "EUR", "USD", 1.1), (3, "ECB", "EUR", "USD", 1.3))
    rate = fx.get("GBP", "USD", june(4))
    assert (rate.exact, [leg.day for leg in rate.legs]) == (Fraction(13, 8), [june(2), june(3)])
    assert fx.get("USD", "EUR", june(2)).exact == Fraction(10, 11)
    assert fx.get("GBP", "USD", june(1)) is None


def test_ecb_crosses_go_through_the_euro():
    fx = rates([ECB], (2, "ECB", "EUR", "GBP", 0.8), (2, "ECB", "EUR", "USD", 1.2), (3, "ECB", "GBP", "USD", 9.0))
    assert fx.get("GBP", "USD", june(3)).exact == Fraction(3, 2)


def test_an_old_rate_of_the_first_source_beats_a_new_substitute():
    fx = rates([WM, ECB], (2, "ECB", "EUR", "CAD", 1.4), (3, "WM", "EUR", "CAD", 1.5), (30, "ECB", "EUR", "CAD", 1.6))
    early, late = fx.get("EUR", "CAD", june(2)), fx.get("EUR", "CAD", june(30))
    assert (early.exact, substitutes([early])) == (Fraction("1.4"), {"substitute": ["ECB rate for EUR"]})
    assert (late.exact, substitutes([late])) == (Fraction("1.5"), {})


def test_a_pair_quoted_both_ways_takes_the_later():
    fx = rates([WM], (2, "WM", "GBP", "USD", 1.3), (3, "WM", "USD", "GBP", 0.8))
    assert [fx.get("GBP", "USD", june(day)).exact for day in (2, 3)] == [Fraction("1.3"), Fraction("1.25")]


def test_a_cross_never_mixes_sources():
    rows = [(2, "WM", "USD", "CAD", 1.0), (2, "BOC", "TWD", "CAD", 0.045), (3, "BOC", "USD", "CAD", 1.5)]
    fx = rates([WM, ECB, BOC], *rows)
    assert fx.get("TWD", "USD", june(2)) is None
    assert fx.get("TWD", "USD", june(3)).exact == Fraction("0.03")


def test_wm_crosses_count_only_where_the_methodology_allows_them():
    rows = [(2, "WM", "USD", "CAD", 1.25), (2, "WM", "EUR", "CAD", 1.5), (2, "ECB", "EUR", "USD", 1.1)]
    assert rates([WM, ECB], *rows).get("EUR", "USD", june(2)).exact == Fraction("1.2")
    assert rates([WM_PAIRS, ECB], *rows).get("EUR", "USD", june(2)).exact == Fraction("1.1")


def test_a_currency_needs_no_rate_against_itself():
    assert rates([ECB]).get("EUR", "EUR", june(2)).exact == 1
