"""The bytes of each delivered file, under their hash."""

import io
from typing import Any

import sqlalchemy as sa

from indexdesk.feeds.limits import MB
from indexdesk.store.journal import Entry
from indexdesk.store.tables import contents, packed_contents

_PIECE = 4 * MB
"""A longer file is kept in pieces, packed with Zstandard: a driver copies a cell twice, and it is written twice."""


def keep_content(entry: Entry, sha256: str, content: bytes) -> None:
    table = packed_contents if len(content) > _PIECE else contents
    if any(entry.connection.scalar(sa.select(sa.exists().where(it.c.sha256 == sha256))) for it in {contents, table}):
        return
    if table is contents:
        entry.connection.execute(contents.insert(), {"sha256": sha256, "content": content})
        return
    import pyarrow as pa

    for number, start in enumerate(range(0, len(content), _PIECE)):
        piece = pa.compress(memoryview(content)[start : start + _PIECE], "zstd", asbytes=True)
        entry.connection.execute(table.insert(), {"sha256": sha256, "number": number, "content": piece})


def content_of(connection: sa.Connection, sha256: str) -> Any:
    """Bytes, unless the record was tampered with."""
    if (whole := connection.scalar(sa.select(contents.c.content).filter_by(sha256=sha256))) is not None:
        return whole
    import pyarrow as pa

    query = sa.select(packed_contents.c.content).filter_by(sha256=sha256).order_by(packed_contents.c.number)
    file = io.BytesIO()
    with connection.execute(query.execution_options(yield_per=1)) as pieces:
        for (piece,) in pieces:
            try:
                file.write(pa.input_stream(pa.py_buffer(piece), "zstd").read(_PIECE))
            except (OSError, TypeError):
                return piece
    return file.getvalue() or None
