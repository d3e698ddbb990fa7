from unittest import mock

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from indexdesk.core.rules import Between, Effect, NoneOf, NotBelow, Present, Rule, Where
from indexdesk.quality import expectations
from indexdesk.quality.answers import forget_answers
from indexdesk.quality.expectations import failing_rows

RULES = [
    Rule("small", "", "f", "a", Between(maximum=2), Effect.WARN, ""),
    Rule("there", "", "f", "a", Present(), Effect.WARN, ""),
    Rule("above", "", "f", "b", NotBelow("c"), Effect.WARN, ""),
    Rule("named", "", "f", "name", NoneOf(("x",)), Effect.WARN, "", where=(Where("b", "==", 1),)),
]
ROW = st.tuples(st.sampled_from([None, 1.0, 2.0, 2.5]), st.integers(0, 2), st.integers(0, 2), st.sampled_from("xy"))


def judged(rows):
    return failing_rows(RULES, pd.DataFrame(rows, columns=["a", "b", "c", "name"]).astype({"a": "float64"}))


def by_hand(rows):
    faults = [(a is not None and a > 2, a is None, b < c, b == 1 and name == "x") for a, b, c, name in rows]
    return [[at for at, fails in enumerate(column) if fails] for column in zip(*faults, strict=True)]


@given(st.lists(ROW, min_size=1, max_size=12))
def test_each_row_gets_its_own_answer_whatever_was_asked_before(rows):
    assert judged(rows) == by_hand(rows)


def test_many_distinct_cells_beside_few():
    rows = [(at / 400, at % 3, at % 2, "xy"[at % 2]) for at in range(1000)] * 2
    assert judged(rows) == by_hand(rows)


def test_the_first_answer_comes_from_the_suite_and_is_not_asked_for_again():
    forget_answers()
    rows = [(2.5, 1, 2, "x"), (1.0, 2, 1, "y")]
    with mock.patch.object(expectations, "batch_of", wraps=expectations.batch_of) as asked:
        assert (judged(rows * 3), judged(rows[::-1])) == (by_hand(rows * 3), by_hand(rows[::-1]))
    assert asked.call_count == 1
