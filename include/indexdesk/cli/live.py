"""`live`."""

import json
import os
import sys
from collections.abc import Iterator
from datetime import date
from typing import Annotated

import typer

from indexdesk.cli.common import app, finish, open_desk, parse_date, say, say_some


def _standard_input() -> Iterator[bytes]:
    """Through a reader of its own: Python cannot exit while a thread waits on `sys.stdin`."""
    with open(sys.stdin.fileno(), "rb", closefd=False) as lines:
        yield from lines


@app.command()
def live(
    index: Annotated[str, typer.Argument(metavar="INDEX", help="An index that has live levels.")],
    day: Annotated[
        date | None,
        typer.Option(
            "--date", parser=parse_date, metavar="DATE", help="The business date; by default the first unpublished."
        ),
    ] = None,
    replayed: Annotated[
        bool, typer.Option("--replay", help="Count seconds by each tick's `at`, not by the clock.")
    ] = False,
) -> None:
    """Write an indicative level each second, from ticks on standard input. Nothing is recorded.

    \b
    One JSON object a line, each with an optional "at":
      {"security": "ABC", "price": 12.34}
      {"product": "EUA_ICE", "contract": "2026-12", "price": 81.2}
      {"base": "EUR", "quote": "USD", "rate": 1.16}
    """
    from indexdesk.live.baskets import start_of_day
    from indexdesk.live.session import Session, follow, in_background, replay

    desk = open_desk(offline=True)
    start = start_of_day(desk, index, day)
    desk.store.close()
    say(f"{index}: indicative levels for business date {start.day}.")
    say_some(start.basket.notices)
    if not replayed and desk.now() > start.session.end:
        say(f"That session is over. For today's basket run {index} up to date; for recorded ticks use --replay.")
    session, lines = Session(start, say), _standard_input()
    try:
        for level in replay(session, lines) if replayed else follow(session, in_background(lines), desk.now):
            print(json.dumps(level), flush=True)
    except KeyboardInterrupt:
        pass
    except BrokenPipeError:  # The reader has had enough. Python would flush again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    say(f"Ticks: {session.taken:,} taken, {session.not_held:,} not in the basket, {session.refused:,} refused.")
    finish(ok=not session.refused)
