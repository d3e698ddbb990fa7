from indexdesk.core.spreadsheet import inert


def test_text_cannot_act_as_a_formula_and_numbers_stay_numbers():
    cells = ["=1+1", " @SUM(A1)", "+cmd", "-2+3", "\t1", "-1.003", "Alder"]
    assert [inert(cell) for cell in cells] == ["'=1+1", "' @SUM(A1)", "'+cmd", "'-2+3", "'\t1", "-1.003", "Alder"]
