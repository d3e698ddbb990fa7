"""Any text file as UTF-8."""

import codecs
import io
import re
from collections.abc import Iterator

from indexdesk.core.errors import Refused
from indexdesk.feeds import limits

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


def as_utf8(name: str, content: bytes, setting: str | None) -> tuple[bytes, bool]:
    """The text, and whether its encoding was taken to be Windows-1252 for want of any sign."""
    encoding = next((found for mark, found in _MARKS if content.startswith(mark)), None) or setting or _wide(content)
    assumed = False
    if encoding in (None, "utf-8"):
        try:
            for _ in () if content.isascii() else _decoded(name, content, "utf-8"):
                pass
        except Refused:
            # With UTF-8 letters elsewhere, the file is damaged or was joined from two encodings.
            if encoding or _UTF8_LETTER.search(content):
                raise
            encoding, assumed = "cp1252", True
    if encoding and encoding != "utf-8":
        text = io.BytesIO()
        for piece in _decoded(name, content, encoding):
            text.write(piece.encode())
        content = text.getvalue()
    if (at := content.find(b"\0")) >= 0:
        raise Refused(name, "the file is not text, or is damaged", row=content.count(b"\n", 0, at) + 1)
    return content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a"), assumed


def _wide(content: bytes) -> str | None:
    head = content[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    return None if abs(even - odd) <= len(head) / 4 else "utf-16-be" if even > odd else "utf-16-le"


def _decoded(name: str, content: bytes, encoding: str) -> Iterator[str]:
    decoder, row = codecs.getincrementaldecoder(encoding)(), 1
    for start in range(0, len(content), limits.MB):
        try:
            piece = decoder.decode(content[start : start + limits.MB], start + limits.MB >= len(content))
        except UnicodeDecodeError as error:
            cause = f"this is not {encoding} text: the file is cut off or damaged, or needs the setting `encoding`"
            raise Refused(name, cause, row=row + error.object.count(b"\n", 0, error.start)) from None
        row += piece.count("\n")
        yield piece
