"""Publishers' own formats, recognised as downloaded. A module here lists its own in `FORMATS`."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from indexdesk.feeds.document import Document
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Table


@dataclass(frozen=True)
class Format:
    name: str
    feeds: tuple[str, ...]
    read: Callable[[Feed, Document], Table | None]
    """None if the document is in another format. Otherwise its rows under the feed's column names, or `Refused`."""


@cache
def formats() -> tuple[Format, ...]:
    modules = (importlib.import_module(found.name) for found in pkgutil.iter_modules(__path__, f"{__name__}."))
    return tuple(found for module in modules for found in getattr(module, "FORMATS", ()))


def recognise(feed: Feed, document: Document) -> tuple[str, Table] | None:
    for candidate in formats():
        if feed.name in candidate.feeds and (table := candidate.read(feed, document)) is not None:
            return candidate.name, table
    return None
