"""Excel workbooks whose text cannot act as a formula."""

import io
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import xlsxwriter

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
Rows = Sequence[Mapping[str, Any]]
_FIGURES, _DATES = ("value", "old", "new", "difference"), ("date", "business_date")
_WIDEST = 70


def to_xlsx(sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> bytes:
    """Each sheet's columns and rows. A figure shows exactly the decimals that it has."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, formats = book.add_format({"bold": True}), dict[str, Any]()

        def shown_as(pattern: str) -> Any:
            return formats.get(pattern) or formats.setdefault(pattern, book.add_format({"num_format": pattern}))

        for title, (columns, rows) in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(columns):
                sheet.write_string(0, column, name, bold)
                width = max(len(str(text)) for text in (name, *(row.get(name) or "" for row in rows)))
                sheet.set_column(column, column, min(_WIDEST, width + 2))
                for line, cell in enumerate((row.get(name) for row in rows), 1):
                    if cell is None or cell == "":
                        continue
                    if name in _FIGURES or type(cell) in (int, Decimal):
                        places = len(str(cell).partition(".")[2])
                        sheet.write_number(line, column, float(cell), shown_as(f"{0:.{places}f}"))
                    elif name in _DATES:
                        sheet.write_datetime(line, column, date.fromisoformat(str(cell)), shown_as("yyyy-mm-dd"))
                    else:
                        sheet.write_string(line, column, str(cell))
    return content.getvalue()
