"""Which of a table's rows are the feed's."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np, pd
from indexdesk.feeds.mapping import headings, spelling
from indexdesk.feeds.options import Layout
from indexdesk.feeds.schema import Column, Feed, Kind
from indexdesk.feeds.table import TYPED, Cells, Table, fold, shown

_DESCRIPTION_ROWS = 30
_LIKE_A_DATE = re.compile(r"\d\D{1,12}\d|\d{5}|^#")
_LIKE_A_NUMBER = re.compile(r"[-+−]?[\d.,' ]+\s?\S?")
_LABELS = 20
_FIGURES = {"carbon_prices": ("price", "bid", "ask", "disruption"), "corporate_actions": ("ratio", "amount")}
"""Where it is not just the feed's one number, the columns of which a row must have one."""


def _source(table: Table, column: Column, layout: Layout) -> Cells | None:
    return None if column.name in layout.constants else table.find(headings(column, layout)[0])


def _head(cells: Cells) -> list[str]:
    return [text.removeprefix(TYPED) for text in cells.texts.take(cells.codes[: _DESCRIPTION_ROWS + 1]).to_pylist()]


def without_descriptions(feed: Feed, table: Table, layout: Layout) -> Table:
    """Leaves out rows of units and notes between the header and the first date.

    They show by words where numbers belong. A row with a number and no date has lost its date, and is refused later.
    """
    dated = _source(table, feed.column(feed.dated_by), layout)
    if dated is None:
        return table
    labels = _head(dated)
    if not (count := next((at for at, text in enumerate(labels) if _LIKE_A_DATE.search(text)), 0)):
        return table
    numeric = (_source(table, column, layout) for column in feed.columns if column.kind is Kind.NUMBER)
    rows = list(zip(*(_head(cells)[:count] for cells in numeric if cells is not None), strict=True))
    words = [text for row in rows for text in row if text and not _LIKE_A_NUMBER.fullmatch(text)]
    words = [text for text in words if text not in layout.empty and re.search(r"[^\W\d]|[%€$£]", text)]
    undated = any(
        not label and any(map(_LIKE_A_NUMBER.fullmatch, row)) for label, row in zip(labels, rows, strict=False)
    )
    if not words or undated:
        return table
    return table.without(np.arange(len(table.rows)) < count, f"units or descriptions, such as {shown(words[-1])}")


def picked(table: Table, layout: Layout) -> Table:
    """The rows that `where` asks for."""
    for heading, wanted in layout.where.items():
        cells, values = table[heading].distinct(), [wanted] if isinstance(wanted, str) else wanted
        texts, spelt = cells.texts.to_pylist(), set(map(spelling, values))
        fits = np.array([spelling(text) in spelt for text in texts], dtype=bool)
        if len(texts) and not fits.any():
            # A misspelt value must not turn a file into one without rows.
            cause = f"no row has {' or '.join(map(repr, values))}, which `where` asks for: they have {_some(texts)}"
            raise Refused(table.file, cause, column=cells.name)
        others = [text for text, fit in zip(texts, fits, strict=True) if not fit]
        table = table.without(~fits[cells.codes], f"{cells.name} is {_some(others)}")
    return table


def _some(texts: Sequence[str]) -> str:
    return ", ".join(map(shown, texts[:5])) + (f" and {len(texts) - 5:,} more" if len(texts) > 5 else "")


def _figures(feed: Feed) -> list[Column]:
    if feed.name in _FIGURES:
        return [feed.column(name) for name in _FIGURES[feed.name]]
    numbers = [column for column in feed.columns if column.kind is Kind.NUMBER and not column.optional]
    return numbers if len(numbers) == 1 and not numbers[0].may_be_empty and not feed.of_trades else []


def without_valueless(feed: Feed, table: Table, layout: Layout) -> Table:
    """Leaves out rows that would be refused because their figure is one of the `empty` words."""
    sources = {column.name: _source(table, column, layout) for column in _figures(feed)}
    figures = {name: cells for name, cells in sources.items() if cells is not None}
    if not (layout.empty and figures) or layout.constants.keys() & sources.keys():
        return table
    words = [*layout.empty, *(TYPED + word for word in layout.empty)]
    said = {name: np.any([cells.equals(word) for word in words], axis=0) for name, cells in figures.items()}
    valueless = np.any(list(said.values()), axis=0)
    for name, cells in figures.items():
        valueless &= said[name] | cells.equals("")
    if feed.name == "corporate_actions":
        valueless &= ~_are_deletions(feed, table, layout)
    return table.without(valueless, f"no value under {', '.join(cells.name for cells in figures.values())}")


def _are_deletions(feed: Feed, table: Table, layout: Layout) -> Any:
    """The one action that has no figure."""
    cells = _source(table, feed.column("action"), layout) or table.constant("", layout.constants.get("action", ""))
    meant = {spelling(word): action for word, action in layout.values.get("action", {}).items()}
    deletes = [fold(meant.get(spelling(text), text)) == "deletion" for text in cells.texts.to_pylist()]
    return np.array(deletes, dtype=bool)[cells.codes]


def labels_in(feed: Feed, table: Table, layout: Layout) -> list[Cells]:
    """The unread columns with few distinct texts, for `check_one_series`. Trades have versions, and so none."""
    read = {fold(name) for column in feed.columns for name in headings(column, layout)} | set(map(fold, layout.ignore))
    spare = (cells for cells in table.columns if fold(cells.name) not in read and not feed.of_trades)
    return [cells.distinct() for cells in spare if 1 < len(cells.texts) <= _LABELS]


def check_one_series(feed: Feed, rows: pd.DataFrame, labels: Sequence[Cells]) -> None:
    """Rows that share their keys throughout, and that an unread column tells apart, are no corrections."""
    key = list(feed.key)
    if not labels or len(rows) < 4 or rows.duplicated(key, keep=False).mean() < 0.9:
        return
    if len(rows.drop_duplicates([column.name for column in feed.columns])) == len(rows.drop_duplicates(key)):
        return
    for cells in labels:
        if len(cells.texts) * 2 <= len(rows) and not rows[key].assign(label=cells.codes).duplicated().any():
            texts = [text.removeprefix(TYPED) for text in cells.texts.to_pylist()]
            cause = (
                f"it tells apart several series with the same keys ({_some(texts)}): pick one with `where`. "
                "If later rows correct earlier ones, name the column under `ignore`"
            )
            raise Refused(cells.file, cause, column=cells.name).offering(f"where.{cells.name}", *texts)
