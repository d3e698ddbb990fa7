"""`change` and `cease`."""

from datetime import date
from typing import Annotated

import typer

from indexdesk.cli.common import Format, IndexName, OutputFormat, app, open_desk, parse_date, progress
from indexdesk.cli.corrections import Actor, Reason, _proposed


@app.command()
def change(
    index: IndexName,
    settings: Annotated[list[str], typer.Option("--set", metavar="NAME=VALUE", help="Repeat for more.")],
    effective: Annotated[date, typer.Option(parser=parse_date, metavar="DATE", help="Their first business date.")],
    reason: Reason,
    actor: Actor = "",
    output: OutputFormat = Format.TABLE,
) -> None:
    """Propose other parameters from a business date on, and show what they would have done to the last three months."""
    from indexdesk.corrections.kinds.parameter_change import propose_change

    desk = open_desk()
    with progress() as bar:
        bar.add_task(f"Trying it on {index}", total=None)
        proposal = propose_change(desk, index, settings, effective, reason, actor)
    _proposed(proposal, output)


@app.command()
def cease(
    index: IndexName,
    after: Annotated[date, typer.Option(parser=parse_date, metavar="DATE", help="Its last business date.")],
    reason: Reason,
    actor: Actor = "",
    output: OutputFormat = Format.TABLE,
) -> None:
    """Propose the end of an index. Its history stays."""
    from indexdesk.corrections.kinds.cessation import propose_cessation

    _proposed(propose_cessation(open_desk(), index, after, reason, actor), output)
