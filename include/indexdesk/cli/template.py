"""`template`: an example file for a feed."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from indexdesk.cli.common import FeedName, app, say
from indexdesk.core.errors import UsageError
from indexdesk.core.spreadsheet import inert, to_csv

if TYPE_CHECKING:
    from indexdesk.feeds.schema import Column, Feed


@app.command()
def template(
    feed: FeedName,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="A new .csv or .xlsx file to write.")
    ] = None,
) -> None:
    """Write an example file for a feed, and describe its columns."""
    from indexdesk.feeds.catalogue import feed_named
    from indexdesk.feeds.examples import example_row

    chosen = feed_named(feed)
    row = example_row(chosen)
    if output is None:
        print(to_csv([row]), end="")
    elif output.suffix.lower() not in (".csv", ".xlsx"):
        raise UsageError(f"{output}: the name must end in .csv or .xlsx.")
    else:
        content = _workbook(chosen, row) if output.suffix.lower() == ".xlsx" else to_csv([row]).encode()
        try:
            with output.open("xb") as file:
                file.write(content)
        except OSError as error:
            raise UsageError(f"{output} was not written: {error.strerror}.") from None
    say(f"{chosen.description} The example row is invented: replace it.")
    width = max(map(len, row))
    for column in chosen.columns:
        say(f"  {column.name.ljust(width)}  {_described(chosen, column)}")


def _described(feed: Feed, column: Column) -> str:
    from indexdesk.feeds.schema import Kind

    words = ["YYYY-MM" if column.kind is Kind.CONTRACT else column.kind.value]
    if column.choices:
        lead = "such as" if column.open_choices else "or" if column.kind is Kind.CONTRACT else "one of"
        words[0] += f", {lead} {', '.join(column.choices)}"
    if column.optional:
        words.append("optional" if column.default is None else f"{inert(column.default)} if left out")
    if column.may_be_empty:
        words.append("may be empty")
    if column.name in feed.key:
        words.append("part of the key")
    return "; ".join(words)


def _workbook(feed: Feed, row: dict[str, str]) -> bytes:
    """Columns are formatted as text, so that Excel keeps leading zeros, offsets and contract months as typed."""
    import xlsxwriter

    from indexdesk.feeds.schema import Kind

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, text, bold = book.add_worksheet(), book.add_format({"num_format": "@"}), book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for at, column in enumerate(feed.columns):
            cell, is_number = row[column.name], column.kind is Kind.NUMBER
            sheet.set_column(at, at, max(len(column.name), len(cell)) + 2, None if is_number else text)
            sheet.write_string(0, at, column.name, bold)
            if cell and is_number:
                sheet.write_number(1, at, float(cell))
            elif cell:
                sheet.write_string(1, at, cell)
    return content.getvalue()
