"""The inbox and outbox as places."""

import uuid
from collections.abc import Iterable

from indexdesk.core.errors import PassingFault
from indexdesk.pipeline.desk import Desk


def put_in_outbox(desk: Desk, files: Iterable[tuple[str, bytes]]) -> None:
    """A reader sees each file whole or not at all. One that is right already is left alone."""
    try:
        for name, content in files:
            path = desk.home / "outbox" / name
            if path.is_file() and path.read_bytes() == content:
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{uuid.uuid4().hex}.part")
            draft.write_bytes(content)
            draft.replace(path)
    except OSError as error:
        raise PassingFault(f"The values are in the store, but the outbox cannot be written: {error}") from error


def remove_from_outbox(desk: Desk, names: Iterable[str]) -> None:
    """Files that a correction has left without a successor. One that is gone already is no fault."""
    try:
        for name in names:
            (desk.home / "outbox" / name).unlink(missing_ok=True)
    except OSError as error:
        raise PassingFault(f"The values are in the store, but the outbox cannot be written: {error}") from error
