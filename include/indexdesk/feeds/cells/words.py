"""Names, codes, choices and booleans."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from indexdesk.core.lazy import np
from indexdesk.feeds.schema import Column
from indexdesk.feeds.table import TYPED, Cells, fold

_BOOLEANS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "wahr", "ja", "j"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0", "falsch", "nein"), False
)
_NAMES = ("contributor", "security", "issuer", "project", "component")
_SPELLINGS = {"canceled": "cancelled", "€str": "estr"}


def booleans(column: Column, cells: Cells) -> Any:
    def convert(text: str) -> bool:
        found = _BOOLEANS.get(text.removeprefix(TYPED).lower()) if text else bool(column.default)
        if found is None:
            raise ValueError("is not true or false, yes or no")
        return found

    return np.array(cells.each(convert), dtype=bool)[cells.codes]


def words(column: Column, cells: Cells) -> Cells:
    """The cells in the feed's spelling. An unknown choice stays as it is, for the feed's suite to judge."""
    if (lost := cells.matches(r"\x00?\d(?:[.,]\d+)?[eE]\+\d+")).any():
        raise cells.refusal(lost, "has lost digits in a spreadsheet: save the column as text")
    cells = replace(cells, texts=pc.utf8_ltrim(cells.texts, TYPED))
    if (odd := ~cells.matches(r"(?:[!-<>-~]+(?: [!-<>-~]+)*)?")).any():
        rows = odd[cells.codes]
        cleaned = pa.array(cells.where(rows, cells.rows[rows]).each(_cleaned), pa.string())
        cells = replace(
            cells, texts=pa.chunked_array([pc.replace_with_mask(cells.texts.combine_chunks(), odd, cleaned)])
        )
    if not (column.choices or column.upper_case or column.default):
        return cells
    choices = {fold(choice): choice for choice in column.choices}

    def spelled(text: str) -> str:
        if not text:
            return str(column.default or "")
        if column.upper_case:
            return "GBX" if text == "GBp" else text.upper()  # Pence, not pounds.
        return choices.get(fold(_SPELLINGS.get(text.lower(), text)), text)

    return cells.rewritten(spelled)


def _cleaned(text: str) -> str:
    if quoted := re.fullmatch(r'="([^"]*)"', text):  # How exports make Excel keep leading zeros.
        text = quoted[1]
    text = " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", text)).split())
    if re.search("[\x00-\x1f\x7f-\x9f\ufffd]", text):
        raise ValueError("has a control character or a damaged letter")
    return text


def near_misses(column: Column, cells: Cells) -> list[str]:
    """Where any text is valid, a misspelt choice would quietly count as something else."""
    if not column.open_choices:
        return []
    return [
        f"{cells.file}, row {cells.rows[cells.equals(text).argmax()]}, column {cells.name}: "
        f"{text!r} is not read as {close[0]!r}"
        for text in pc.unique(cells.texts)[:100].to_pylist()
        if text not in column.choices and (close := get_close_matches(text.lower(), column.choices, 1, 0.55))
    ]


def lookalikes(column: Column, cells: Cells) -> list[str]:
    """Names are matched to the letter, so "Alder" and "ALDER" are two."""
    if column.name not in _NAMES:
        return []
    seen: dict[str, str] = {}
    for text in pc.unique(cells.texts)[:50_000].to_pylist():
        if fold(text) and (other := seen.setdefault(fold(text), text)) != text:
            doubt = cells.refusal_at(
                int(cells.equals(text).argmax()), f"and {other!r} would count as two: spell them alike"
            )
            if column.name == "contributor":  # One would weigh twice.
                raise doubt
            return [str(doubt)]
    return []


def check_windows_1252(cells: Cells) -> list[str]:
    """Any bytes decode as Windows-1252, but Cyrillic and East Asian text then comes out as runs of accents."""
    if (garbled := cells.matches(".*[^[:ascii:]]{3}.*")).any():
        raise cells.refusal(garbled, "is neither UTF-8 nor Windows-1252: set `encoding`")
    foreign = ~cells.matches("[[:ascii:]]*")
    return [str(cells.refusal(foreign, "is read as Windows-1252: if wrongly, set `encoding`"))] if foreign.any() else []
