"""xlsx and xls."""

from __future__ import annotations

import io
import re
import struct
from dataclasses import replace
from decimal import Decimal
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np
from indexdesk.feeds import limits
from indexdesk.feeds.files.archives import ZIP
from indexdesk.feeds.files.xlsx import PERCENT, survey
from indexdesk.feeds.table import Cells, Number, Score, Table, check_titles, encoded, groups_of, heading

XLS = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_XLS_EXTENT = re.compile(rb"\x00\x02\x0e\x00..\0\0(..[\0\1]\0).\0(.[\0\1])\0\0", re.DOTALL)
"""A sheet's DIMENSIONS record, with its counts of rows and columns."""


class Workbook:
    def __init__(self, name: str, content: bytes, sheet: str | None) -> None:
        self.name, self.is_xls = name, content.startswith(XLS)
        try:
            marks = survey(name, content) if content.startswith(ZIP) else {}
            if self.is_xls:
                _check_xls(name, content)
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            titles = [found.name for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
            chosen = [title for title in titles if sheet is None or title.strip().lower() == sheet.strip().lower()]
            if not chosen:
                raise Refused(name, f"there is no sheet {sheet!r}, only {', '.join(titles)}")
            self.sheets: dict[str, list[list[Any]]] = {}
            for title in chosen:
                self.sheets[title] = book.get_sheet_by_name(title, load_merged_cells=False).to_python(
                    skip_empty_area=False
                )
                if sum(len(grid) * len(grid[0]) for grid in self.sheets.values() if grid) > limits.SHEET_CELLS:
                    raise Refused(name, f"the sheets span more than the limit of {limits.SHEET_CELLS:,} cells")
                _apply(marks.get(title, []), self.sheets[title])
        except (Refused, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in calamine's Rust is no Exception.
            raise Refused(name, f"the workbook is cut off, damaged or needs a password ({error})") from None

    @property
    def lines(self) -> int:
        return max(map(len, self.sheets.values()))

    def table(self, score: Score) -> Table | None:
        heads = {
            title: [[heading(cell) for cell in cells] for cells in grid[: limits.TITLE_ROWS + 1]]
            for title, grid in self.sheets.items()
        }
        scores = {title: [score(cells) for cells in head] for title, head in heads.items() if head}
        title = max(scores, key=lambda title: max(scores[title]), default="")
        if not (best := max(scores.get(title, [0]))):
            return None
        if len(rivals := [other for other in scores if max(scores[other]) == best]) > 1:
            cause = f"the sheets {', '.join(rivals)} fit equally well: deliver each alone, or set `sheet`"
            raise Refused(self.name, cause).offering("sheet", *rivals)
        at = scores[title].index(best)
        header, body = heads[title][at], self.sheets[title][at + 1 :]
        check_titles(self.name, heads[title][:at], header)
        rows = np.arange(len(body)) + at + 2
        groups = groups_of(heads[title][at - 1] if at else (), len(header))
        columns = [
            replace(Cells.of(self.name, name, [encoded(cells[place] for cells in body)], rows), group=groups[place])
            for place, name in enumerate(header)
            if name
        ]
        others = [other for other in scores if other != title]
        warnings = [f"{self.name}: only the sheet {title} was read, not {', '.join(others)}"] if others else []
        return Table(self.name, columns, rows, at + 1, warnings=warnings, is_xls=self.is_xls).tidied()


def _check_xls(name: str, content: bytes) -> None:
    """Before calamine allocates every sheet's whole rectangle."""
    if len(content) % 512:
        raise ValueError("its last block is incomplete")
    extents = (struct.unpack("<IH", found[1] + found[2]) for found in _XLS_EXTENT.finditer(content))
    if sum(height * width for height, width in extents) > limits.SHEET_CELLS:
        raise Refused(name, f"the sheets span more than the limit of {limits.SHEET_CELLS:,} cells")


def _apply(marks: list[tuple[int, int, str]], grid: list[list[Any]]) -> None:
    """Make each marked cell what Excel shows."""
    for row, place, mark in marks:
        if row >= len(grid) or place >= len(grid[row]):
            continue
        cell = grid[row][place]
        if mark.startswith("#"):
            grid[row][place] = mark
        elif type(cell) in (int, float) and mark == PERCENT:
            grid[row][place] = Number(f"{Decimal(repr(cell)).scaleb(2):f}%")
        elif type(cell) in (int, float) and cell == int(cell):
            grid[row][place] = str(int(cell)).zfill(len(mark))
