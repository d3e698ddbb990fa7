"""Zip and gzip."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.feeds import limits

ZIP, GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_MEMBERS = 10_000


def unpacked(name: str, content: bytes, member: str | None) -> bytes:
    """The one file inside any archives. An xlsx file, which is a zip too, stays as it is."""
    for _ in range(limits.ARCHIVE_DEPTH + 1):
        try:
            if content.startswith(GZIP):
                content = _read(name, partial(_gunzip, content))
            elif content.startswith(ZIP):
                if content.count(b"PK\x01\x02") > _MEMBERS:
                    raise Refused(name, f"the archive holds more than the limit of {_MEMBERS:,} files")
                archive = zipfile.ZipFile(io.BytesIO(content))
                if "xl/workbook.xml" in archive.namelist():
                    return content
                content = _read(name, partial(archive.open, _only_file(name, archive, member)))
            else:
                return content
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError) as error:
            raise Refused(name, f"the archive or workbook is cut off or damaged ({error})") from None
    raise Refused(name, f"archives are nested deeper than the limit of {limits.ARCHIVE_DEPTH}")


def _gunzip(content: bytes) -> gzip.GzipFile:
    return gzip.GzipFile(fileobj=io.BytesIO(content))


def _only_file(name: str, archive: zipfile.ZipFile, member: str | None) -> zipfile.ZipInfo:
    if {"mimetype", "[Content_Types].xml"} & set(archive.namelist()):
        raise Refused(name, "this kind of office document cannot be read: save it as xlsx or CSV")
    files = [
        entry
        for entry in archive.infolist()
        if not (entry.is_dir() or entry.filename.startswith("__MACOSX/"))
        and not (base := entry.filename.rpartition("/")[2]).startswith(".")
        and (member is None or fnmatchcase(base.lower(), member.lower()))
    ]
    if not files:
        raise Refused(name, f"the archive holds no file{f' that fits {member}' if member else ''}")
    if len(files) > 1:
        listed = ", ".join(entry.filename for entry in files[:5])
        raise Refused(name, f"the archive holds {len(files)} files ({listed}): deliver each alone, or set `member`")
    if files[0].flag_bits & 1:
        raise Refused(name, "the archive needs a password")
    if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Others unpack without a bound.
        raise Refused(name, "the archive uses a compression other than zip's usual one, deflate")
    return files[0]


def _read(name: str, opened: Callable[[], Any]) -> bytes:
    """Measures before it keeps anything, since the size that an archive declares may be false."""
    size = 0
    with opened() as stream:
        while piece := stream.read(4 * limits.MB):
            size += len(piece)
            if size > limits.UNPACKED_BYTES:
                raise Refused(name, f"it unpacks to more than the limit of {limits.UNPACKED_BYTES // limits.MB:,} MB")
    kept = io.BytesIO()
    with opened() as stream:
        while piece := stream.read(4 * limits.MB):
            kept.write(piece)
    return kept.getvalue()
