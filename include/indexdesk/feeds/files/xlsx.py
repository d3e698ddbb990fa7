"""What calamine does not tell about an xlsx file: its extent before it is loaded, its errors and its number formats."""

import io
import re
import zipfile
from functools import lru_cache

from defusedxml import ElementTree

from indexdesk.core.errors import Refused
from indexdesk.feeds import limits

PERCENT = "%"
UNCALCULATED = "#UNCALCULATED!"
_CELL = re.compile(
    rb"<(?:\w+:)?c\s([^>]*+)(?<!/)>(<(?:\w+:)?f\b[^>]*+(?:(?<=/)>|>[^<]*+<[^>]*+>))?(?:<(?:\w+:)?v>([^<]*))?"
)
_PLACE = re.compile(rb"""\br=["']([A-Za-z]+)(\d+)""")
_STYLE = re.compile(rb"""\bs=["'](\d+)""")


def survey(name: str, content: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """For each sheet: row, column and mark of the cells that show an error, a percentage or leading zeros."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise Refused(name, f"the workbook unpacks to more than the limit of {limits.WORKBOOK_BYTES // limits.MB} MB")
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in archive.infolist()):
        raise ValueError("unusual compression")
    if damaged := archive.testzip():  # This also proves the declared sizes.
        raise ValueError(damaged)
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    styles, marks, spanned = _styles(archive), {}, 0
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next(link for key, link in sheet.items() if key.endswith("}id"))]
        found, height, width = _scan(archive.read(target[1:] if target.startswith("/") else f"xl/{target}"), styles)
        # calamine allocates the whole rectangle, so one stray cell in the far corner would end the process.
        if (spanned := spanned + height * width) > limits.SHEET_CELLS:
            raise Refused(name, f"the sheets span more than the limit of {limits.SHEET_CELLS:,} cells")
        marks[sheet.get("name", "")] = found
    return marks


def _styles(archive: zipfile.ZipFile) -> dict[int, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {"9": "0%", "10": "0.00%"} | {
        found.get("numFmtId", ""): found.get("formatCode", "") for found in root.iterfind("{*}numFmts/{*}numFmt")
    }
    styles = {}
    for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        code = re.sub(r'"[^"]*"|[\\_*].', "", codes.get(style.get("numFmtId", ""), ""))
        if PERCENT in code or re.fullmatch("00+", code):
            styles[number] = PERCENT if PERCENT in code else code
    return styles


@lru_cache(maxsize=1024)
def _column(letters: bytes) -> int:
    return sum(26**power * (letter - 64) for power, letter in enumerate(reversed(letters[:8].upper())))


def _scan(xml: bytes, styles: dict[int, str]) -> tuple[list[tuple[int, int, str]], int, int]:
    marks, height, width = [], 0, 0
    for cell in _CELL.finditer(xml):
        attributes, formula, stored = cell.groups()
        if not (place := _PLACE.search(attributes)):
            continue
        row, column = int(place[2]), _column(place[1])
        height, width = max(height, row), max(width, column)
        if b't="e"' in attributes:
            marks.append((row - 1, column - 1, (stored or b"#VALUE!").decode()))
        elif formula and not stored and b't="str"' not in attributes:
            marks.append((row - 1, column - 1, UNCALCULATED))
        elif styles and (style := _STYLE.search(attributes)) and int(style[1]) in styles:
            marks.append((row - 1, column - 1, styles[int(style[1])]))
    return marks, height, width
