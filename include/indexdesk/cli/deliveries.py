"""`load`: taking deliveries in."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from indexdesk.cli.common import FeedName, app, finish, open_desk, parse_date, printable, progress, say, say_some, show
from indexdesk.core.windows import Window
from indexdesk.feeds import limits

if TYPE_CHECKING:
    from indexdesk.ingestion.deliveries import Receipt
    from indexdesk.ingestion.preview import Preview


def _parse_covers(text: str) -> Window:
    first, dots, last = text.partition("..")
    if not dots or parse_date(last) < parse_date(first):
        raise typer.BadParameter("give the first and last day, such as 2025-03-24..2025-03-28")
    return Window.of_days(parse_date(first), parse_date(last))


def _shown(found: Preview) -> Receipt:
    print(printable(found.verdict))
    if found.read_as:
        print(printable(f"Read as: {found.read_as}"))
    if found.rows:
        show(found.rows, list(found.rows[0]))
    if found.mapping:
        spare = next((each.choices for each in found.questions if each.setting.startswith("columns.")), ())
        unread = f" Its other headings are {', '.join(map(repr, spare))}." if spare else ""
        print(
            printable(
                f"Add this to indexdesk.toml, and take the # from each line that is right.{unread}\n{found.mapping}"
            )
        )
    return found.receipt


@app.command()
def load(
    feed: FeedName,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", exists=True, dir_okay=False)],
    covers: Annotated[
        Window | None,
        typer.Option(parser=_parse_covers, metavar="FROM..TO", help="The days for which the files are complete."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            "--for", metavar="COLUMN=VALUE", help="They are complete only for this, such as hub=PEG. Repeatable."
        ),
    ] = None,
    reinstate: Annotated[
        bool, typer.Option("--reinstate", help="Their rows stand again, even if cancelled or corrected since.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how each would be read and what it would change. Store nothing.")
    ] = False,
) -> None:
    """Take deliveries in, as the inbox does."""
    from indexdesk.corrections.flags import WHILE_LOADING, advice, check_deliveries, checks_owed
    from indexdesk.feeds.catalogue import feed_named
    from indexdesk.feeds.coverage import parts_named
    from indexdesk.ingestion.deliveries import Offer, feed_options, take
    from indexdesk.ingestion.preview import preview

    parts = parts_named(feed_named(feed), only or ())
    desk, ok = open_desk(), True
    with progress() as bar:
        for path in bar.track(files, description=f"Loading {feed}"):
            if path.stat().st_size > limits.FILE_BYTES:  # Too large to read into memory, or to keep.
                say(f"Refused {path.name}: it is larger than the limit of {limits.FILE_BYTES // limits.MB:,} MB")
                ok = False
                continue
            offer = Offer(
                feed_named(feed),
                path.name,
                path.read_bytes(),
                feed_options(desk, feed),
                covers,
                parts or None,
                reinstate,
            )
            if dry_run:
                receipt = _shown(preview(desk, offer))
            else:
                say(str(receipt := take(desk, offer)))
            say_some(receipt.changed_rows)
            say_some(receipt.delivery.warnings)
            ok &= not receipt.refused
        bar.add_task("Checking published values", total=None)
        flags = [] if dry_run else check_deliveries(desk, feed, WHILE_LOADING)
    say_some([str(flag) for flag in flags])
    say_some(advice(flags))
    say_some([f"Owed: {owed}" for owed in checks_owed(desk)])
    finish(ok=ok)
