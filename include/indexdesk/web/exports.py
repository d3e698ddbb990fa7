"""Files to download."""

import io
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal
from urllib.parse import quote

import xlsxwriter
from fastapi import APIRouter, Response

from indexdesk.core.spreadsheet import to_csv
from indexdesk.desk.published import COLUMNS, public_row, published_values
from indexdesk.web.access import TheDesk, Who, or_not_found, readable_index

router = APIRouter()
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
NO_SCRIPT = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
"""A stored document gets an origin of its own, runs nothing and loads nothing."""
_WIDTHS = (26, 12, 14, 12, 22, 9, 14, 32, 70)


def download(name: str, content: bytes, kind: str = "application/octet-stream") -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, 200, {"Content-Disposition": disposition, "Content-Security-Policy": NO_SCRIPT}, kind)


@router.get("/indices/{name}/values.{kind}")
def values(who: Who, desk: TheDesk, name: str, kind: Literal["csv", "xlsx"], series: str | None = None) -> Response:
    index, synthetic = readable_index(who, name), desk.synthetic
    with or_not_found():
        rows = [public_row(revision, synthetic) for revision in published_values(desk, name, series=series)]
    file = f"{'SYNTHETIC ' if synthetic else ''}{series or index.name}.{kind}"
    if kind == "csv":
        return download(file, to_csv(rows, COLUMNS).encode(), "text/csv")
    return download(file, _workbook(rows), XLSX)


def _workbook(rows: Sequence[Mapping[str, Any]]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, day = book.add_worksheet("Values"), book.add_format({"num_format": "yyyy-mm-dd"})
        places = {len(row["value"].partition(".")[2]) for row in rows}
        formats = {count: book.add_format({"num_format": f"{0:.{count}f}"}) for count in places}
        sheet.write_row(0, 0, COLUMNS, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        for column, width in enumerate(_WIDTHS):
            sheet.set_column(column, column, width)
        for line, row in enumerate(rows, 1):
            for column, (name, cell) in enumerate(row.items()):
                if name == "value":
                    sheet.write_number(line, column, float(cell), formats[len(cell.partition(".")[2])])
                elif name == "revision":
                    sheet.write_number(line, column, cell)
                elif name in ("date", "business_date"):
                    sheet.write_datetime(line, column, date.fromisoformat(cell), day)
                else:
                    sheet.write_string(line, column, cell)  # Never a formula.
    return content.getvalue()
