"""`verify`, `whatif` and `reconcile`. None of them writes anything."""

from dataclasses import asdict, fields
from typing import Annotated

import typer

from indexdesk.cli.common import (
    First,
    Format,
    IndexName,
    Last,
    OutputFormat,
    app,
    finish,
    open_desk,
    progress,
    say,
    show,
)


@app.command()
def verify(
    index: Annotated[str | None, typer.Argument(metavar="[INDEX]", help="Replay only this index.")] = None,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="A chain head noted earlier, which must still be in the chain.")
    ] = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Check the hash chain and the deliveries, and recalculate every published revision."""
    from indexdesk.pipeline import verification

    with progress() as bar:
        done = verification.verify(
            open_desk(),
            None if index == "all" else index,
            head=head,
            track=lambda items, description: bar.track(items, description=description),
        )
    if done.findings or output is not Format.TABLE:
        show(map(asdict, done.findings), ("place", "problem"), output)
    checked = f"journal entries {done.entries:,}, deliveries {done.deliveries:,}, revisions {done.revisions:,}"
    if done.findings:
        say(f"The record does not verify. Findings {len(done.findings):,}; checked {checked}.")
    else:
        say(f"The record verifies: {checked}.")
        if output is Format.TABLE and done.head:
            print(f"Chain head: {done.head}")
    finish(ok=not done.findings)


@app.command()
def whatif(
    index: IndexName,
    first: First,
    last: Last,
    settings: Annotated[
        list[str], typer.Option("--set", metavar="NAME=VALUE", help="A parameter, as in indexdesk.toml. Repeatable.")
    ],
    output: OutputFormat = Format.TABLE,
) -> None:
    """Compare other parameters with what is published. Writes nothing."""
    from indexdesk.pipeline import whatif as trial

    with progress() as bar:
        bar.add_task(f"Recalculating {index}", total=None)
        comparison = trial.whatif(open_desk(), index, first, last, settings)
    show(map(asdict, comparison.differences), [field.name for field in fields(trial.Alternative)], output)
    say(f"{comparison.compared:,} published, {len(comparison.differences):,} different.")
    finish(ok=not comparison.differences)
