"""The only module that imports Great Expectations, and only when a suite runs: the import takes seconds."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Sequence
from functools import cache
from typing import Any

from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, NotBelow, OneOf, Rule

_ONE_AT_A_TIME = threading.Lock()  # The context is shared, and keeps the batch last loaded.


def expectation_of(rule: Rule) -> tuple[str, dict[str, Any]]:
    """The expectation's type and arguments."""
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
    if isinstance(check, NotBelow):
        pair = {"column_A": rule.column, "column_B": check.other, "or_equal": True}
        return "expect_column_pair_values_a_to_be_greater_than_b", pair
    return "expect_column_values_to_not_be_null", {"column": rule.column}


def columns_of(rule: Rule) -> list[str]:
    return [rule.column, rule.check.other] if isinstance(rule.check, NotBelow) else [rule.column]


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.WARNING)
    import great_expectations as gx
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )

    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    return (
        context.data_sources.add_pandas("desk").add_dataframe_asset("rows").add_batch_definition_whole_dataframe("all")
    )


def failing_rows(rules: Sequence[Rule], frame: pd.DataFrame) -> list[list[int]]:
    """Run one suite. For each rule, the positions of the rows that fail it."""
    if frame.empty or not rules:
        return [[] for _ in rules]
    judged = frame[list({name: None for rule in rules for name in columns_of(rule)})].reset_index(drop=True)
    with _ONE_AT_A_TIME:
        definition = _batch_definition()
        from great_expectations import ExpectationSuite
        from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

        def validate(positions: Sequence[int], result_format: Any) -> dict[int, Any]:
            expectations = [
                ExpectationConfiguration(*expectation_of(rules[at]), meta={"rule": at}).to_domain_obj()
                for at in positions
            ]
            suite = ExpectationSuite(name=rules[0].frame, expectations=expectations)
            results = definition.get_batch({"dataframe": judged}).validate(suite, result_format=result_format).results
            return {result.expectation_config.meta["rule"]: result for result in results}

        # A suite merges identical expectations, so each is run once for all the rules that share it.
        specs = [repr(expectation_of(rule)) for rule in rules]
        listing = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}
        results = validate(sorted({specs.index(spec) for spec in specs}), listing)
    return [_positions(rule, results[specs.index(spec)]) for rule, spec in zip(rules, specs, strict=True)]


def _positions(rule: Rule, result: Any) -> list[int]:
    if result.success:
        return []
    positions = result.result.get("unexpected_index_list")
    if not positions or len(positions) != result.result["unexpected_count"]:
        # A crashed expectation also reports failure. That is our bug, and must not pass for bad data.
        raise RuntimeError(f"The expectation for rule {rule.name} did not run: {result.exception_info}")
    return [int(position) for position in positions]
