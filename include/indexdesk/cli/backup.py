"""`backup`, `restore` and `outbox`."""

from pathlib import Path
from typing import Annotated

import typer

from indexdesk.cli.common import app, open_desk, say


@app.command()
def backup(file: Annotated[Path, typer.Argument(metavar="FILE", dir_okay=False)]) -> None:
    """Copy the whole record into one new file. The desk can stay in use."""
    from indexdesk.audit.backup import back_up

    say(f"{file} holds the record up to journal entry {back_up(open_desk(), file):,}.")


@app.command()
def restore(file: Annotated[Path, typer.Argument(metavar="FILE", exists=True, dir_okay=False)]) -> None:
    """Fill an empty store, on SQLite or PostgreSQL, from a backup."""
    from indexdesk.audit import backup

    say(f"Restored {backup.restore(open_desk(), file):,} journal entries. Check them with `indexdesk verify`.")


@app.command()
def outbox() -> None:
    """Write every missing or wrong file of values, reports and notices to the outbox, from the store."""
    from indexdesk.distribution.debts import rewrite_outbox

    rewrite_outbox(open_desk())
    say("The outbox agrees with the store.")
