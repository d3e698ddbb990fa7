"""`fetch`: downloading deliveries."""

from typing import Annotated

import typer

from indexdesk.cli.common import FeedName, First, Last, app, finish, open_desk, progress, say, say_some
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.windows import check_range, each_day


@app.command()
def fetch(
    feed: FeedName,
    first: First,
    last: Last,
    source: Annotated[str, typer.Option(metavar="NAME", help="Only this one of the feed's sources.")] = "",
    missing: Annotated[bool, typer.Option("--missing", help="Only the days that the store lacks.")] = False,
) -> None:
    """Download deliveries from the feed's sources."""
    from indexdesk.feeds.catalogue import feed_named
    from indexdesk.feeds.downloaders.catalogue import SOURCES
    from indexdesk.ingestion.deliveries import Receipt
    from indexdesk.ingestion.downloads import download, due_days, sources_in_use

    check_range(first, last)
    feed = feed_named(feed).name
    if not (known := {its.name: its.service for its in SOURCES if its.feed == feed}):
        raise UsageError(f"No service publishes {feed}. Deliver it with `indexdesk load` or through the inbox.")
    if source and source not in known:
        raise UsageError(f"{feed} has no source {source!r}. Its sources are {', '.join(known)}.")
    desk = open_desk()
    if desk.offline:
        raise DeskError("INDEXDESK_OFFLINE is set, which stops all downloads.")
    if desk.synthetic:
        raise DeskError("This desk holds synthetic markets, so it takes no downloads.")
    if not (sources := [its for its in sources_in_use(desk, feed) if source in ("", its.name)]):
        service = known[source or next(iter(known))]
        token = f"set INDEXDESK_{service.name.upper()}_TOKEN, and " if service.needs_token else ""
        raise UsageError(f"{service.title} is not in use: {token}see that [sources.{service.name}] is enabled.")
    days = each_day(first, last)
    if not any(due_days(desk, its, days) for its in sources):
        raise DeskError(
            f"No {feed} can be had for {first} to {last}: holidays, not due yet, or before the series began."
        )

    with progress() as bar:
        task = bar.add_task(f"Fetching {feed}", total=None)

        def report(receipt: Receipt) -> None:
            bar.update(task, description=f"Fetching {feed}: {receipt.delivery.name}")
            say(str(receipt))
            say_some(receipt.changed_rows)
            say_some(receipt.delivery.warnings)

        done = download(desk, [(its, days) for its in sources], again=not missing, on_receipt=report)
    for short in done.shortfalls:
        say(str(short))
    if not done.receipts and not done.shortfalls:
        say("The store lacks nothing for these days.")
    finish(ok=not done.shortfalls)
