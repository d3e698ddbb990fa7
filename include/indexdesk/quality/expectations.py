"""Rules as expectations. Great Expectations is imported only when a suite runs, as that takes seconds."""

from __future__ import annotations

import copy
import gc
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from indexdesk.core.lazy import deferring, np, pd
from indexdesk.core.rules import Between, NoneOf, NotBelow, OneOf, Rule
from indexdesk.core.values import Json
from indexdesk.quality.answers import LONG, Alike, Question, worst_rows

ONE_AT_A_TIME = threading.Lock()  # The context is shared, and keeps the batch last loaded.
LISTING = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}


def expectation_of(rule: Rule) -> tuple[str, dict[str, Any]]:
    """The expectation's type and arguments."""
    kind, arguments = _unconditional(rule)
    conditions = [
        {"type": "comparison", "column": {"name": each.column}, "operator": each.operator, "parameter": each.cell}
        for each in rule.where
    ]
    if conditions:
        arguments["row_condition"] = {"type": "and", "conditions": conditions} if conditions[1:] else conditions[0]
    return kind, arguments


def _unconditional(rule: Rule) -> tuple[str, dict[str, Any]]:
    check = rule.check
    if isinstance(check, Between):
        # A Decimal bound would be compared with the float's binary expansion.
        low, high = (None if bound is None else float(bound) for bound in (check.minimum, check.maximum))
        bounds = {
            "min_value": low,
            "max_value": high,
            "strict_min": check.strict_minimum,
            "strict_max": check.strict_maximum,
        }
        return "expect_column_values_to_be_between", {"column": rule.column, **bounds}
    if isinstance(check, OneOf):
        return "expect_column_values_to_be_in_set", {"column": rule.column, "value_set": sorted(check.allowed, key=str)}
    if isinstance(check, NoneOf):
        barred = sorted(check.barred, key=str)
        return "expect_column_values_to_not_be_in_set", {"column": rule.column, "value_set": barred}
    if isinstance(check, NotBelow):
        pair = {"column_A": rule.column, "column_B": check.other, "or_equal": True}
        return "expect_column_pair_values_a_to_be_greater_than_b", pair
    return "expect_column_values_to_not_be_null", {"column": rule.column}


def columns_of(rule: Rule) -> list[str]:
    other = [rule.check.other] if isinstance(rule.check, NotBelow) else []
    return list(dict.fromkeys([rule.column, *other, *(each.column for each in rule.where)]))


@contextmanager
def _not_collecting() -> Iterator[None]:
    """The import makes a great many objects that live for ever, and the collector would go over them many times."""
    if "great_expectations" in sys.modules or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # With the next line, this makes them old without a pass over them.
        gc.unfreeze()
        gc.enable()


def new_context(**settings: Any) -> Any:
    """It keeps nothing on disk, and reports to nobody."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.WARNING)
    # A third of the import, for four expectations that few suites use.
    with _not_collecting(), deferring("scipy.stats", "altair", "jsonschema"):
        import great_expectations as gx
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )
    from tqdm import tqdm

    tqdm.set_lock(threading.RLock())  # Even for a hidden progress bar, its own lock would start another process.
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
        **settings,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


@cache
def _batch_definition() -> Any:
    rows = new_context().data_sources.add_pandas("desk").add_dataframe_asset("rows")
    return rows.add_batch_definition_whole_dataframe("all")


@contextmanager
def batch_of(frame: pd.DataFrame) -> Iterator[Any]:
    with ONE_AT_A_TIME:
        yield _batch_definition().get_batch({"dataframe": frame})


def expectation_from(stated: Json) -> Any:
    """From one entry of a suite's JSON. Raises if that is wrong, where a suite would leave it out."""
    _batch_definition()
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    kept = {name: copy.deepcopy(cell) for name, cell in stated.items() if name not in ("id", "rendered_content")}
    return ExpectationConfiguration(**kept).to_domain_obj()


def goes_row_by_row(expectation: Any) -> bool:
    return bool(getattr(expectation, "map_metric", None))


def failing_rows(rules: Sequence[Rule], frame: pd.DataFrame) -> list[list[int]]:
    """For each rule, the positions of the rows that fail it. In a long frame, a rule's worst rows go first."""
    passed: list[int] = []
    if len(frame) > LONG:
        worst = {at: rows for at, rule in enumerate(rules) if (rows := worst_rows(rule, frame))}
        shown = frame.take(sorted({row for rows in worst.values() for row in rows}))
        passed = [
            at for at, failed in zip(worst, _asked([rules[at] for at in worst], shown), strict=True) if not failed
        ]
    found = iter(_asked([rule for at, rule in enumerate(rules) if at not in passed], frame))
    return [[] if at in passed else next(found) for at in range(len(rules))]


def _asked(rules: Sequence[Rule], frame: pd.DataFrame) -> list[list[int]]:
    """A rule goes row by row, so rows with the same cells share one answer, and a process asks for it once."""
    if frame.empty or not rules:
        return [[] for _ in rules]
    grouped = cache(lambda *columns: Alike(frame, columns))
    questions = [
        Question(repr(expectation_of(rule)), grouped(*columns_of(rule)), of_a_range=_is_of_a_range(rule))
        for rule in rules
    ]
    # Apart, so that a rule with two answers is not run on all the rows that another needs.
    for few in (True, False):
        if chosen := [at for at, each in enumerate(questions) if len(each.open) and each.alike.few is few]:
            shown = np.flatnonzero(np.bincount(np.concatenate([questions[at].open for at in chosen])))
            for at, failed in zip(chosen, _run_suite([rules[at] for at in chosen], frame, shown), strict=True):
                questions[at].answer(shown[failed])
    return [question.failing for question in questions]


def _is_of_a_range(rule: Rule) -> bool:
    return isinstance(rule.check, Between) and not rule.where


def _run_suite(rules: Sequence[Rule], frame: pd.DataFrame, shown: np.ndarray) -> list[list[int]]:
    judged = frame[list({name: None for rule in rules for name in columns_of(rule)})].take(shown).reset_index(drop=True)
    # A suite merges identical expectations, so each is run once for all the rules that share it.
    specs = [repr(expectation_of(rule)) for rule in rules]
    with batch_of(judged) as batch:
        from great_expectations import ExpectationSuite

        distinct = {at: expectation_of(rules[at]) for at in sorted({specs.index(spec) for spec in specs})}
        stated = ({"type": kind, "kwargs": given, "meta": {"rule": at}} for at, (kind, given) in distinct.items())
        suite = ExpectationSuite(name=rules[0].frame, expectations=list(map(expectation_from, stated)))
        found = batch.validate(suite, result_format=dict(LISTING)).results
    results = {result.expectation_config.meta["rule"]: result for result in found}
    return [_positions(rule, results[specs.index(spec)]) for rule, spec in zip(rules, specs, strict=True)]


def _positions(rule: Rule, result: Any) -> list[int]:
    if result.success:
        return []
    positions = result.result.get("unexpected_index_list")
    if not positions or len(positions) != result.result["unexpected_count"]:
        # A crashed expectation also reports failure. That is our bug, and must not pass for bad data.
        raise RuntimeError(f"The expectation for rule {rule.name} did not run: {result.exception_info}")
    return [int(position) for position in positions]
