"""`list`, `run` and `values`."""

from datetime import datetime
from typing import Annotated

import typer

from indexdesk.cli.common import (
    First,
    Format,
    IndexName,
    Last,
    MaybeFirst,
    MaybeLast,
    OutputFormat,
    app,
    finish,
    open_desk,
    parse_time,
    progress,
    say,
    say_some,
    show,
)
from indexdesk.core.windows import BERLIN


@app.command("list")
def list_indices(output: OutputFormat = Format.TABLE) -> None:
    """Indices, schedules, next runs and feeds."""
    from indexdesk.monitoring.status import next_run_of

    desk = open_desk()
    calendars, rows = desk.calendars(), []
    for name, index in sorted(desk.published.items()):
        due = next_run_of(desk, index, calendars)
        next_run = due.astimezone(BERLIN).isoformat(" ", "minutes") if due else ""
        rows.append(
            {
                "index": name,
                "next_run": next_run,
                "schedule": index.schedule.description,
                "feeds": " ".join(index.feeds),
            }
        )
    show(rows, ("index", "next_run", "schedule", "feeds"), output)


@app.command()
def run(
    index: Annotated[str, typer.Argument(metavar="INDEX", help="An index, or `all`.")],
    first: First,
    last: Last,
    offline: Annotated[bool, typer.Option("--offline", help="Skip downloads.")] = False,
) -> None:
    """Ingest, validate, calculate and publish a range of business dates, after the indices that it depends on."""
    from indexdesk.calculation.ranges import ALL, requests_for_range
    from indexdesk.demo.supply import top_up
    from indexdesk.indices import index_named
    from indexdesk.ingestion.ingest import ingest
    from indexdesk.runs.outcome import Outcome, describe
    from indexdesk.runs.steps import run_steps
    from indexdesk.store.results import Status

    desk, ok = open_desk(offline=offline), True
    requests = requests_for_range(desk, index, first, last)
    if index != ALL and index not in desk.published:
        say(f"{index} is not among [desk] indices, so its values stay internal.")
    with progress() as bar:
        task = bar.add_task("", total=len(requests))
        for done, (request, asked_for) in enumerate(requests):

            def on_step(step: str, name: str = request.index) -> None:
                bar.update(task, description=f"{name}: {step}")

            def on_window(number: int, count: int, outcome: Outcome, done: int = done) -> None:
                bar.update(task, completed=done + number / count)
                if count > 1 and outcome.run.requested:
                    say(f"Window {number} of {count}: {outcome}")

            on_step("ingest")
            top_up(desk, index_named(request.index).feeds)
            for receipt in ingest(desk, request):
                say(str(receipt))
                ok &= not receipt.refused
            outcome = run_steps(desk, request, on_step, on_window)
            say(str(outcome))
            say_some(outcome.notices)
            # A gap upstream matters only if it leaves one here. A difference would never show here.
            problems = [problem for problem in outcome.problems if asked_for or problem.status is Status.DIFFERS]
            say_some([describe(problem) for problem in problems])
            ok &= not problems
            say_some(
                [
                    f"Proposal {proposal} waits for a decision: see `indexdesk pending`."
                    for proposal in outcome.proposals
                ]
            )
    finish(ok=ok)


@app.command()
def values(
    index: IndexName,
    series: Annotated[str | None, typer.Option(help="Only this series.")] = None,
    first: MaybeFirst = None,
    last: MaybeLast = None,
    as_of: Annotated[
        datetime | None,
        typer.Option(
            parser=parse_time,
            metavar="TIME",
            help="What was published at that moment; Berlin time unless it has an offset.",
        ),
    ] = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Published, final values, selected by their date."""
    from indexdesk.desk.published import COLUMNS, public_row, published_values

    desk = open_desk()
    found = published_values(desk, index, series=series, first=first, last=last, as_of=as_of)
    if synthetic := desk.synthetic:
        say("These values come from synthetic markets.")
    show(
        (public_row(revision, synthetic) for revision in found),
        COLUMNS[:6] if output is Format.TABLE else COLUMNS,
        output,
    )
