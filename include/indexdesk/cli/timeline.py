"""`import-history`, `change` and `cease`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from indexdesk.cli.common import Format, IndexName, OutputFormat, app, open_desk, parse_date, progress
from indexdesk.cli.corrections import Actor, Reason, _proposed

_FILE: dict[str, Any] = {"exists": True, "dir_okay": False}


@app.command("import-history")
def import_history(
    index: IndexName,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="With `series,date,value`, as for `reconcile`.", **_FILE)
    ],
    reason: Reason,
    constituents: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The basket at the last imported close.", **_FILE)
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(help="`dmy`, `mdy` or `ymd`, where the dates do not show it.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, where the numbers do not show it.")] = None,
    actor: Actor = "",
    output: OutputFormat = Format.TABLE,
) -> None:
    """Propose an administrator's earlier values, from which the desk carries on."""
    from indexdesk.corrections.kinds.history_import import propose_import

    desk, options = open_desk(), {"date_order": date_order, "decimal": decimal}
    basket = (constituents.name, constituents.read_bytes()) if constituents else None
    with progress() as bar:
        bar.add_task(f"Reading {file.name}", total=None)
        proposal = propose_import(
            desk, index, file.name, file.read_bytes(), reason, actor, constituents=basket, options=options
        )
    _proposed(proposal, output)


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
