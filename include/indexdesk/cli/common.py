"""Options and output that the commands share. Results go to standard output, everything else to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextvars import ContextVar
from datetime import date, datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from indexdesk import __version__
from indexdesk.cli.sections import Sections
from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.windows import BERLIN, is_repeated_or_skipped

if TYPE_CHECKING:
    from rich.progress import Progress

    from indexdesk.desk.home import Desk

app = typer.Typer(
    cls=Sections,
    help="The open calculation desk for energy, carbon and climate indices. State lives under $INDEXDESK_HOME.",
    epilog="Exit status: 0 done; 1 something was refused, differs, is held or is not determined; 2 wrong usage.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_LINES_SHOWN = 20
_FIRST_COMMANDS = ("up", "load", "fetch", "import-history", "restore", "template")
"""Any other on an empty desk may mean a mistyped home."""
_invoked: ContextVar[str | None] = ContextVar("command", default=None)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"indexdesk {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    from indexdesk.indices.registry import default_home, follow

    _invoked.set(context.invoked_subcommand)
    follow(default_home())


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def parse_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date such as 2025-03-24") from None
    if not 1900 <= day.year <= 2200:
        raise typer.BadParameter(f"{text} is not between 1900 and 2200")
    return day


def parse_time(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a time such as 2025-03-24T18:30+01:00") from None
    if moment.tzinfo:
        return moment
    moment = moment.replace(tzinfo=BERLIN)
    if is_repeated_or_skipped(moment):
        raise typer.BadParameter(f"a clock change repeats or skips {text} in Berlin: add the offset")
    return moment


IndexName = Annotated[str, typer.Argument(metavar="INDEX", help="As `indexdesk list` names it.")]
FeedName = Annotated[str, typer.Argument(metavar="FEED", help="As `indexdesk list` names it.")]
SeriesName = Annotated[str, typer.Argument(metavar="SERIES", help="Such as egsi.day.PEG.")]
ValueDate = Annotated[date, typer.Argument(parser=parse_date, metavar="DATE", help="The date that the value is for.")]
First = Annotated[date, typer.Option("--from", parser=parse_date, metavar="DATE", help="The first date.")]
Last = Annotated[date, typer.Option("--to", parser=parse_date, metavar="DATE", help="The last date, included.")]
MaybeFirst = Annotated[date | None, typer.Option("--from", parser=parse_date, metavar="DATE", help="The first date.")]
MaybeLast = Annotated[
    date | None, typer.Option("--to", parser=parse_date, metavar="DATE", help="The last date, included.")
]
OutputFormat = Annotated[Format, typer.Option("--format", help="How to print the result.")]


def open_desk(*, offline: bool = False) -> Desk:
    from indexdesk.desk.home import Desk
    from indexdesk.monitoring.configuration import unseen_mistakes

    desk = Desk.from_environment(offline=offline)
    for mistake in unseen_mistakes(desk.home):
        say(f"Warning: {mistake} It is ignored.")
    if desk.is_empty and _invoked.get() not in _FIRST_COMMANDS:
        say(desk.new_desk_notice)
    return desk


def printable(text: str) -> str:
    """Delivered text must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else repr(letter)[1:-1] for letter in text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def say_some(messages: Sequence[str]) -> None:
    for message in messages[:_LINES_SHOWN]:
        say(f"  {message}")
    if len(messages) > _LINES_SHOWN:
        say(f"  and {len(messages) - _LINES_SHOWN:,} more")


def show(rows: Iterable[Mapping[str, object]], columns: Sequence[str], output: Format = Format.TABLE) -> None:
    if output is Format.JSON:
        print(json.dumps(list(rows), indent=2, default=str))
    elif output is Format.CSV:
        print(to_csv(rows, columns), end="")
    else:
        # Not a Rich table: that would cut digits off to fit a narrow terminal.
        lines = [
            list(columns),
            *([printable("" if row.get(name) is None else str(row[name])) for name in columns] for row in rows),
        ]
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        for line in lines:
            print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def progress() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    return Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, disable=not sys.stderr.isatty()
    )


def finish(*, ok: bool) -> None:
    raise typer.Exit(0 if ok else 1)
