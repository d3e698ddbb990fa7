"""Follows a file of ticks as it grows."""

from collections.abc import Iterator
from pathlib import Path

from indexdesk.core.errors import PassingFault


class TickFile:
    """It may appear late, or be replaced or emptied. It is then read from its start."""

    def __init__(self, path: Path) -> None:
        self._path, self._identity, self._read = path, 0, 0

    def new_lines(self) -> Iterator[bytes]:
        """Whole lines only: the writer may be in the middle of one."""
        try:
            found = self._path.stat()
            if found.st_ino != self._identity or found.st_size < self._read:
                self._identity, self._read = found.st_ino, 0
            with self._path.open("rb") as file:
                file.seek(self._read)
                # No further than its size now, or a fast writer would keep the levels from coming.
                while self._read < found.st_size and (line := file.readline()).endswith(b"\n"):
                    self._read += len(line)
                    yield line
        except FileNotFoundError:
            return
        except OSError as error:
            raise PassingFault(f"The ticks in {self._path} cannot be read: {error.strerror}.") from None
