"""Files as people save them, and the reader's answer in plain Python values."""

import io
import zipfile

import pytest
import xlsxwriter
import xlwt

from indexdesk.core.errors import Refused
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.reader import read_delivery


def parse(feed, content, name="file.csv", **options):
    return read_delivery(FEEDS[feed], name, content.encode() if isinstance(content, str) else content, options)


def plain(parsed, *columns):
    """Rows as tuples: numbers and booleans as they are, no value as None, anything else as text."""
    rows = parsed.rows[list(columns)] if columns else parsed.rows.drop(columns=["row", "day"])
    return [
        tuple(
            None if cell is None or cell != cell else cell if isinstance(cell, int | float) else str(cell)
            for cell in row
        )
        for row in rows.itertuples(index=False)
    ]


def refusal(feed, content, name="file.csv", **options):
    with pytest.raises(Refused) as raised:
        parse(feed, content, name, **options)
    assert raised.value.__cause__ is None, "the reader did not foresee this fault"
    return raised.value


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def xlsx(rows=(), edit=None, **more_sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        for title, cells in {"Data": rows, **more_sheets}.items():
            sheet = book.add_worksheet(title)
            for at, row in enumerate(cells):
                sheet.write_row(at, 0, row)
        if edit:
            edit(book, book.worksheets()[0])
    return content.getvalue()


def xls(rows):
    book, content, dated = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss")
    sheet = book.add_sheet("Data")
    for at, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(at, place, cell, *([dated] if hasattr(cell, "year") else []))
    book.save(content)
    return content.getvalue()
