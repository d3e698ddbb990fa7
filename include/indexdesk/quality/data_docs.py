"""Suites with their results, as Great Expectations' own JSON and Data Docs."""

from __future__ import annotations

import html
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from indexdesk.core.values import Json
from indexdesk.quality.expectations import ONE_AT_A_TIME, expectation_from, new_context

_LISTED = 20


@dataclass(frozen=True)
class Outcome:
    """One expectation's result."""

    stated: Json
    """As a suite's JSON has it."""
    success: bool
    judged: int
    caught: int
    cells: Sequence[Any] = field(default_factory=list)
    """Of the first rows caught."""
    observed: Any = None


@dataclass(frozen=True)
class Validation:
    suite: str
    subject: str
    """Such as "run 12"."""
    at: datetime
    outcomes: Sequence[Outcome]


def suite_json(name: str, expectations: Sequence[Json]) -> Json:
    """What `ExpectationSuite(**...)` takes."""
    return {"name": name, "expectations": list(expectations), "meta": {}, "notes": None}


def write_data_docs(folder: Path, validations: Sequence[Validation]) -> None:
    """`index.html` leads to each suite and each result. The suites are also in `suites/`, as JSON."""
    (folder / "suites").mkdir(parents=True, exist_ok=True)
    site = {
        "class_name": "SiteBuilder",
        "show_how_to_buttons": False,
        "store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder.resolve())},
        "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
    }
    with ONE_AT_A_TIME:
        context = new_context(data_docs_sites={"desk": site})
        for validation in validations:
            _add(context, validation)
            stated = suite_json(validation.suite, [outcome.stated for outcome in validation.outcomes])
            (folder / "suites" / f"{validation.suite}.json").write_text(f"{json.dumps(stated, indent=2)}\n")
        context.build_data_docs()


def _add(context: Any, validation: Validation) -> None:
    from great_expectations import ExpectationSuite, __version__
    from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult, RunIdentifier
    from great_expectations.data_context.types.resource_identifiers import (
        ExpectationSuiteIdentifier,
        ValidationResultIdentifier,
    )

    outcomes, name = validation.outcomes, validation.suite
    expectations = [expectation_from(outcome.stated) for outcome in outcomes]
    results = [
        ExpectationValidationResult(outcome.success, expectation.configuration, _facts(outcome))
        for outcome, expectation in zip(outcomes, expectations, strict=True)
    ]
    context.suites.add(ExpectationSuite(name, expectations))
    met, run = sum(outcome.success for outcome in outcomes), RunIdentifier(validation.subject, validation.at)
    statistics = {
        "evaluated_expectations": len(outcomes),
        "successful_expectations": met,
        "unsuccessful_expectations": len(outcomes) - met,
        "success_percent": 100 * met / len(outcomes) if outcomes else None,
    }
    meta = {
        "great_expectations_version": __version__,
        "expectation_suite_name": name,
        "run_id": run,
        "validation_time": f"{validation.at:%Y%m%dT%H%M%S.%fZ}",
        "active_batch_definition": {"data_asset_name": name, "batch_identifiers": {}},
        "batch_spec": {},
        "batch_markers": {},
    }
    context.validation_results_store.set(
        ValidationResultIdentifier(ExpectationSuiteIdentifier(name), run, "rows"),
        ExpectationSuiteValidationResult(met == len(outcomes), results, name, statistics=statistics, meta=meta),
    )


def _facts(outcome: Outcome) -> Json:
    """Great Expectations puts delivered text into its pages as it is."""
    if outcome.observed is not None:
        return {"observed_value": html.escape(str(outcome.observed))}
    cells = [html.escape(str(cell)) for cell in outcome.cells]
    share = 100 * outcome.caught / outcome.judged if outcome.judged else 0
    counts = Counter(cells).most_common(_LISTED)
    return {
        "element_count": outcome.judged,
        "unexpected_count": outcome.caught,
        "unexpected_percent": share,
        "unexpected_percent_total": share,
        "partial_unexpected_list": cells[:_LISTED],
        "partial_unexpected_counts": [{"value": cell, "count": count} for cell, count in counts],
    }
