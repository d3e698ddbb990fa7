"""Indices of the usual shapes, declared in TOML with no code."""

import importlib
import json
from functools import lru_cache

from indexdesk.core.errors import UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.core.values import Json
from indexdesk.feeds.schema import Feed

TEMPLATES = ("vwap", "panel", "rolling_future", "basket")


def from_template(name: str, settings: Json) -> tuple[AnyIndex, Feed]:
    """The index, and the columns that it needs of its feed."""
    return _built(name, json.dumps(settings, default=str))


@lru_cache(256)
def _built(name: str, text: str) -> tuple[AnyIndex, Feed]:
    settings = json.loads(text)
    if (template := settings.get("template")) not in TEMPLATES:
        raise UsageError(f"template must be one of {', '.join(TEMPLATES)}, not {template!r}")
    return importlib.import_module(f"{__name__}.{template}").declare(name, settings)
