"""A delivery, unpacked and decoded."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from indexdesk.core.errors import Refused
from indexdesk.core.versions import CURRENT
from indexdesk.feeds import limits
from indexdesk.feeds.files.archives import ZIP, unpacked
from indexdesk.feeds.files.delimited import Delimited
from indexdesk.feeds.files.encodings import as_utf8
from indexdesk.feeds.files.records import json_table, parse_json
from indexdesk.feeds.files.workbooks import XLS, Workbook
from indexdesk.feeds.options import Layout
from indexdesk.feeds.table import Score, Table, fold

_JSON = re.compile(rb'\s*(\{|\[\s*([\[{\]"]|\Z))')
_XML = re.compile(rb"\s*<[?!\w]")
_HTML = re.compile(rb"<!doctype html|<html|<body|<table", re.IGNORECASE)


class Document:
    """Is empty, or has one of `json`, `xml` and a grid that `table` reads."""

    def __init__(
        self,
        name: str,
        content: bytes,
        layout: Layout,
        version: int = CURRENT,
        check_head: Callable[[bytes], None] | None = None,
    ) -> None:
        """`check_head` may refuse a large packed text by its first lines, before the rest is unpacked."""
        if len(content) > limits.FILE_BYTES:
            raise Refused(name, f"it is larger than the limit of {limits.FILE_BYTES // limits.MB:,} MB")
        self.name, self.version = name, version
        self.json: Any = None
        self.xml: bytes | None = None
        self.is_empty = self.encoding_assumed = False
        self._grid: Delimited | Workbook | None = None
        content = unpacked(name, content, layout.member, check_head)
        if content.startswith((*ZIP, XLS)):
            self._grid = Workbook(name, content, layout.sheet)
            return
        if content.startswith(b"%PDF"):
            raise Refused(name, "this is a PDF file: deliver CSV, a workbook or JSON")
        text, self.encoding_assumed = as_utf8(name, content, layout.encoding)
        if not text or text.isspace():
            self.is_empty = True
        elif _JSON.match(text):
            self.json = parse_json(name, text)
        elif not _XML.match(text):
            self._grid = Delimited(name, text, layout.delimiter)
        elif _HTML.search(text, 0, 2000):
            raise Refused(name, "this is a web page, not data")
        else:
            self.xml = text

    @property
    def has_unsearched_rows(self) -> bool:
        """Whether it goes on below the rows in which a header is looked for."""
        return self._grid is not None and self._grid.lines > limits.TITLE_ROWS + 1

    def pieces(self) -> Iterator[Document]:
        """Of a large CSV file: each has its header and some of its rows. Otherwise there are none."""
        for grid in self._grid.pieces() if isinstance(self._grid, Delimited) else ():
            piece = copy.copy(self)
            piece._grid = grid
            yield piece

    def likely_header(self) -> Table | None:
        """The table under the first of the rows that have the most headings, whatever they are."""
        return self.table(lambda header: sum(bool(re.match(r"\W*[^\W\d]", name)) for name in header))

    def drop_sheets(self, pattern: str) -> list[str]:
        """Unless the workbook has no others. Gives their titles."""
        sheets = self._grid.sheets if isinstance(self._grid, Workbook) else {}
        dropped = [title for title in sheets if re.search(pattern, title)]
        if len(dropped) == len(sheets):
            return []
        for title in dropped:
            del sheets[title]
        return dropped

    def element(self) -> Element:
        """The root of its XML."""
        if len(self.xml or b"") > limits.XML_BYTES:
            raise Refused(self.name, f"XML is limited to {limits.XML_BYTES // limits.MB} MB")
        try:
            return ElementTree.fromstring((self.xml or b"").decode(), forbid_dtd=True)
        except (ParseError, DefusedXmlException) as error:
            raise Refused(self.name, f"the XML is cut off, malformed or declares entities ({error})") from None

    def table(self, score: Score) -> Table | None:
        """The rows under the header that scores best, if any scores. JSON has but one header."""
        if self.json is not None:
            return json_table(self.name, self.json)
        return self._grid.table(score) if self._grid else None

    def table_with(self, *names: str) -> Table | None:
        """The rows of a CSV file or workbook under a header that has all these columns."""
        wanted = set(map(fold, names))
        return self.grid(lambda header: wanted <= set(map(fold, header)))

    def grid(self, score: Score) -> Table | None:
        return self._grid.table(score) if self._grid else None
