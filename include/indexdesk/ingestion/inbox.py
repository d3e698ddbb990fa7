"""Takes the files that have arrived in `inbox/FEED/`, and moves them aside."""

import logging
import re
from collections.abc import Sequence
from datetime import date

from indexdesk.core.errors import DeskError, Refused, UsageError
from indexdesk.core.windows import Window
from indexdesk.desk.drop_folders import open_folder
from indexdesk.desk.file_systems import File, Folder
from indexdesk.desk.home import Desk
from indexdesk.feeds import limits
from indexdesk.feeds.catalogue import feed_named
from indexdesk.feeds.coverage import parts_named
from indexdesk.ingestion.deliveries import Receipt, refuse_unread, take_delivery

log = logging.getLogger(__name__)

SOURCE = "inbox"
_UNFINISHED = re.compile(r"^[.~]|\.(part|partial|filepart|tmp|temp|crdownload)$", re.IGNORECASE)
_DECLARED = re.compile(r"(\d{4}-\d\d-\d\d)\.\.(\d{4}-\d\d-\d\d)")
_FOR = re.compile(r"(?<![a-z])(hub|product|vessel)=", re.IGNORECASE)
_REINSTATE = re.compile(r"(?<![a-z])reinstate(?![a-z])", re.IGNORECASE)
_LONGEST_NAME = 200
"""Bytes. Leaves room for the delivery's number within a file system's 255."""


def take_inbox(desk: Desk, feeds: Sequence[str]) -> list[Receipt]:
    with open_folder(desk, "inbox", "The inbox cannot be used") as inbox:
        seen = {feed: finished_files(inbox, feed) for feed in dict.fromkeys(feeds)}
        if not any(seen.values()) and inbox.is_bare():
            log.warning("Nothing at all lies under the inbox's prefix. If files have been sent, check its spelling.")
        if pause := max((inbox.seconds_to_settle(file) for files in seen.values() for file in files), default=0):
            desk.sleep(pause)
        receipts = []
        for feed, files in seen.items():
            if files:
                # One worker at a time, or a correction could be stored before what it corrects.
                with desk.store.lock(f"inbox-{feed}"):
                    unchanged = set(inbox.files_in(feed))
                    receipts += [receipt for file in files if (receipt := _take(desk, inbox, feed, file, unchanged))]
        return receipts


def finished_files(inbox: Folder, feed: str) -> list[File]:
    return [file for file in inbox.files_in(feed) if not _UNFINISHED.search(file.name)]


def declared_window(name: str) -> Window | None:
    """From a name such as `trades_2025-03-24..2025-03-28.csv`. One date alone may be that of the export."""
    if not (found := _DECLARED.search(name)):
        return None
    try:
        first, last = map(date.fromisoformat, found.groups())
        if first <= last:
            return Window.of_days(first, last)
    except (ValueError, OverflowError):
        pass
    raise Refused(name, f"{found[0]} in the name is not a first and a last day")


def declared_parts(feed_name: str, name: str) -> list[str]:
    """From a name such as `trades_hub=PEG,CZ_VTP_evening.csv`."""
    feed = feed_named(feed_name)
    known = "|".join(map(re.escape, sorted(feed.parts, key=len, reverse=True)))
    listed = re.compile(rf"(?:(?:{known})(?![a-z0-9]),?)+(?<!,)(?!,)|[^.]*", re.IGNORECASE)
    try:
        return parts_named(
            feed, (f"{found[1]}={listed.findall(name, found.end())[0]}" for found in _FOR.finditer(name))
        )
    except UsageError as error:
        raise Refused(name, f"the name cannot be followed. {error}") from None


def _take(desk: Desk, inbox: Folder, feed: str, file: File, unchanged: set[File]) -> Receipt | None:
    path, name = f"{feed}/{file.name}", file.name.encode(errors="replace").decode()
    if file.is_link:
        log.warning("%s in the inbox is not a plain file, and is left there.", _logged(feed, path))
        return None
    if file not in unchanged or inbox.is_open_for_writing(path):
        if inbox.look_at(path):
            log.warning("%s in the inbox is still being written, and is left for the next run.", _logged(feed, path))
        return None
    try:
        covers, content = declared_window(name), _content(inbox, path, name, file.size)
        if content is None or not _is_same(inbox.look_at(path), file):
            return None
        receipt = _store(desk, feed, name, content, covers, file)
    except Refused as refusal:
        receipt = refuse_unread(desk, feed, refusal, source=SOURCE)
    # The sender may have put a newer file in its place meanwhile.
    if _is_same(inbox.look_at(path), file):
        _move_aside(inbox, feed, file, receipt)
    return receipt


def _logged(feed: str, name: str) -> str:
    """Viewers can read a task's log, and a contributor's file names them."""
    return f"A file of {feed}" if feed_named(feed).confidential else repr(name)


def _is_same(now: File | None, before: File) -> bool:
    """S3 gives the time to the second here, and finer in a listing."""
    return (
        now is not None
        and now.size == before.size
        and now.modified in (before.modified, before.modified.replace(microsecond=0))
    )


def _content(inbox: Folder, path: str, name: str, size: int) -> bytes | None:
    if size > limits.FILE_BYTES:
        raise Refused(name, f"the file has {size:,} bytes, and the limit is {limits.FILE_BYTES:,}")
    try:
        content = inbox.read(path, size + 1)
    except FileNotFoundError:
        return None
    except PermissionError:
        raise Refused(name, "the desk has no permission to read the file") from None
    return content if len(content) == size else None


def _store(desk: Desk, feed: str, name: str, content: bytes, covers: Window | None, file: File) -> Receipt:
    try:
        parts, reinstate = declared_parts(feed, name), bool(_REINSTATE.search(name))
        return take_delivery(
            desk,
            feed,
            name,
            content,
            covers=covers,
            source=SOURCE,
            written_at=file.modified,
            parts=parts,
            reinstate=reinstate,
        )
    except (DeskError, OSError):
        raise
    except Exception as error:
        # A file that trips a bug would otherwise stop every run, and every file behind it.
        log.error("%s could not be read.", _logged(feed, name), exc_info=not feed_named(feed).confidential)
        raise Refused(name, f"reading it failed with {type(error).__name__}; the log has the details") from error


def _move_aside(inbox: Folder, feed: str, file: File, receipt: Receipt) -> None:
    """After the store has it: a crash in between only makes the next run find it there already."""
    name = file.name.encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore")
    aside = f"{feed}/{'refused' if receipt.refused else 'taken'}/{receipt.delivery.id}_{name}"
    if receipt.refused:
        inbox.write(f"{aside}.cause.txt", f"{receipt.delivery.cause}\n".encode())
    inbox.move(f"{feed}/{file.name}", aside)
