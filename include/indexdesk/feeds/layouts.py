"""A desk's own feed as the record and audit packs hold it, and how it may change."""

from collections.abc import Iterator
from dataclasses import asdict, fields
from decimal import Decimal
from typing import Any

from indexdesk.core.rules import Between
from indexdesk.core.values import Json
from indexdesk.feeds.schema import Column, Feed, Kind

_CODE = ("columns", "checks", "complete")


def layout_of(feed: Feed) -> Json:
    """All but its functions."""

    def column(each: Column) -> Json:
        cells: dict[str, Any] = asdict(each) | {"kind": each.kind.value, "choices": list(each.choices)}
        if each.bounds:
            limits = {name: cells["bounds"][name] for name in ("minimum", "maximum")}
            cells["bounds"] |= {name: None if limit is None else str(limit) for name, limit in limits.items()}
        return cells

    plain = {each.name: getattr(feed, each.name) for each in fields(feed) if each.name not in _CODE}
    return plain | {"key": list(feed.key), "columns": list(map(column, feed.columns))}


def feed_from(layout: Json) -> Feed:
    def column(cells: dict[str, Any]) -> Column:
        if bounds := cells["bounds"]:
            bounds = Between(
                **bounds | {name: bounds[name] and Decimal(bounds[name]) for name in ("minimum", "maximum")}
            )
        typed: dict[str, Any] = {"kind": Kind(cells["kind"]), "choices": tuple(cells["choices"]), "bounds": bounds}
        return Column(**cells | typed)

    return Feed(**{**layout, "key": tuple(layout["key"]), "columns": tuple(map(column, layout["columns"]))})


def blank(column: Column) -> str | bool | None:
    """What rows from before an optional column have in it."""
    if column.default is not None:
        return column.default
    return "" if column.kind in (Kind.TEXT, Kind.CONTRACT) else False if column.kind is Kind.BOOLEAN else None


def breaches(recorded: Feed, feed: Feed) -> Iterator[str]:
    """What would change the meaning of rows that are stored."""
    if (feed.key, feed.dated_by) != (recorded.key, recorded.dated_by):
        yield f"its key must stay {', '.join(recorded.key)}, and its rows dated by {recorded.dated_by}"
    now = {column.name: column for column in feed.columns}
    for old in recorded.columns:
        if not (new := now.pop(old.name, None)) or (new.kind, new.default) != (old.kind, old.default):
            yield f"it must keep its {old.kind} column {old.name}, with the same default"
    yield from (f"its new column {name} must be optional" for name, new in now.items() if not new.optional)
    if recorded.confidential and not feed.confidential:
        yield "it must stay confidential"
