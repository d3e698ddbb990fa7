"""`load`: taking deliveries in."""

from pathlib import Path
from typing import Annotated

import typer

from indexdesk.cli.common import FeedName, app, finish, open_desk, parse_date, progress, say, say_some
from indexdesk.core.windows import Window
from indexdesk.feeds import limits


def _parse_covers(text: str) -> Window:
    first, dots, last = text.partition("..")
    if not dots or parse_date(last) < parse_date(first):
        raise typer.BadParameter("give the first and last day, such as 2025-03-24..2025-03-28")
    return Window.of_days(parse_date(first), parse_date(last))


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
) -> None:
    """Take deliveries in, as the inbox does."""
    from indexdesk.corrections.flags import advice, check_deliveries
    from indexdesk.feeds.catalogue import feed_named
    from indexdesk.feeds.coverage import parts_named
    from indexdesk.ingestion.deliveries import take_delivery

    parts = parts_named(feed_named(feed), only or ())
    desk, ok = open_desk(), True
    with progress() as bar:
        for path in bar.track(files, description=f"Loading {feed}"):
            if path.stat().st_size > limits.FILE_BYTES:  # Too large to read into memory, or to keep.
                say(f"Refused {path.name}: it is larger than the limit of {limits.FILE_BYTES // limits.MB:,} MB")
                ok = False
                continue
            receipt = take_delivery(
                desk, feed, path.name, path.read_bytes(), covers=covers, parts=parts, reinstate=reinstate
            )
            say(str(receipt))
            say_some(receipt.changed_rows)
            say_some(receipt.delivery.warnings)
            ok &= not receipt.refused
        bar.add_task("Checking published values", total=None)
        flags = check_deliveries(desk, feed)
    say_some([str(flag) for flag in flags])
    say_some(advice(flags))
    finish(ok=ok)
