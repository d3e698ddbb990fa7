"""A folder on a local disk, an SFTP server or S3, with the few operations that a drop folder needs."""

from __future__ import annotations

import posixpath
import signal
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

DRAFT = ".draft.part"


@dataclass(frozen=True, order=True)
class File:
    """Sorts in order of arrival."""

    modified: datetime
    name: str
    size: int
    is_link: bool = False


class Folder:
    """Paths are relative to the root. This class serves local disks."""

    def __init__(self, files: Any, root: str, settle_seconds: float) -> None:
        self._files, self._root, self.settle_seconds = files, root.rstrip("/") or root, settle_seconds
        self._made: set[str] = set()

    def exists(self) -> bool:
        return self._files.isdir(self._root)

    def is_bare(self) -> bool:
        """Nothing shows that this is the right place, as a mistyped one would look the same."""
        return False

    def files_in(self, folder: str) -> list[File]:
        try:
            listing = self._files.ls(self._path(folder), detail=True)
        except FileNotFoundError:
            with suppress(PermissionError):
                self._make(folder)
            return []
        found = (self._file(entry) for entry in listing if entry["type"] != "directory")
        return sorted(file for file in found if file.name)

    def look_at(self, path: str) -> File | None:
        try:
            return self._file(self._files.info(self._path(path)))
        except FileNotFoundError:
            return None

    def read(self, path: str, at_most: int) -> bytes:
        with self._files.open(self._path(path), "rb") as stream:
            return stream.read(at_most)

    def holds(self, path: str, content: bytes) -> bool:
        try:
            return self.read(path, len(content) + 1) == content
        except FileNotFoundError:
            return False

    def write(self, path: str, content: bytes) -> None:
        """Whole or not at all. The caller is the only writer in the path's top folder."""
        top, slash, _ = path.partition("/")
        draft = f"{top}/{DRAFT}" if slash else f".{top}.part"
        self._make(posixpath.dirname(draft))
        with self._files.open(self._path(draft), "wb") as stream:
            stream.write(content)
        self.move(draft, path)

    def discard_draft(self, top_folder: str) -> None:
        self.remove(f"{top_folder}/{DRAFT}")

    def remove(self, path: str) -> None:
        with suppress(FileNotFoundError):
            self._files.rm_file(self._path(path))

    def move(self, path: str, to: str) -> None:
        self._make(posixpath.dirname(to))
        self._rename(self._path(path), self._path(to))

    def seconds_to_settle(self, file: File) -> float:
        """How long to watch a file before believing that it is whole."""
        return min(self.settle_seconds, max(0, self.settle_seconds - (time.time() - file.modified.timestamp())))

    def is_open_for_writing(self, path: str) -> bool:
        """Linux grants no read lease on such a file. It tells only the file's owner."""
        if sys.platform != "linux":
            return False
        place = Path(self._path(path))
        with suppress(OSError):
            if _lease_is_refused(place):
                # A network file system refuses every lease, so compare with a file that nobody writes.
                with tempfile.TemporaryDirectory(dir=place.parent, prefix=".") as folder:
                    (idle := Path(folder, "idle")).touch()
                    return not _lease_is_refused(idle)
        return False

    def close(self) -> None:
        pass

    def _path(self, path: str) -> str:
        return posixpath.join(self._root, path)

    def _make(self, folder: str) -> None:
        if folder not in self._made:
            self._files.makedirs(self._path(folder), exist_ok=True)
            self._made.add(folder)

    def _rename(self, path: str, to: str) -> None:
        Path(path).replace(to)

    def _file(self, entry: dict[str, Any]) -> File:
        modified = entry.get("LastModified") or entry.get("mtime") or 0
        if not isinstance(modified, datetime):
            modified = datetime.fromtimestamp(modified, UTC)
        is_link = entry["type"] != "file" or bool(entry.get("islink"))
        return File(modified, posixpath.basename(entry["name"]), entry["size"], is_link)


def _lease_is_refused(path: Path) -> bool:
    import fcntl

    with path.open("rb") as stream:
        fcntl.fcntl(stream, fcntl.F_SETSIG, signal.SIGURG)  # The usual signal would end this process.
        try:
            fcntl.fcntl(stream, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            return True
    return False


class SftpFolder(Folder):
    def __init__(self, files: Any, root: str, settle_seconds: float) -> None:
        super().__init__(files, root, settle_seconds)
        self._channel: Any = None

    def seconds_to_settle(self, file: File) -> float:
        return self.settle_seconds  # The server's clock is not ours.

    def is_open_for_writing(self, path: str) -> bool:
        return False

    def read(self, path: str, at_most: int) -> bytes:
        from asyncssh import SFTPPermissionDenied

        try:
            return super().read(path, at_most)
        except SFTPPermissionDenied as error:
            raise PermissionError(error.reason) from None

    def close(self) -> None:
        from fsspec.asyn import sync

        async def hang_up() -> None:
            self._files.client.close()
            await self._files.client.wait_closed()

        sync(self._files.loop, hang_up)

    def _rename(self, path: str, to: str) -> None:
        """Not `mv`: where a server lacks the POSIX rename, that deletes the file even if copying it failed."""
        from asyncssh import SFTPNoSuchFile, SFTPOpUnsupported
        from fsspec.asyn import sync

        async def rename() -> None:
            self._channel = self._channel or await self._files.client.start_sftp_client()
            try:
                await self._channel.posix_rename(path, to)
            except SFTPOpUnsupported:
                with suppress(SFTPNoSuchFile):
                    await self._channel.remove(to)
                await self._channel.rename(path, to)

        sync(self._files.loop, rename)


class S3Folder(Folder):
    """An object appears only when it is whole, and there are no folders to make."""

    def exists(self) -> bool:
        """Not the library's `exists`, which probes the whole bucket and takes a refusal for absence."""
        try:
            self.is_bare()
        except FileNotFoundError:
            return False
        return True

    def is_bare(self) -> bool:
        bucket, _, prefix = self._root.partition("/")
        found = self._files.call_s3("list_objects_v2", Bucket=bucket, Prefix=f"{prefix}/".lstrip("/"), MaxKeys=1)
        return not found.get("Contents")

    def read(self, path: str, at_most: int) -> bytes:
        with self._files.open(self._path(path), "rb", cache_type="none") as stream:
            return stream.read(at_most)

    def write(self, path: str, content: bytes) -> None:
        self._files.pipe_file(self._path(path), content)

    def discard_draft(self, top_folder: str) -> None:
        pass

    def seconds_to_settle(self, file: File) -> float:
        return 0

    def is_open_for_writing(self, path: str) -> bool:
        return False

    def _make(self, folder: str) -> None:
        pass

    def _rename(self, path: str, to: str) -> None:
        self._files.cp_file(path, to)
        self._files.rm_file(path)
