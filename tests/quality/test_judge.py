from decimal import Decimal
from unittest import mock

import pandas as pd
import pytest

from indexdesk.core.rules import IS_TRUE, Between, Effect, NoneOf, NotBelow, Present, Rule, Where
from indexdesk.quality import expectations
from indexdesk.quality.judge import SuiteJudge

ROWS = pd.DataFrame(
    {"size": [0.1, 0.099, None], "least": [1, 2, 3], "have": [1, 1, 4], "ok": [True, False, True]}, index=[7, 7, 3]
)


def rule(name, column, check, effect=Effect.EXCLUDE):
    return Rule(name, "1.1", "rows", column, check, effect, name)


def test_each_effect_names_the_rules_that_a_row_failed():
    rules = [
        rule("small", "size", Between(Decimal("0.1"))),
        rule("short", "have", NotBelow("least")),
        rule("empty", "size", Present(), Effect.BLOCK),
        rule("odd", "ok", IS_TRUE, Effect.WARN),
        rule("same", "ok", IS_TRUE, Effect.FALL_BACK),
    ]
    judged = SuiteJudge(rules)("rows", ROWS)
    assert judged["exclude"].tolist() == ["", "small (1.1); short (1.1)", ""]
    assert judged["block"].tolist() == ["", "", "empty (1.1)"]
    assert (judged["warn"].tolist(), judged["fall_back"].tolist()) == (["", "odd (1.1)", ""], ["", "same (1.1)", ""])


def test_every_failing_row_is_found_however_many():
    judged = SuiteJudge([rule("small", "size", Between(5000))])("rows", pd.DataFrame({"size": range(6000)}))
    assert (judged["exclude"] != "").sum() == 5000


def test_stored_verdicts_decide_without_running_again():
    rules = [rule("odd", "ok", IS_TRUE)]
    first = SuiteJudge(rules)
    first("rows", ROWS)
    with mock.patch.object(expectations, "_batch_definition", side_effect=AssertionError):
        assert SuiteJudge(rules, first.verdicts)("rows", ROWS)["exclude"].tolist() == ["", "odd (1.1)", ""]
    assert SuiteJudge(rules, first.verdicts)("rows", ROWS.assign(ok=True))["exclude"].tolist() == ["", "", ""]


def test_an_expectation_that_crashes_is_not_taken_for_bad_data():
    with pytest.raises(RuntimeError, match="did not run"):
        SuiteJudge([rule("small", "size", Between(1))])("rows", pd.DataFrame({"size": ["a", "b"]}))


def test_a_row_condition_limits_a_rule_even_to_no_row():
    def limited(name, *where):
        return Rule(name, "", "rows", "have", NoneOf((1, 4)), Effect.EXCLUDE, name, where=where)

    ok = Where("ok", "==", True)
    rules = [limited("ok", ok), limited("both", ok, Where("least", ">", 1)), limited("none", Where("least", ">", 9))]
    assert SuiteJudge(rules)("rows", ROWS)["exclude"].tolist() == ["ok", "", "ok; both"]
