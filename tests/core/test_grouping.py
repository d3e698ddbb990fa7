from datetime import date

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from indexdesk.core.grouping import by_day, examples_of, have_twins, numbered

DAYS = [date(2025, 3, day) for day in (3, 4, 5)]
ROW = st.tuples(st.sampled_from("ABCDEF"), st.sampled_from([None, *DAYS[:2]]), st.sampled_from([None, 1.5]))


@given(st.lists(ROW, max_size=8), st.permutations([0, 1, 2]))
def test_rows_are_alike_just_when_all_their_cells_are(cells, order):
    rows = pd.DataFrame(cells, columns=list("abc")).astype({"a": "str", "b": object, "c": "float64"})
    by, kinds = ["abc"[at] for at in order], list(dict.fromkeys(cells))
    numbers = numbered(rows, by)
    assert numbers.tolist() == list(map(kinds.index, cells))
    assert [cells[at] for at in examples_of(numbers)] == kinds
    assert have_twins(rows, by).tolist() == [cells.count(row) > 1 for row in cells]


def test_every_kind_of_empty_cell_is_alike():
    rows = pd.DataFrame({"a": pd.Series(["x", pd.NA, None, "x", float("nan")], dtype=object)})
    assert numbered(rows, ["a"]).tolist() == [0, 1, 1, 0, 1]


@given(st.lists(st.sampled_from(DAYS), max_size=8))
def test_rows_of_one_day_keep_their_order(days):
    rows = pd.DataFrame({"day": pd.Series(days, dtype=object)})
    assert by_day(rows).index.tolist() == sorted(range(len(days)), key=days.__getitem__)
