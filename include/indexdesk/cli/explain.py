"""`explain`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from indexdesk.cli.common import SeriesName, ValueDate, app, open_desk, printable
from indexdesk.quality.wording import tally

if TYPE_CHECKING:
    from indexdesk.audit.explanation import Explanation


class Style(StrEnum):
    TABLE = "table"
    JSON = "json"


@app.command()
def explain(
    series: SeriesName,
    day: ValueDate,
    revision: Annotated[int | None, typer.Option(min=1, help="An earlier revision instead of the latest.")] = None,
    rows: Annotated[int, typer.Option(min=0, help="How many input rows to show.")] = 100,
    skip: Annotated[int, typer.Option(min=0, help="How many input rows to pass over first.")] = 0,
    public: Annotated[bool, typer.Option("--public", help="Leave out what could name a contributor.")] = False,
    output: Annotated[Style, typer.Option("--format", help="How to print the result.")] = Style.TABLE,
) -> None:
    """How a value came about, or why there is none."""
    from indexdesk.audit import explanation

    found = explanation.explain(open_desk(), series, day, revision, not public, limit=rows, offset=skip)
    if output is Style.JSON:
        print(json.dumps(asdict(found), indent=2))
        return
    for heading, lines in _sections(found):
        if lines:
            print(printable("\n  ".join([heading, *(line.replace("\n", " ") for line in lines)])), end="\n\n")


def _pairs(facts: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {fact}" for name, fact in facts.items() if fact not in ("", None))


def _sections(found: Explanation) -> Iterator[tuple[str, list[str]]]:
    value = f"{found.value} {found.unit}" if found.value else found.basis.replace("_", " ")
    revision = f", revision {found.revision}" if found.revision else ""
    facts = {
        "Business date": found.business_date,
        "Methodology": f"{found.methodology}, section {found.section}" if found.section else found.methodology,
        "Basis": found.note or found.basis.replace("_", " "),
        "Cause": "" if found.held_by else found.cause,
        "Waited for": " and ".join(found.awaited),
        "Data": "synthetic" if found.synthetic else "",
    }
    yield (
        f"{found.series} {found.date}: {value} ({found.status.replace('_', ' ')}{revision})",
        [f"{name}: {fact}" for name, fact in facts.items() if fact]
        + [f"Doubt: {text}" for text in found.alerts]
        + ([found.remedy] if found.remedy else [])
        + found.warnings,
    )
    yield "Steps", ["Withheld: they may name contributors."] if found.withheld else found.steps
    yield "Workings", list(_workings(found.workings))
    yield "Based on", [_pairs(used) for used in found.based_on]
    yield "Inputs", list(_inputs(found))
    yield (
        "Excluded by expert judgement",
        [
            f"{each.feed} {each.key}: {each.proposal.reason} (proposal {each.proposal.id} "
            f"by {each.proposal.proposer}, approved by {each.proposal.decider})"
            for each in found.exclusions
        ],
    )
    run = found.run
    yield (
        "Rules, over the whole run",
        [
            f"{rule.rule} ({', '.join(filter(None, (rule.section, rule.effect)))}): "
            f"{tally(rule.effect, rule.failed, rule.judged)}"
            for rule in run.rules
        ],
    )
    yield (
        f"Parameters ({run.parameters_from})",
        [f"{name} = {json.dumps(setting)}" for name, setting in run.parameters.items()],
    )
    yield (
        f"Run {run.id}",
        [
            f"{run.trigger}, by {run.actor}, at {run.recorded_at}",
            f"record up to entry {run.snapshot}, code {run.code_version}",
        ],
    )
    yield (
        "Revisions",
        [
            f"{each.revision}: {each.value or each.basis}, published at {each.published_at}"
            + (f", proposal {each.proposal} approved by {each.approver}" if each.proposal else "")
            for each in found.revisions
        ],
    )
    yield (
        "Proposals",
        [
            f"{each.id}: {each.subject}, by {each.proposer} (user {each.os_user}): {each.reason}; {each.status}"
            + (f" by {each.decider} (user {each.decider_os_user})" if each.decider else "")
            + (f": {each.decision_reason}" if each.decision_reason else "")
            for each in found.proposals
        ],
    )


def _workings(workings: Mapping[str, Any]) -> Iterator[str]:
    for name, working in workings.items():
        if isinstance(working, list):
            yield f"{name}:"
            yield from (f"  {_pairs(item) if isinstance(item, dict) else item}" for item in working)
        else:
            yield f"{name}: {_pairs(working) if isinstance(working, dict) else working}"


def _inputs(found: Explanation) -> Iterator[str]:
    for group in found.inputs:
        fate = f"excluded: {group.excluded}" if group.excluded else "included"
        yield f"{group.feed}, delivery {group.delivery} ({group.file}): {group.count:,} {fate}"
        yield from (f"  row {row.row}: {_pairs(row.cells)}" for row in group.rows)
    shown = sum(len(group.rows) for group in found.inputs)
    if shown < sum(group.count for group in found.inputs if not group.withheld):
        yield f"{shown:,} of {found.input_rows:,} rows are shown. --rows and --skip give the others."
