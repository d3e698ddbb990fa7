"""Publishers' own formats, recognised as downloaded. A module here lists its own in `FORMATS`."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from indexdesk.core.versions import FIRST
from indexdesk.feeds.document import Document
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Table


@dataclass(frozen=True)
class Format:
    name: str
    feeds: tuple[str, ...]
    read: Callable[[Feed, Document], Table | None]
    """None if the document is in another format. Otherwise its rows under the feed's column names, or `Refused`."""
    since: int = FIRST
    """The first version that reads it."""
    overrules: bool = False
    """No mapping reads such a file rightly, so it goes before any."""
    bundled: str = ""
    """A pattern for the names of its files, if its publisher puts several in one zip."""


@cache
def formats() -> tuple[Format, ...]:
    modules = (importlib.import_module(found.name) for found in pkgutil.iter_modules(__path__, f"{__name__}."))
    return tuple(found for module in modules for found in getattr(module, "FORMATS", ()))


def recognise(feed: Feed, document: Document, *, overruling: bool = False) -> tuple[str, Table] | None:
    for candidate in formats():
        tried = (
            feed.name in candidate.feeds and document.version >= candidate.since and candidate.overrules >= overruling
        )
        if tried and (table := candidate.read(feed, document)) is not None:
            return candidate.name, table
    return None
