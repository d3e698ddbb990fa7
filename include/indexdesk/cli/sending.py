"""`send` and `sent`."""

from typing import Annotated

import typer

from indexdesk.cli.common import Format, OutputFormat, app, finish, open_desk, say, say_some, show


@app.command()
def send() -> None:
    """Send each subscriber the values and notices that are due."""
    from indexdesk.distribution.sending import for_each_subscriber, send_to
    from indexdesk.monitoring.owed import delays

    desk = open_desk()
    rounds = for_each_subscriber(desk, lambda name: send_to(desk, name, delays))
    for done in rounds:
        count = f"{len(done.sent):,} sent" if done.sent or done.fault else "nothing is due"
        say(f"{done.subscriber}: {count}. {done.fault}".rstrip())
        say_some([parcel.file for parcel in done.sent])
    if not rounds:
        say("indexdesk.toml names no subscriber.")
    finish(ok=not any(done.fault for done in rounds))


@app.command()
def sent(
    to: Annotated[str | None, typer.Option("--to", metavar="NAME", help="Only this subscriber's.")] = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """The receipts of what subscribers have been sent, oldest first."""
    from indexdesk.distribution.subscribers import subscriber_named
    from indexdesk.store import parcels

    desk = open_desk()
    with desk.store.read() as connection:
        found = parcels.sent(connection, to)
    if to and not found:
        subscriber_named(desk.settings, to)  # A misspelt name must not pass for one that was sent nothing.
    rows = (
        {
            "subscriber": each.subscriber,
            "file": each.file,
            "sha256": each.sha256,
            "sent_at": each.tried_at and each.tried_at.isoformat(),
            "kind": each.kind,
            "place": each.place,
        }
        for each in found
    )
    show(rows, ("subscriber", "file", "sha256", "sent_at", "kind", "place"), output)
