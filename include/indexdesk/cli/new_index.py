"""`new-index`."""

from typing import Annotated

import typer

from indexdesk.cli.common import app, say
from indexdesk.core.errors import DeskError, UsageError

_LONGEST_NAME = 26
"""Leaves room for its feed's."""


@app.command("new-index")
def new_index(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Of the index, its series and its DAG.")],
    template: Annotated[str, typer.Option(metavar="T", help="vwap, panel, rolling_future or basket.")] = "vwap",
) -> None:
    """Write an index of your own into the home: a declaration, a sample input and a test."""
    from indexdesk.desk.settings import default_home, suggestion
    from indexdesk.feeds.catalogue import FEEDS
    from indexdesk.indices import catalogue
    from indexdesk.indices.admission import NAME, RESERVED, RESERVED_ENDINGS
    from indexdesk.indices.templates.starters import FIRST, LAST, STARTERS

    if not (starter := STARTERS.get(template)):
        near = suggestion(template, STARTERS)
        raise UsageError(f"There is no template {template!r}{near}. The templates are {', '.join(STARTERS)}.")
    if not NAME.fullmatch(name) or len(name) > _LONGEST_NAME or name.startswith("test_"):
        raise UsageError(
            f"Give up to {_LONGEST_NAME} lower-case letters, digits and _, starting with a letter but not test_."
        )
    home, feed = default_home(), starter.feed_of(name)
    if name in catalogue() or name in RESERVED or name.endswith(RESERVED_ENDINGS):
        raise UsageError(f"The name {name} is taken.")
    if feed in FEEDS:
        raise UsageError(f"Its feed would be {feed}, and that name is taken.")
    files = {home / path: text for path, text in starter.files(name, template).items()}
    if taken := next((path for path in files if path.exists()), None):
        raise UsageError(f"{taken} exists already, and is not overwritten.")
    for path, text in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")
        except OSError as error:
            raise DeskError(f"{path} cannot be written: {error.strerror}") from None
        print(path)
    _, sample, test = files
    say(f"Try it, with nothing put on the record:\n  pytest {test}")
    say("The sample is invented, and a delivery stays for good. So only in a home for practice:")
    say(f"  indexdesk load {feed} {sample}\n  indexdesk run {name} --from {FIRST} --to {LAST}")
