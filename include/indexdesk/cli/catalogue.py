"""`catalogue`: the reference of indices, feeds and settings, from their declarations."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from indexdesk.cli.common import app

if TYPE_CHECKING:
    from pydantic import BaseModel

    from indexdesk.core.index import AnyIndex
    from indexdesk.feeds.schema import Column, Feed


@app.command("catalogue")
def print_catalogue(
    settings: Annotated[bool, typer.Option("--settings", help="Print the reference of indexdesk.toml.")] = False,
) -> None:
    """Print the reference of every index and feed, as Markdown."""
    print("\n\n".join(_settings() if settings else _catalogue()))


def _catalogue() -> list[str]:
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
    return blocks


def _settings() -> Iterator[str]:
    from indexdesk.core.index import Parameters
    from indexdesk.desk.setting_models import models

    yield "# Settings"
    yield (
        "`indexdesk.toml` in the desk's home is optional, and is read afresh each time, so a change needs no restart. "
        "Secrets are not kept in it. `make docs` generates this page from the code."
    )
    yield "## [INDEX]"
    yield (
        "Every index has these parameters. The [catalogue](catalogue.md) gives each index's own defaults, "
        "and the parameters of its methodology."
    )
    yield _fields("Setting", Parameters, Parameters.model_fields)
    shown: dict[str, type[BaseModel]] = {}
    for table, model in models().items():
        yield f"## [{table}]"
        yield " ".join((inspect.getdoc(model) or "").split())
        # A table that extends an earlier one lists only what it adds.
        shared = {
            earlier: [name for name, field in model.model_fields.items() if _same(other, name, field.description)]
            for earlier, other in shown.items()
        }
        like = max(shared, key=lambda earlier: len(shared[earlier]), default="")
        if inherited := shared.get(like, []):
            yield f"It takes {_names(inherited)}, as `[{like}]` does."
        if own := [name for name in model.model_fields if name not in inherited]:
            yield _fields("Setting", model, own)
        shown[table] = model


def _same(model: type[BaseModel], name: str, description: str | None) -> bool:
    return name in model.model_fields and model.model_fields[name].description == description


def _fields(heading: str, model: type[BaseModel], names: Iterable[str]) -> str:
    from pydantic_core import to_jsonable_python

    fields = {name: model.model_fields[name] for name in names}
    return _table(
        (heading, "Default", "Meaning"),
        (
            (
                f"`{name}`",
                "needed"
                if field.is_required()
                else _setting(to_jsonable_python(field.get_default(call_default_factory=True))) or "none",
                field.description,
            )
            for name, field in fields.items()
        ),
    )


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
        "Identifiers": index.identifiers_in_words,
        "Launched": str(index.launch_date or ""),
        "Committee decisions": "; ".join(
            f"`{each.action}` {', '.join(each.subjects)}".strip() + f" ({each.section})" for each in index.mandates
        ),
        "Schedule": index.schedule.description,
        "Feeds": _names(index.feeds),
        "Falls back on": _names(index.upstream),
        "Series": "; ".join(f"{_names(names)} ({unit})" for unit, names in units.items()),
        "Corrections": " ".join((inspect.getdoc(index.correction_policy) or "").split()),
        "Parameters": _names([index.settings_of]) + "'s" if index.settings_of else "",
    }
    yield "\n".join(f"- {name}: {fact}" for name, fact in facts.items() if fact)
    if not index.settings_of:
        yield _fields("Parameter", index.parameters, index.parameters.model_fields)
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
