"""JSON and JSON Lines."""

from __future__ import annotations

import json
import re
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np
from indexdesk.feeds import limits
from indexdesk.feeds.table import Number, Table

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[{]}"))
_SPACE = re.compile(r"\s*")


def parse_json(name: str, content: bytes) -> Any:
    """Numbers stay as written, as `Number`."""
    if len(content) > limits.JSON_BYTES:
        raise Refused(name, f"JSON is limited to {limits.JSON_BYTES // limits.MB} MB: deliver it as CSV")
    bare = _STRING.sub(b"", content)
    if bare.count(b",") > limits.SHEET_CELLS / 2:
        raise Refused(name, f"JSON is limited to {limits.SHEET_CELLS // 2:,} values: deliver it as CSV")
    steps = np.frombuffer(bare.translate(_STEPS, _NOT_BRACKETS), dtype="int8")
    if steps.cumsum(dtype="int8").max(initial=0) > limits.NESTING:
        raise Refused(name, f"the JSON is nested deeper than the limit of {limits.NESTING}")

    def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            twice = next(key for key, cell in pairs if found.pop(key, pairs) is pairs)
            raise Refused(name, "an object has this member twice", column=twice)
        return found

    decoder = json.JSONDecoder(parse_float=Number, parse_int=Number, parse_constant=Number, object_pairs_hook=members)
    text, at, documents = content.decode().rstrip(), 0, []
    try:
        while at < len(text):
            space = _SPACE.match(text, at)
            document, at = decoder.raw_decode(text, space.end() if space else at)
            documents.append(document)
    except json.JSONDecodeError as error:
        cause = f"the JSON is cut off or malformed at character {error.colno} ({error.msg})"
        raise Refused(name, cause, row=error.lineno) from None
    return documents[0] if len(documents) == 1 else documents


def json_table(name: str, document: Any) -> Table:
    """A list of records, alone or as an object's only list; a list of rows under a header; or an object of columns."""
    if isinstance(document, dict):
        lists = {key: member for key, member in document.items() if isinstance(member, list)}
        if "columns" in lists and "data" in lists:
            document = [lists["columns"], *lists["data"]]
        elif len(filled := [key for key, member in lists.items() if member and isinstance(member[0], dict)]) == 1:
            document = lists[filled[0]]
        elif filled:
            raise Refused(name, f"the JSON has several lists of records: {', '.join(filled[:5])}")
        elif len(lists) > 1 and len({len(member) for member in lists.values()}) == 1:
            return Table.of(name, lists)
        else:
            document = [document]  # So {"error": ..., "data": []} is refused, not taken for a day without rows.
    if document and isinstance(header := document[0], list):
        if len(set(map(str, header))) < len(header):
            raise Refused(name, "the header has a column twice")
        document = [
            dict(zip(map(str, header), cells, strict=True))
            if isinstance(cells, list) and len(cells) == len(header)
            else None
            for cells in document[1:]
        ]
    return records_table(name, document)


def records_table(name: str, records: list[Any]) -> Table:
    keys: dict[str, Any] = {}
    for row, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise Refused(name, "this is not a record with the table's columns", row=row)
        keys.update(record)
    if len(keys) > limits.COLUMNS or len(keys) * len(records) > limits.SHEET_CELLS:
        raise Refused(name, f"it has more than the limit of {limits.COLUMNS:,} columns or {limits.SHEET_CELLS:,} cells")
    if records and not keys:
        raise Refused(name, "the record is empty", row=1)
    return Table.of(name, {key: [record.get(key) for record in records] for key in keys})
