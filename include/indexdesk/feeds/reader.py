"""Turns a delivery's bytes into typed rows."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import pd
from indexdesk.core.versions import CURRENT
from indexdesk.feeds.schema import SYNTHETIC_COLUMN, Feed

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Parsed:
    rows: pd.DataFrame
    """Every column of the feed, typed as `Feeds.rows` describes, with `day` and `row` (the place in the file)."""
    warnings: Sequence[str] = ()
    synthetic: bool = False
    """The file came from the demo."""


def read_delivery(feed: Feed, name: str, content: bytes, options: Mapping[str, Any], version: int = CURRENT) -> Parsed:
    """`options` is the feed's table in indexdesk.toml. It and `version` are stored, so reading can be repeated."""
    return _guarded(feed, name, content, options, version, publishers=True)


def read_table(feed: Feed, name: str, content: bytes, options: Mapping[str, Any] | None = None) -> Parsed:
    """Any table, in the layout that an ad-hoc `feed` and `options` describe. Tries no publisher's format."""
    return _guarded(feed, name, content, options or {}, CURRENT, publishers=False)


def _guarded(
    feed: Feed, name: str, content: bytes, options: Mapping[str, Any], version: int, *, publishers: bool
) -> Parsed:
    try:
        return _read(feed, name, content, options, version, publishers=publishers)
    except (Refused, MemoryError, ImportError):  # The last two are the machine's faults, not the file's.
        raise
    except Exception as error:  # One odd file must not stop those behind it.
        _log.debug("Reading %s failed", name, exc_info=True)
        raise Refused(name, f"it cannot be read ({type(error).__name__}: {str(error)[:200]})") from error


def _read(
    feed: Feed, name: str, content: bytes, options: Mapping[str, Any], version: int, *, publishers: bool
) -> Parsed:
    # Imported here, so that parsing the DAGs does not load Arrow.
    from indexdesk.feeds.conversion import typed_rows
    from indexdesk.feeds.document import Document
    from indexdesk.feeds.formats import recognise
    from indexdesk.feeds.mapping import header_score, without_total
    from indexdesk.feeds.options import Layout, Vendor, layout_for
    from indexdesk.feeds.table import Table, fold

    layout = layout_for(feed, name, options)
    document = Document(name, content, layout, version)
    is_vendors = isinstance(layout, Vendor)
    if layout.maps and (mapped := document.grid(header_score(feed, layout, whole=True))):
        table = without_total(feed, mapped, layout)
        del mapped
    elif publishers and not (is_vendors and layout.maps) and (recognised := recognise(feed, document)):
        publisher, table = recognised
        if layout.maps:
            table.warnings.append(f"{name}: read as {publisher}, so the mappings in [feeds.{feed.name}] do not apply")
        layout = Layout(decimal=layout.decimal, date_order=layout.date_order) if is_vendors else Layout()
    elif document.is_empty:
        raise Refused(name, "the file is empty: a delivery without rows still needs its header")
    elif document.json == []:
        table, layout = Table.of(name, {column.name: [] for column in feed.columns}), Layout()
    elif found := document.table(header_score(feed, layout)):
        table = without_total(feed, found, layout)
        del found
    else:
        needed = [column.name for column in feed.columns if not column.optional]
        cause = f"no header has the columns {', '.join(needed)}, and it is in no publisher's format for this feed"
        raise Refused(name, f"{cause}: other names go under `columns` in [feeds.{feed.name}]")
    assumed = document.encoding_assumed
    del document
    synthetic = fold(SYNTHETIC_COLUMN) in map(fold, table.header)
    rows = typed_rows(feed, table, layout, encoding_assumed=assumed)
    return Parsed(rows, table.warnings, synthetic)
