"""A file's cells as text, whatever kind of file it was."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from indexdesk.core.errors import Refused, Undecided
from indexdesk.core.lazy import np
from indexdesk.core.names import fold as fold

TYPED = "\0"
"""Starts a cell that a workbook or JSON held as a number or date: no decimal mark or date order applies to it."""
_BLANKS = " \t\r\n\v\f\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_A_DATE = re.compile(r"\d{1,4}([-./])\w{1,3}\1\d{1,4}([T ]\d.*)?")


class Number(str):
    """A number as JSON wrote it."""


def shown(text: str) -> str:
    text = text.removeprefix(TYPED)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def cell_text(cell: object) -> str:
    if cell is None or type(cell) is str:
        return (cell or "").replace(TYPED, "\ufffd")
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, Number | int | float | Decimal):
        return TYPED + str(cell).removesuffix(".0")
    if isinstance(cell, date | time):
        return TYPED + cell.isoformat()
    return str(cell) if isinstance(cell, str) else "#VALUE!"


@dataclass(frozen=True)
class Cells:
    """One column. Work is done on `texts`, which holds each text about once, and spread over the rows by `codes`."""

    file: str
    name: str
    texts: Any
    codes: Any
    rows: Any
    open_ended: bool = False
    """The file stops in its last cell, without a line end."""
    group: str = ""
    """The heading over its own, which may span several columns."""

    @classmethod
    def of(cls, file: str, name: str, chunks: Sequence[Any], rows: Any) -> Cells:
        """From Arrow dictionary arrays."""
        codes, start, known = np.empty(len(rows), dtype="int32"), 0, 0
        for chunk in chunks:
            codes[start : start + len(chunk)] = chunk.indices.to_numpy() + known
            start, known = start + len(chunk), known + len(chunk.dictionary)
        texts = pa.chunked_array([pc.utf8_trim(chunk.dictionary, _BLANKS) for chunk in chunks], pa.string())
        cells = cls(file, name, texts, codes, rows)
        return cells.distinct() if known < len(rows) / 2 else cells

    @classmethod
    def interleaved(cls, columns: Sequence[Cells], rows: Any) -> Cells:
        """Several columns as one, read line by line."""
        known = np.cumsum([0, *(len(cells.texts) for cells in columns)])
        codes = np.column_stack([cells.codes + start for cells, start in zip(columns, known, strict=False)]).ravel()
        texts = pa.chunked_array([chunk for cells in columns for chunk in cells.texts.chunks], pa.string())
        return replace(columns[-1], name="", texts=texts, codes=codes, rows=rows)

    def distinct(self) -> Cells:
        texts = pc.unique(self.texts)
        codes = pc.index_in(self.texts, texts).to_numpy()[self.codes]
        return replace(self, texts=pa.chunked_array([texts]), codes=codes)

    def where(self, keep: Any, rows: Any) -> Cells:
        codes, used = self.codes[keep], np.zeros(len(self.texts), dtype=bool)
        used[codes] = True
        codes, open_ended = (used.cumsum(dtype="int32") - 1)[codes], self.open_ended and bool(keep[-1:].any())
        return replace(self, texts=self.texts.filter(used), codes=codes, rows=rows, open_ended=open_ended)

    def matches(self, pattern: str) -> Any:
        """For each of `texts`, whether the whole of it fits the regular expression."""
        return pc.match_substring_regex(self.texts, f"^(?:{pattern})$").to_numpy()

    def equals(self, text: str) -> Any:
        """For each row."""
        return pc.equal(self.texts, text).to_numpy()[self.codes]

    def spread(self) -> Any:
        return self.texts.take(self.codes)

    def tolist(self) -> list[str]:
        """Each row's text."""
        return [text.removeprefix(TYPED) for text in self.spread().to_pylist()]

    def each(self, convert: Callable[[str], Any]) -> list[Any]:
        """`convert` on each of `texts`. Its ValueError refuses the file at the first row that has the text."""
        converted = []
        for text in self.texts.to_pylist():
            try:
                converted.append(convert(text))
            except ValueError as error:
                refusal = self.refusal(np.arange(len(self.texts)) == len(converted), str(error))
                raise (
                    refusal.offering(error.setting, *error.choices) if isinstance(error, Undecided) else refusal
                ) from None
        return converted

    def rewritten(self, convert: Callable[[str], str]) -> Cells:
        cells = self.distinct()
        return cells.with_texts(cells.each(convert))

    def with_texts(self, texts: Sequence[str]) -> Cells:
        return replace(self, texts=pa.chunked_array([texts], pa.string()))

    def refusal(self, faulty: Any, cause: str) -> Refused:
        """`faulty` marks some of `texts`. The cause follows the cell's text."""
        return self.refusal_at(int(faulty[self.codes].argmax()), cause)

    def refusal_at(self, position: int, cause: str) -> Refused:
        text = self.texts[int(self.codes[position])].as_py()
        cause = f"{shown(text)} {cause}" if text else cause
        return Refused(self.file, cause, row=int(self.rows[position]), column=self.name)


