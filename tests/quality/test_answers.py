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


def test_a_number_between_two_that_passed_is_not_asked_about():
    def failing(*numbers):
        return failing_rows(RULES[:1], pd.DataFrame({"a": numbers}))

    forget_answers()
    with mock.patch.object(expectations, "_run_suite", wraps=expectations._run_suite) as suite:
        assert [failing(-1.0, 1.5, 3.0), failing(0.0, 3.0), failing(1.0, 1.9, 2.1)] == [[[2]], [[1]], [[2]]]
    assert [call.args[1]["a"][call.args[2]].tolist() for call in suite.call_args_list] == [[-1, 1.5, 3], [1.9, 2.1]]


CELLS = st.tuples(st.sampled_from([None, -1.0, 0.0, 1.0, 2.0, 2.5]), st.sampled_from([None, "", "x"]))


@given(st.lists(CELLS, min_size=1, max_size=6))
def test_a_long_frame_passes_by_its_worst_rows_only_if_every_row_would(rows):
    checks = [("a", Between(0, 2, strict_minimum=True)), ("a", Present()), ("name", NoneOf(("",)))]
    rules = [Rule(str(at), "", "f", column, check, Effect.WARN, "") for at, (column, check) in enumerate(checks)]
    faults = [(a is not None and not 0 < a <= 2, a is None, name == "") for a, name in rows]
    with mock.patch.object(expectations, "LONG", 0):
        found = failing_rows(rules, pd.DataFrame(rows, columns=["a", "name"]).astype({"a": "float64", "name": "str"}))
    assert found == [[at for at, fails in enumerate(column) if fails] for column in zip(*faults, strict=True)]


def test_the_suite_sees_only_the_worst_rows_of_a_long_frame_that_passes():
    forget_answers()
    frame = pd.DataFrame({"a": [-at / 7 for at in range(20_000)]})
    with mock.patch.object(expectations, "_run_suite", wraps=expectations._run_suite) as suite:
        assert failing_rows(RULES[:2], frame) == [[], []]
    assert [call.args[1]["a"].tolist() for call in suite.call_args_list] == [[0, -19_999 / 7]]
