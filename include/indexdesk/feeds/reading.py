"""The steps from a delivery's bytes to its rows: finding its table, picking its rows, typing its cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np, pd
from indexdesk.core.versions import Since
from indexdesk.feeds import day_ahead, limits
from indexdesk.feeds.batches import Batches, PackedBatches
from indexdesk.feeds.catalogue import BUILT_IN
from indexdesk.feeds.conversion import typed_rows
from indexdesk.feeds.document import Document
from indexdesk.feeds.files.archives import bundle
from indexdesk.feeds.formats import formats, recognise
from indexdesk.feeds.mapping import header_score, headings, without_groups, without_total
from indexdesk.feeds.options import Layout, Vendor, layout_for
from indexdesk.feeds.picking import check_one_series, labels_in, picked, without_descriptions, without_valueless
from indexdesk.feeds.reader import Parsed
from indexdesk.feeds.schema import SYNTHETIC_COLUMN, Feed
from indexdesk.feeds.table import Table, fold


def read(
    feed: Feed, name: str, content: bytes, options: Mapping[str, Any], version: int, *, publishers: bool
) -> Parsed:
    layout = layout_for(feed, name, options)
    patterns = [known.bundled for known in formats() if publishers and known.bundled and feed.name in known.feeds]
    members = (member for pattern in patterns if not layout.member for member in bundle(name, content, pattern))
    if files := [_read(feed, *member, layout, version, publishers=True) for member in members]:
        return _joined(files, interleaved=False)
    return _read(feed, name, content, layout, version, publishers=publishers)


def _read(feed: Feed, name: str, content: bytes, layout: Layout, version: int, *, publishers: bool) -> Parsed:
    document = Document(name, content, layout, version, partial(_check_head, feed, name, layout, version, publishers))
    if parsed := _in_pieces(feed, document, layout, publishers=publishers):
        return parsed
    table, layout, publisher = _table(feed, document, layout, publishers=publishers)
    assumed = document.encoding_assumed
    del document
    return _parsed(feed, table, layout, publisher, version, assumed)


def _in_pieces(feed: Feed, document: Document, layout: Layout, *, publishers: bool) -> Parsed | None:
    """A large CSV file of trades. None if it must be read whole, as one piece may settle how another is meant."""
    if not (feed.of_trades and feed.name in BUILT_IN and len(layout.series) == 1):
        return None
    first, batches = None, None
    warnings: list[str] = []
    for piece in document.pieces():
        try:
            table, own, publisher = _table(feed, piece, layout, publishers=publishers)
            if publisher:
                return None
            parsed = _parsed(feed, table, own, publisher, document.version, document.encoding_assumed)
        except Refused as refusal:
            if refusal.setting or not refusal.row:
                return None
            raise
        warnings += parsed.warnings
        if first is None or batches is None:
            batches = PackedBatches(feed, parsed.rows)
            first = replace(parsed, batches=batches)
        elif parsed.notation == first.notation:
            batches.add(parsed.rows)
        else:
            return None
    return first and replace(first, warnings=list(dict.fromkeys(warnings)))


def _parsed(feed: Feed, table: Table, layout: Layout, publisher: str, version: int, assumed: bool) -> Parsed:
    synthetic = fold(SYNTHETIC_COLUMN) in map(fold, table.header)
    if publisher:
        rows, _ = typed_rows(feed, table, layout, encoding_assumed=assumed)
        return Parsed(Batches(rows), table.warnings, synthetic, publisher)
    # The last series may use the table up, which keeps memory low.
    tables = [*(replace(table, warnings=list(table.warnings)) for _ in layout.series[1:]), table]
    series = [_series(feed, *own, version, assumed) for own in zip(tables, layout.series, strict=True)]
    return replace(_joined(series, interleaved=True), synthetic=synthetic)


def _check_head(feed: Feed, name: str, layout: Layout, version: int, publishers: bool, head: bytes) -> None:
    try:
        _table(feed, Document(name, head, layout, version), layout, publishers=publishers)
    except Refused as refusal:
        # Any other fault may come from where the head was cut.
        if refusal.setting == "columns":
            raise


def _table(feed: Feed, document: Document, layout: Layout, *, publishers: bool) -> tuple[Table, Layout, str]:
    """Also gives the layout that applies to it, and the publisher's format if it is in one."""
    name, is_vendors = document.name, isinstance(layout, Vendor)
    recognised = recognise(feed, document, overruling=True) if publishers else None
    if not recognised and layout.maps and (mapped := document.grid(header_score(feed, layout, whole=True))):
        return mapped, layout, ""
    if publishers and not recognised and not (is_vendors and layout.maps):
        recognised = recognise(feed, document)
    if recognised:
        publisher, table = recognised
        if layout.maps:
            table.warnings.append(f"{name}: read as {publisher}, so the mappings in [feeds.{feed.name}] do not apply")
        return (
            table,
            Layout(decimal=layout.decimal, date_order=layout.date_order) if is_vendors else Layout(),
            publisher,
        )
    if document.is_empty:
        raise Refused(name, "the file is empty: a delivery without rows still needs its header")
    if document.json == []:
        return Table.of(name, {column.name: [] for column in feed.columns}), Layout(), ""
    if found := document.table(header_score(feed, layout)):
        return found, layout, ""
    needed = ", ".join(column.name for column in feed.columns if not column.optional)
    searched = f" within the limit of {limits.TITLE_ROWS} title rows" if document.has_unsearched_rows else ""
    cause = f"no header{searched} has the columns {needed}, and it is in no publisher's format for this feed"
    raise Refused(name, f"{cause}: other names go under `columns` in [feeds.{feed.name}]").offering("columns")


