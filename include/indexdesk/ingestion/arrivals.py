"""Whether anything has come for a waiting run. It calculates nothing, and opens no file."""

from collections.abc import Sequence
from datetime import datetime

from indexdesk.core.index import AnyIndex
from indexdesk.desk.drop_folders import open_folder
from indexdesk.desk.file_systems import File
from indexdesk.desk.home import Desk
from indexdesk.ingestion.inbox import finished_files
from indexdesk.store.arrivals import last_delivery, last_publication
from indexdesk.store.journal import recorded_at

_HANDED_IN = ("load", "inbox", "upload")
"""A run's own downloads are no news to it, and must not make it ask the service again at once."""


def _feeds(index: AnyIndex) -> tuple[str, ...]:
    return ("calendar_overrides", *index.feeds)


def last_arrival(desk: Desk, index: AnyIndex) -> datetime | None:
    """Of a delivery that it reads, or of a value or finished run of an index that it builds on."""
    with desk.store.read() as connection:
        entry = max(last_delivery(connection, _feeds(index), _HANDED_IN), last_publication(connection, index.upstream))
        return recorded_at(connection, entry) if entry else None


def in_the_inbox(desk: Desk, indices: Sequence[AnyIndex]) -> dict[str, list[File]]:
    """By index."""
    if not indices:
        return {}
    with open_folder(desk, "inbox", "The inbox cannot be used") as inbox:
        files = {feed: finished_files(inbox, feed) for feed in {feed for index in indices for feed in _feeds(index)}}
    return {index.name: [file for feed in _feeds(index) for file in files[feed]] for index in indices}
