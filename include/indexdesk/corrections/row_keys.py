"""Naming a delivered row, and showing its cells."""

import csv
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.exact import as_decimal
from indexdesk.core.windows import BERLIN, is_repeated_or_skipped
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.store.cells import first_day_of, keys_with
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import has_ids_by_part
from indexdesk.store.journal import from_micros, to_micros

_PLACE = ("delivery", "row")
_LISTED = 5


def _kind(feed: Feed, name: str) -> Kind:
    return Kind.DATE if name == "day" else feed.column(name).kind


def cell_in_words(feed: Feed, name: str, cell: Any) -> str:
    """`cell` is as the feed's table holds it."""
    kind = _kind(feed, name)
    if cell is None:
        return ""
    if kind is Kind.TIME:
        return from_micros(cell).astimezone(BERLIN).isoformat()
    if kind is Kind.NUMBER:
        return f"{as_decimal(cell).normalize():f}"
    return str(cell).lower() if kind is Kind.BOOLEAN else str(cell)


def key_in_words(feed: Feed, key: Mapping[str, Any]) -> str:
    return ",".join(
        f"{name}={cell_in_words(feed, name, key[name])}"
        for name in dict.fromkeys((*feed.key, feed.part))
        if name in key
    )


def find_key(connection: Connection, feed: Feed, text: str) -> tuple[dict[str, Any], date]:
    """The one key that `text` names, as `key_matches` takes it, and the first day on which a row has it.

    `text` gives the key's cells in order, or as NAME=CELL, between commas; as many as tell it from all others.
    `delivery=N,row=N` names it by its place.
    """
    if feed.of_trades and has_ids_by_part(connection, feed.name):
        feed = replace(feed, key=(*feed.key, feed.part))
    parts = [part.strip() for part in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])]
    if not parts or len(parts) > max(len(feed.key), len(_PLACE)):
        raise UsageError(f"The key of {feed.name} is {','.join(feed.key)}.")
    cells = []
    for at, part in enumerate(parts):
        name, equals, cell = (piece.strip() for piece in part.partition("="))
        if not equals or name not in (*feed.key, *_PLACE):
            if at >= len(feed.key):
                raise UsageError(f"The key of {feed.name} is {','.join(feed.key)}.")
            name, cell = feed.key[at], part
        cells.append((name, _cell(feed, name, cell)))
    keys = keys_with(connection, feed, cells, _LISTED + 1)
    if not keys:
        raise DeskError(f"No row of {feed.name} has the key {text!r}. Its key is {','.join(feed.key)}.")
    if len(keys) > 1:
        listed = "; ".join(sorted(key_in_words(feed, key) for key in keys[:_LISTED]))
        raise DeskError(f"{text!r} names more than one row of {feed.name}. Give the whole key, such as: {listed}")
    return keys[0], first_day_of(connection, feed, keys[0])


def _cell(feed: Feed, name: str, text: str) -> Any:
    try:
        if name in _PLACE:
            return min(abs(int(text)), 2**31 - 1)
        kind = _kind(feed, name)
        if kind in (Kind.TEXT, Kind.CONTRACT):
            return text
        if not text:
            return None
        if kind is Kind.TIME:
            moment = datetime.fromisoformat(text)
            if not moment.tzinfo:
                moment = moment.replace(tzinfo=BERLIN)
                if is_repeated_or_skipped(moment):
                    raise UsageError(f"A clock change repeats or skips {text} in Berlin: add the offset.")
            return to_micros(moment)
        return date.fromisoformat(text) if kind is Kind.DATE else float(text)
    except ValueError:
        raise UsageError(f"{text!r} cannot be the {name} of a row of {feed.name}.") from None
