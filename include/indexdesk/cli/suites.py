"""`suite` and `data-docs`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from indexdesk.cli.common import app, open_desk, say
from indexdesk.core.errors import DeskError


@app.command()
def suite(name: Annotated[str, typer.Argument(metavar="NAME", help="An index or a feed.")]) -> None:
    """Print an index's rules, or a feed's built-in checks, as a Great Expectations suite in JSON."""
    from indexdesk.audit.suites import declared_suite

    print(json.dumps(declared_suite(open_desk(), name), indent=2))


@app.command("data-docs")
def data_docs(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", file_okay=False)],
    run: Annotated[
        int | None, typer.Option(metavar="N", help="Only this run, and the deliveries that it read.")
    ] = None,
    confidential: Annotated[
        bool, typer.Option("--confidential", help="Include contributors' rows, and your suites for their feeds.")
    ] = False,
) -> None:
    """Write Great Expectations' Data Docs: by default of each index's last run and each feed's last delivery."""
    from indexdesk.audit.suites import validations
    from indexdesk.quality.data_docs import write_data_docs

    found = validations(open_desk(), run, confidential=confidential)
    try:
        write_data_docs(folder, found)
    except OSError as error:
        raise DeskError(f"{folder} cannot be written: {error.strerror or error}") from None
    say(f"Wrote the results of {len(found):,} suite{'' if len(found) == 1 else 's'}. Open {folder / 'index.html'}.")
