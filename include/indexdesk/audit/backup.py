"""A backup is a SQLite store in one file, whichever database the desk uses."""

import tempfile
from contextlib import closing
from pathlib import Path

from indexdesk.core.errors import DeskError
from indexdesk.desk.declarations import take_on
from indexdesk.desk.home import Desk
from indexdesk.indices.registry import follow
from indexdesk.store.backup import as_one_file, copy_if_whole, copy_record
from indexdesk.store.database import Store, sqlite_url


def back_up(desk: Desk, file: Path) -> int:
    """The file appears only when it is whole. Returns the number of journal entries."""
    if file.exists():
        raise DeskError(f"{file} exists already, and a backup is never overwritten.")
    try:
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".backup") as folder:
            draft = Path(folder) / "store.sqlite"
            with closing(Store(sqlite_url(draft), desk.now)) as target:
                entries = copy_record(desk.store, target)
            as_one_file(draft)
            draft.chmod(0o600)
            draft.rename(file)
    except OSError as error:
        raise DeskError(f"{file} cannot be written: {error.strerror}") from None
    return entries


def restore(desk: Desk, file: Path) -> int:
    """Into an empty desk. Works on a copy, which an earlier release's backup is migrated in."""
    with tempfile.TemporaryDirectory(dir=desk.home, prefix=".restore") as folder:
        copy = Path(folder) / "store.sqlite"
        copy_if_whole(file, copy)
        with closing(Store(sqlite_url(copy), desk.now)) as source:
            entries = copy_record(source, desk.store)
    take_on(follow(desk.home), desk.store, desk.home)
    return entries
