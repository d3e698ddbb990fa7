"""CSV and its relatives. Arrow reads a regular file; Python's csv module reads any other, and finds the faulty row."""

from __future__ import annotations

import copy
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

import pyarrow as pa
import pyarrow.csv

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np
from indexdesk.feeds import limits
from indexdesk.feeds.table import Cells, Score, Table, check_titles, groups_of, heading

_LINE = re.compile(rb"[^\n]*\n|[^\n]+")
_BATCH_CELLS = 500_000


class Delimited:
    def __init__(self, name: str, text: bytes, delimiter: str | None) -> None:
        if b"\r" in text and text.count(b"\r") != text.count(b"\r\n"):
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self.name, self.text = name, text
        self.lines = text.count(b"\n") + (not text.endswith(b"\n"))
        if self.lines > limits.ROWS + limits.TITLE_ROWS + 1:
            raise Refused(name, f"it has more than the limit of {limits.ROWS:,} rows")
        at = 0
        while len(text) - at > limits.LINE_BYTES:
            if (end := text.rfind(b"\n", at, at + limits.LINE_BYTES)) < 0:
                cause = f"the line is longer than the limit of {limits.LINE_BYTES // limits.MB} MB"
                raise Refused(name, cause, row=text.count(b"\n", 0, at) + 1)
            at = end + 1
        self.head = list(islice(_LINE.finditer(text, 0, 2 * limits.LINE_BYTES), limits.TITLE_ROWS + 1))
        self.splits = {mark: [self._split(at, mark) for at in range(len(self.head))] for mark in delimiter or ",;\t|"}
        self._start, self._end, self._above, self._last = 0, len(text), 0, self.lines
        """The bytes to take rows from, and the lines up to each end."""

    def pieces(self) -> Iterator[Delimited]:
        """None of a file that is short, or that would be cut inside a quoted cell."""
        text, size = self.text, limits.PIECE_BYTES
        if len(text) <= limits.WHOLE_BYTES:
            return
        marks = range(self.head[-1].end() + size, len(text) - 2 * size, size)  # No piece is just a line of totals.
        cuts = sorted({0, *(text.find(b"\n", mark) + 1 for mark in marks), len(text)})
        if b'"' in text and any(text.count(b'"', start, end) % 2 for start, end in pairwise(cuts)):
            return
        lines = 0
        for start, end in pairwise(cuts):
            piece = copy.copy(self)
            piece._start, piece._end, piece._above = start, end, lines
            piece._last = lines = self.lines if end == len(text) else lines + text.count(b"\n", start, end)
            yield piece

    def _split(self, at: int, delimiter: str) -> tuple[list[str], int]:
        """A row's cells and its count of lines: a heading may be wrapped inside its quotes."""
        lines = (line[0].decode() for line in self.head[at : at + 20])
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            return [heading(cell) for cell in next(reader)[: limits.COLUMNS + 1]], reader.line_num
        except csv.Error:
            return [], 1

    def table(self, score: Score) -> Table | None:
        best, earliest, delimiter = max(
            ((score(cells), -at, mark) for mark, rows in self.splits.items() for at, (cells, _) in enumerate(rows)),
            key=lambda found: found[:2],
            default=(0, 0, ""),
        )
        if not best:
            return None
        at = -earliest
        header, height = self.splits[delimiter][at]
        check_titles(self.name, (cells for cells, _ in self.splits[delimiter][:at]), header)
        if len(header) > limits.COLUMNS or len(header) * self.lines > limits.CELLS:
            raise Refused(
                self.name, f"it has more than the limit of {limits.COLUMNS:,} columns or {limits.CELLS:,} cells"
            )
        closed = self.text.endswith((b"\n", b'"', *(() if header[-1] else (delimiter.encode(),))), 0, self._end)
        while not header[-1]:
            header = header[:-1]
        start, above = max(self._start, self.head[at + height - 1].end()), max(self._above, at + height)
        chunks, rows = self._regular(start, above, delimiter, len(header)) or self._any(start, above, delimiter, header)
        columns = []
        groups = groups_of(self.splits[delimiter][at - 1][0] if at else (), len(header))
        for name, group in zip(header, groups, strict=True):
            columns.append(replace(Cells.of(self.name, name, chunks.pop(0), rows), group=group))
            pa.default_memory_pool().release_unused()
        columns[-1] = replace(columns[-1], open_ended=not closed)
        began_above, goes_on = self._start > 0, self._end < len(self.text)
        return Table(self.name, columns, rows, at + 1, delimiter, began_above=began_above, goes_on=goes_on).tidied()

    def _regular(self, start: int, above: int, delimiter: str, width: int) -> tuple[list[Any], Any] | None:
        text, end = self.text, self._end
        if text.find(b'"', start, end) >= 0 and (
            text.find(f'{delimiter} "'.encode(), start, end) >= 0 or text.count(b'"', start, end) % 2
        ):
            return None
        names = [str(at) for at in range(width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(text).slice(start, end - start)),
                # One thread: it needs half the memory, and leaves none running when the process ends.
                pyarrow.csv.ReadOptions(column_names=names, block_size=2 * limits.MB, use_threads=False),
                pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != self._last - above:  # A quoted cell spans lines.
            return None
        return [column.chunks for column in table.columns], np.arange(above + 1, self._last + 1)

    def _any(self, start: int, above: int, delimiter: str, header: list[str]) -> tuple[list[Any], Any]:
        chunks: list[Any] = [[] for _ in header]
        places = [np.empty(0, dtype="int64")]
        records = self._records(start, above, delimiter, header)
        while batch := list(islice(records, _BATCH_CELLS // len(header))):
            places.append(np.array([row for row, _ in batch]))
            for column, cells in zip(chunks, zip(*(cells for _, cells in batch), strict=True), strict=True):
                column.append(pa.array(cells, pa.string()).dictionary_encode())
        return chunks, np.concatenate(places)

    def _records(self, start: int, above: int, delimiter: str, header: list[str]) -> Iterator[tuple[int, list[str]]]:
        stream = io.BytesIO(self.text)
        stream.seek(start)
        lines = map(bytes.decode, islice(stream, self._last - above))
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        row, width = above + 1, len(header)
        try:
            for cells in reader:
                if len(cells) >= width and not "".join(cells[width:]).strip():
                    yield row, cells[:width]
                elif len(cells) == width - 1 and header[-1].startswith("BZN|"):
                    yield row, [*cells, ""]  # ENTSO-E names the bidding zone in a heading that has no cells.
                elif len(cells) > width:
                    cause = f"the row has {len(cells)} cells and the header {width}"
                    raise Refused(self.name, f"{cause}: does a cell with {delimiter!r} lack quotes?", row=row)
                elif "".join(cells).strip():
                    cause = f"the row ends after {len(cells)} of {width} cells: it is cut off, or is not data"
                    raise Refused(self.name, cause, row=row, column=header[len(cells)])
                row = above + reader.line_num + 1
        except csv.Error as error:
            raise Refused(self.name, f"a quoted cell is cut off, malformed or too long ({error})", row=row) from None
