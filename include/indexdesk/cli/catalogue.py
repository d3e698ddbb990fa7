"""`catalogue`: the reference of indices and feeds, from their declarations."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from indexdesk.cli.common import app

if TYPE_CHECKING:
    from indexdesk.core.index import AnyIndex
    from indexdesk.feeds.schema import Column, Feed


@app.command("catalogue")
def print_catalogue() -> None:
    """Print the reference of every index and feed, as Markdown."""
    from indexdesk.feeds.catalogue import FEEDS
    from indexdesk.indices import catalogue

    blocks = [
        "# Catalogue",
        "`make docs` generates this page from the declarations. Parameters show their defaults.",
        "## Indices",
    ]
    blocks += [block for _, index in sorted(catalogue().items()) for block in _index(index)]
    blocks += ["## Feeds", "A later row with the same key corrects the earlier one. `day` is the row's date in Berlin."]
    blocks += [block for feed in FEEDS.values() for block in _feed(feed)]
    print("\n\n".join(blocks))


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(
        f"| {' | '.join(str(cell).replace('|', '/') for cell in row)} |"
        for row in (header, ["---"] * len(header), *rows)
    )


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _setting(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_setting(item)}" for name, item in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(_setting, value)) or "none"
    return str(value).lower() if isinstance(value, bool) or value is None else str(value)


def _index(index: AnyIndex) -> Iterator[str]:
    parameters = index.parameters()
    yield f"### {index.name}"
    yield f"{index.title}. {index.summary}"
    units: dict[str, list[str]] = {}
    for series in index.series(parameters):
        units.setdefault(f"{series.unit}, {series.decimals} decimals", []).append(series.name)
    facts = {
        "Methodology": f"{index.methodology}, {index.section}".removesuffix(", "),
        "Schedule": index.schedule.description,
        "Feeds": _names(index.feeds),
        "Falls back on": _names(index.upstream),
        "Series": "; ".join(f"{_names(names)} ({unit})" for unit, names in units.items()),
        "Corrections": " ".join((inspect.getdoc(index.correction_policy) or "").split()),
        "Parameters": _names([index.settings_of]) + "'s" if index.settings_of else "",
    }
    yield "\n".join(f"- {name}: {fact}" for name, fact in facts.items() if fact)
    if not index.settings_of:
        defaults = parameters.model_dump(mode="json")
        yield _table(
            ("Parameter", "Default", "Meaning"),
            (
                (f"`{name}`", _setting(defaults[name]), field.description)
                for name, field in index.parameters.model_fields.items()
            ),
        )
    if rules := index.rules(parameters):
        yield _table(
            ("Rule", "Section", "Effect", "When"),
            (
                (f"`{rule.frame}.{rule.name}`", rule.section, rule.effect.replace("_", " "), rule.reason)
                for rule in rules
            ),
        )


def _feed(feed: Feed) -> Iterator[str]:
    yield f"### {feed.name}"
    yield f"{feed.description} Key: {_names(feed.key)}."
    yield _table(
        ("Column", "Type", "Values"), ((f"`{column.name}`", column.kind, _allowed(column)) for column in feed.columns)
    )


def _allowed(column: Column) -> str:
    parts = (
        _names(column.choices) + (" or others" if column.open_choices else ""),
        column.bounds,
        "optional" if column.optional else "may be empty" if column.may_be_empty else "",
        "" if column.default is None else f"default `{_setting(column.default)}`",
    )
    return "; ".join(str(part) for part in parts if part)
