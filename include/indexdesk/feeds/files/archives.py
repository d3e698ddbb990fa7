"""Zip and gzip."""

import glob
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.feeds import limits

ZIP, GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_MEMBERS = 10_000
_PIECE = 4 * limits.MB
_LARGE = 64 * limits.MB
_BUNDLED = 100
_BINARY = (*ZIP, GZIP, b"\xd0\xcf\x11\xe0")
_MARKUP = re.compile(rb'[\s\xef\xbb\xbf\xff\xfe]*(?:(\{|\[\s*[\[{\]"])|<[?!\w])')


def unpacked(name: str, content: bytes, member: str | None, check_head: Callable[[bytes], None] | None = None) -> bytes:
    """The one file inside any archives. An xlsx file, which is a zip too, stays as it is."""
    for _ in range(limits.ARCHIVE_DEPTH + 1):
        try:
            if content.startswith(GZIP):
                content = _read(name, partial(_gunzip, content), check_head)
            elif content.startswith(ZIP):
                if content.count(b"PK\x01\x02") > _MEMBERS:
                    raise Refused(name, f"the archive holds more than the limit of {_MEMBERS:,} files")
                archive = zipfile.ZipFile(io.BytesIO(content))
                if "xl/workbook.xml" in archive.namelist():
                    return content
                content = _read(name, partial(archive.open, _only_file(name, archive, member)), check_head)
            else:
                return content
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError) as error:
            raise Refused(name, f"the archive or workbook is cut off or damaged ({error})") from None
    raise Refused(name, f"archives are nested deeper than the limit of {limits.ARCHIVE_DEPTH}")


def bundle(name: str, content: bytes, pattern: str) -> Iterator[tuple[str, bytes]]:
    """The files that fit the pattern, in order of their names, if this is a zip with any."""
    if not content.startswith(ZIP) or content.count(b"PK\x01\x02") > _MEMBERS:
        return
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        bases = sorted(entry.filename.rpartition("/")[2] for entry in _files(archive, pattern))
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return
    if len(bases) > _BUNDLED:
        raise Refused(name, f"the archive holds more than the limit of {_BUNDLED} reports")
    for base in bases if len(bases) > 1 else ():
        yield f"{name}/{base}", unpacked(name, content, glob.escape(base))


def _gunzip(content: bytes) -> gzip.GzipFile:
    return gzip.GzipFile(fileobj=io.BytesIO(content))


def _files(archive: zipfile.ZipFile, member: str | None) -> list[zipfile.ZipInfo]:
    return [
        entry
        for entry in archive.infolist()
        if not (entry.is_dir() or entry.filename.startswith("__MACOSX/"))
        and not (base := entry.filename.rpartition("/")[2]).startswith(".")
        and (member is None or fnmatchcase(base.lower(), member.lower()))
    ]


def _only_file(name: str, archive: zipfile.ZipFile, member: str | None) -> zipfile.ZipInfo:
    if {"mimetype", "[Content_Types].xml"} & set(archive.namelist()):
        raise Refused(name, "this kind of office document cannot be read: save it as xlsx or CSV")
    if not (files := _files(archive, member)):
        raise Refused(name, f"the archive holds no file{f' that fits {member}' if member else ''}")
    if len(files) > 1:
        listed = ", ".join(entry.filename for entry in files[:5])
        cause = f"the archive holds {len(files)} files ({listed}): deliver each alone, or set `member`"
        raise Refused(name, cause).offering("member", *(entry.filename.rpartition("/")[2] for entry in files[:20]))
    if files[0].flag_bits & 1:
        raise Refused(name, "the archive needs a password")
    if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Others unpack without a bound.
        raise Refused(name, "the archive uses a compression other than zip's usual one, deflate")
    return files[0]


def _read(name: str, opened: Callable[[], Any], check_head: Callable[[bytes], None] | None) -> bytes:
    """Measures before it keeps anything, since the size that an archive declares may be false."""
    with opened() as stream:
        _measure(name, stream, check_head)
    kept = io.BytesIO()
    with opened() as stream:
        while piece := stream.read(_PIECE):
            kept.write(piece)
    return kept.getvalue()


def _measure(name: str, stream: Any, check_head: Callable[[bytes], None] | None) -> None:
    """Refuses as soon as the stream is past a limit of its kind of file, which the whole would meet later."""
    piece = head = stream.read(_PIECE)
    wide = b"\0" in head[:200]  # UTF-16 and UTF-32 take up to four bytes for one.
    markup = _MARKUP.match(head[:4000].replace(b"\0", b""))
    limit, kind = limits.UNPACKED_BYTES, "it unpacks"
    if markup:
        limit, kind = (limits.JSON_BYTES, "its JSON unpacks") if markup[1] else (limits.XML_BYTES, "its XML unpacks")
    is_text = not (markup or head.startswith(_BINARY))
    size = lines = 0
    while piece:
        size += len(piece)
        if size > min(limit * (4 if wide else 1), limits.UNPACKED_BYTES):
            raise Refused(name, f"{kind} to more than the limit of {limit // limits.MB:,} MB")
        if is_text:
            ends = piece.count(b"\n") or piece.count(b"\r")
            if not ends and len(piece) == _PIECE:
                cause = f"the line is longer than the limit of {limits.LINE_BYTES // limits.MB} MB"
                raise Refused(name, cause, row=lines + 1)
            if (lines := lines + ends) > limits.ROWS + limits.TITLE_ROWS + 1:
                raise Refused(name, f"it has more than the limit of {limits.ROWS:,} rows")
            if check_head and size >= _LARGE and not wide:
                check_head(head[: head.rfind(b"\n") + 1])
                check_head = None
        piece = stream.read(_PIECE)
