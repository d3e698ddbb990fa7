"""What a person can choose where a file is ambiguous or its headings are unknown, and the mapping that keeps it."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.names import fold
from indexdesk.feeds.document import Document
from indexdesk.feeds.mapping import headings, resembling
from indexdesk.feeds.options import Options, layout_for
from indexdesk.feeds.schema import Feed

_CHOOSABLE = re.compile(r"decimal|date_order|time_zone|sheet|member|(columns|where)\..+")
_MEANINGS = {
    ("decimal", "."): "a point marks the decimals: 1,234.5",
    ("decimal", ","): "a comma marks the decimals: 1.234,5",
    ("date_order", "dmy"): "day, month, year",
    ("date_order", "mdy"): "month, day, year",
    ("date_order", "ymd"): "year, month, day",
}


@dataclass(frozen=True)
class Question:
    setting: str
    """Such as `decimal` or `columns.price`."""
    choices: Sequence[str]
    likely: str = ""
    optional: bool = False

    def meaning(self, choice: str) -> str:
        return _MEANINGS.get((self.setting, choice), choice)


def questions(feed: Feed, name: str, content: bytes, options: Mapping[str, Any], refusal: Refused) -> list[Question]:
    if refusal.setting != "columns":
        return [Question(refusal.setting, refusal.choices)] if refusal.choices else []
    try:
        layout = layout_for(feed, name, options)
        table = Document(name, content, layout).likely_header()
    except Refused as further:
        return [Question(further.setting, further.choices)] if further.choices else []
    header = [heading for heading in table.header if heading] if table else []
    known = set(map(fold, header))
    found = [column for column in feed.columns if known >= set(map(fold, headings(column, layout)))]
    taken = {fold(heading) for column in found for heading in headings(column, layout)}
    spare = [heading for heading in header if fold(heading) not in taken]
    return [
        Question(f"columns.{column.name}", spare, resembling(column.name, spare) or "", column.optional)
        for column in feed.columns
        if spare and column not in found and column.name not in layout.constants
    ]


def _vendor(name: str, options: Mapping[str, Any]) -> str:
    """Whose table applies to the file, if not the feed's own."""
    if not options.get("vendors"):
        return ""
    try:
        return next((sender for sender, its in Options.model_validate(options).vendors.items() if its.sends(name)), "")
    except ValueError:
        return ""


def with_choices(name: str, options: Mapping[str, Any], chosen: Mapping[str, str]) -> dict[str, Any]:
    """The feed's table, as it is for this one file."""
    vendor = _vendor(name, options)
    table = dict(options["vendors"][vendor] if vendor else options)
    for setting, choice in chosen.items():
        if not _CHOOSABLE.fullmatch(setting):
            raise Refused(name, f"{setting!r} cannot be chosen for one file: set it in indexdesk.toml")
        group, _, key = setting.partition(".")
        table[group] = {**table.get(group, {}), key: choice} if key else choice
    return {**options, "vendors": {**options["vendors"], vendor: table}} if vendor else table


def mapping_to_keep(
    feed: Feed, name: str, options: Mapping[str, Any], chosen: Mapping[str, str], open: Sequence[Question] = ()
) -> str:
    """As TOML. A line for an open question has its choices, and counts only once its `#` is taken away."""

    def lines() -> Iterator[str]:
        vendor = _vendor(name, options)
        yield f"[feeds.{feed.name}{f'.vendors.{_key(vendor)}' if vendor else ''}]"
        yield from (_line(setting, choice) for setting, choice in chosen.items())
        for question in open:
            if question.setting.startswith("columns."):
                remark = "  # optional" if question.optional else ""
                yield f"# {_line(question.setting, question.likely or 'HEADING')}{remark}"
            else:
                for choice in question.choices:
                    meaning = question.meaning(choice)
                    yield f"# {_line(question.setting, choice)}{f'  # {meaning}' if meaning != choice else ''}"

    return "\n".join(lines()) if chosen or open else ""


def _line(setting: str, choice: str) -> str:
    return f"{'.'.join(map(_key, setting.split('.', 1)))} = {json.dumps(choice, ensure_ascii=False)}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)