def encoded(cells: Iterable[object]) -> Any:
    return pa.array([cell_text(cell) for cell in cells], pa.string()).dictionary_encode()


@dataclass
class Table:
    file: str
    columns: list[Cells]
    rows: Any
    """Each row's place in the file."""
    header_row: int | None = None
    delimiter: str | None = None
    warnings: list[str] = field(default_factory=list)
    decimal: str | None = None
    date_order: str | None = None
    """These two are set where the publisher's format fixes them."""
    is_xls: bool = False
    began_above: bool = False
    goes_on: bool = False
    """These two are set in a piece of a large file."""

    @classmethod
    def of(cls, file: str, columns: Mapping[str, Sequence[object]], rows: Any = None) -> Table:
        """From Python values. Without `rows`, they are numbered from 1."""
        (count,) = {len(cells) for cells in columns.values()} or {0}
        places = np.arange(1, count + 1) if rows is None else np.array(rows, dtype="int64")
        return cls(file, [Cells.of(file, name, [encoded(cells)], places) for name, cells in columns.items()], places)

    @property
    def header(self) -> list[str]:
        return [cells.name for cells in self.columns]

    def find(self, name: str) -> Cells | None:
        found = [cells for cells in self.columns if fold(cells.name) == fold(name)]
        if len(found) > 1:
            # "Price €" and "Price $" differ only in what folding removes.
            exact = [cells for cells in found if cells.name == name]
            if len(exact) != 1 or len({re.sub(r"[\s_-]", "", cells.name.lower()) for cells in found}) < len(found):
                groups = list(dict.fromkeys(repr(cells.group) for cells in found if cells.group))
                hint = f", under {' and '.join(groups[:5])}: name one as its `group` in `columns`" if groups[1:] else ""
                raise Refused(self.file, f"the header has this column twice{hint}", row=self.header_row, column=name)
            return exact[0]
        return found[0] if found else None

    def __getitem__(self, name: str) -> Cells:
        if (cells := self.find(name)) is None:
            raise Refused(self.file, "the column is missing", row=self.header_row, column=name)
        return cells

    def constant(self, name: str, text: str) -> Cells:
        texts = pa.chunked_array([[text] if len(self.rows) else []], pa.string())
        return Cells(self.file, name, texts, np.zeros(len(self.rows), dtype="int32"), self.rows)

    def select(self, **columns: Cells | str) -> Table:
        """The same rows under other column names. Text stands for a constant."""
        named = [
            self.constant(name, cells) if isinstance(cells, str) else replace(cells, name=name)
            for name, cells in columns.items()
        ]
        return replace(self, columns=named)

    def without(self, left_out: Any, why: str = "") -> Table:
        """`why` makes a warning, as in "3 rows have no price"."""
        if not left_out.any():
            return self
        rows, places = self.rows[~left_out], self.rows[left_out]
        count = f"{len(places):,} rows, first row {places[0]}," if len(places) > 1 else f"row {places[0]}"
        return replace(
            self,
            columns=[cells.where(~left_out, rows) for cells in self.columns],
            rows=rows,
            warnings=[*self.warnings, *([f"{self.file}: {count} left out: {why}"] if why else [])],
        )

    def tidied(self) -> Table:
        """Without blank rows, and without the header where joined files repeat it."""
        blank, header = np.ones(len(self.rows), dtype=bool), np.ones(len(self.rows), dtype=bool)
        for cells in self.columns:
            blank &= cells.equals("") if blank.any() else False
            header &= cells.equals(cells.name) if header.any() else False
        return self.without(blank | header)


Score = Callable[[Sequence[str]], int]
"""How well a row serves as the header: 0 for not at all."""


def heading(cell: object) -> str:
    return cell_text(cell).removeprefix(TYPED).strip(_BLANKS)


def groups_of(above: Sequence[str], width: int) -> list[str]:
    """For each column, the nearest heading at or left of it in the row above the header."""
    groups = [""]
    for cell in [*above, *[""] * width][:width]:
        groups.append(cell or groups[-1])
    return groups[1:]


def check_titles(file: str, titles: Iterable[Sequence[str]], header: Sequence[str]) -> None:
    """Rows above the header are passed over, so none of them may be data."""
    for row, cells in enumerate(titles, 1):
        filled = [cell for cell in cells if cell]
        full = len(filled) >= max(2, sum(map(bool, header)) * 2 / 3) and not filled[0].endswith(":")
        if full and any(_A_DATE.fullmatch(cell) for cell in filled) and (len(filled) > 2 or filled[0][0].isdigit()):
            raise Refused(file, "this looks like data, but stands above the header", row=row)
