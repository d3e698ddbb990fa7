"""`audit-pack` and `oversight`: what auditors and the committee are given."""

import hashlib
import sys
from contextlib import redirect_stdout
from enum import StrEnum
from io import StringIO
from pathlib import Path
from typing import Annotated

import typer

from indexdesk.cli.common import First, Last, SeriesName, ValueDate, app, open_desk, progress, say, show
from indexdesk.core.errors import DeskError, UsageError

_OUTPUT = typer.Option("-o", "--output", metavar="FILE", dir_okay=False, help="Where to write it.")


class ReportFormat(StrEnum):
    TABLE = "table"
    JSON = "json"
    HTML = "html"
    XLSX = "xlsx"


def _write(file: Path, content: bytes) -> None:
    try:
        file.write_bytes(content)
    except OSError as error:
        raise DeskError(f"{file} cannot be written: {error.strerror}") from None


@app.command("audit-pack")
def audit_pack(
    series: SeriesName,
    day: ValueDate,
    file: Annotated[Path, _OUTPUT],
    revision: Annotated[int | None, typer.Option(min=1, help="By default the latest.")] = None,
    named: Annotated[bool, typer.Option("--with-names", help="Name the contributors.")] = False,
) -> None:
    """Write one zip with all that an outsider needs to check one value."""
    from indexdesk.audit.packs import writing

    with progress() as bar:
        bar.add_task(f"Recalculating {series}", total=None)
        content = writing.audit_pack(open_desk(), series, day, revision, named=named)
    _write(file, content)
    say(f"Check it anywhere with `indexdesk verify --pack {file.name}`. Pass its SHA-256 on by another way:")
    print(hashlib.sha256(content).hexdigest())


@app.command()
def oversight(
    first: First,
    last: Last,
    output: Annotated[ReportFormat | None, typer.Option("--format", help="By default FILE's ending, or table.")] = None,
    file: Annotated[Path | None, _OUTPUT] = None,
) -> None:
    """The oversight committee's report on a period."""
    from indexdesk.audit import oversight, oversight_views

    ending = file.suffix[1:].lower() if file else ""
    output = output or ReportFormat(ending if ending in ReportFormat else "table")
    if output is ReportFormat.XLSX and not file and sys.stdout.isatty():
        raise UsageError("A workbook needs a file: add -o FILE.xlsx.")
    report = oversight.oversight(open_desk(), first, last)
    if output is ReportFormat.TABLE:
        with redirect_stdout(StringIO()) as text:
            print(oversight_views.title_of(report))
            for title, (columns, rows) in oversight_views.tables(report).items():
                print(f"\n{title}{'' if rows else ': none'}")
                if rows:
                    show(rows, columns)
        content = text.getvalue().encode()
    else:
        content = oversight_views.as_file(report, output)
    if file:
        _write(file, content)
    elif output is ReportFormat.XLSX:
        sys.stdout.buffer.write(content)
    else:
        print(content.decode(), end="")