def _series(feed: Feed, whole: Table, layout: Layout, version: int, assumed: bool) -> Parsed:
    table, layout = without_groups(whole, layout)
    whole.columns = []
    table = table if table.goes_on else without_total(feed, table, layout)
    labels = []
    if version >= Since.HOURLY_AUCTION:
        table = picked(table if table.began_above else without_descriptions(feed, table, layout), layout)
        table = _day_ahead(feed, table, layout) if feed.name == day_ahead.FEED else table
        table = without_valueless(feed, table, layout)
        labels = labels_in(feed, table, layout)
    sources = {column.name: headings(column, layout) for column in feed.columns}
    read = {
        name: " + ".join(names)
        for name, names in sources.items()
        if set(map(fold, names)) <= set(map(fold, table.header))
    }
    rows, notation = typed_rows(feed, table, layout, encoding_assumed=assumed)
    check_one_series(feed, rows, labels)
    return Parsed(Batches(rows), table.warnings, headings=read, notation=notation)


def _day_ahead(feed: Feed, table: Table, layout: Layout) -> Table:
    start, price = (headings(feed.column(name), layout)[0] for name in ("start", "price"))
    table = day_ahead.of_germany(table, price)
    if "sequence" not in map(fold, [*layout.where, *layout.ignore]):
        table = day_ahead.of_first_auction(table)
    columns = [day_ahead.starts_of(cells) if fold(cells.name) == fold(start) else cells for cells in table.columns]
    return replace(table, columns=columns)


def _joined(parts: Sequence[Parsed], *, interleaved: bool) -> Parsed:
    """Rows of several series or files are numbered by figure, as each needs a number of its own."""
    if len(parts) == 1:
        return parts[0]
    rows = pd.concat([part.rows for part in parts], ignore_index=True)
    if interleaved:
        rows = rows.sort_values("row", kind="stable", ignore_index=True)
    names = dict.fromkeys(name for part in parts for name in part.headings)
    return Parsed(
        Batches(rows.assign(row=np.arange(1, len(rows) + 1))),
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        any(part.synthetic for part in parts),
        parts[0].read_as,
        {
            name: ", ".join(dict.fromkeys(part.headings[name] for part in parts if name in part.headings))
            for name in names
        },
    )
