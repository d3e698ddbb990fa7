"""Finds each of a feed's columns in a table, by its own name or as the desk's settings say."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import pyarrow as pa
import pyarrow.compute as pc

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np
from indexdesk.feeds import limits
from indexdesk.feeds.options import Grouped, Layout, UnitColumn
from indexdesk.feeds.schema import SYNTHETIC_COLUMN, Column, Feed, Kind
from indexdesk.feeds.table import TYPED, Cells, Score, Table, fold

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt")
_SPREADSHEET_ERROR = r"#(?:N/A|NV|[A-Z_/0]+[!?]|#+)"


def headings(column: Column, layout: Layout) -> list[str]:
    names = layout.columns.get(column.name, column.name)
    if isinstance(names, Grouped):
        return [names.heading]
    return [names] if isinstance(names, str) else names


def _is_needed(column: Column, layout: Layout) -> bool:
    derived = layout.front_december and column.name == "contract"
    return not (column.optional or derived or column.name in layout.constants)


def without_groups(table: Table, layout: Layout) -> tuple[Table, Layout]:
    """Gives each column that the layout names by its group a heading of its own."""
    columns, named = list(table.columns), dict(layout.columns)
    for name, wanted in layout.columns.items():
        if isinstance(wanted, Grouped):
            alike = [cells for cells in table.columns if fold(cells.name) == fold(wanted.heading)]
            found = [cells for cells in alike if fold(cells.group) == fold(wanted.group)]
            if len(found) != 1:
                groups = ", ".join(repr(cells.group) for cells in alike) or "nothing"
                cause = f"the header must have it once under {wanted.group!r}, and has it under {groups}"
                raise Refused(table.file, cause, row=table.header_row, column=wanted.heading)
            named[name] = label = f"{wanted.group}: {wanted.heading}"
            columns.append(replace(found[0], name=label))
            columns = [cells for cells in columns if all(cells is not other for other in alike)]
    return replace(table, columns=columns), layout.model_copy(update={"columns": named})


def header_score(feed: Feed, layout: Layout, *, whole: bool = False) -> Score:
    """Counts the needed columns only, so that sheets that differ in optional ones are seen to be rivals."""
    needed = {
        fold(name)
        for own in layout.series
        for column in feed.columns
        if _is_needed(column, own)
        for name in headings(column, own)
    }
    if whole:
        return lambda header: needed <= set(map(fold, header))
    return lambda header: len(needed & set(map(fold, header)))


def find_columns(feed: Feed, table: Table, layout: Layout) -> dict[str, Cells]:
    """Every column of the feed. Adds to the table's warnings."""
    ignored = set(map(fold, layout.ignore))
    table.columns = [cells for cells in table.columns if fold(cells.name) not in ignored]
    taken = {fold(name) for column in feed.columns for name in headings(column, layout)}
    taken |= {fold(unit.column) for unit in layout.units.values() if isinstance(unit, UnitColumn)}
    spare = [name for name in table.header if fold(name) not in {*taken, "", fold(SYNTHETIC_COLUMN)}]
    mapped = {
        fold(name) for column in feed.columns if column.name in layout.columns for name in headings(column, layout)
    }
    found = {}
    for column in feed.columns:
        names = headings(column, layout)
        claimed = column.name not in layout.columns and fold(column.name) in mapped
        parts = [cells for name in names if not claimed and (cells := table.find(name)) is not None]
        if len(parts) == len(names):
            table.warnings += [warning for part in parts for warning in _check_last_cell(column, part)]
            table.warnings += _xls_doubts(column, parts[0]) if table.is_xls else []
            cells = _translated(column, _joined(column, parts), layout)
        elif layout.front_december and column.name == "contract":
            found[column.name] = table.constant(column.name, "")
            continue
        elif column.name in layout.constants or (column.optional and column.name not in layout.columns):
            cells = table.constant(column.name, "")
            if column.name not in layout.constants and (like := resembling(column.name, spare)):
                table.warnings.append(
                    f"{table.file}: the column {like!r} is not read, and {column.name} takes its default. "
                    f"If it is {column.name}, name it under `columns`; if not, under `ignore`"
                )
        else:
            absent = next((name for name in names if table.find(name) is None), column.name)
            like = resembling(absent, spare)
            hint = f'; if it is {like!r}, set `columns.{column.name} = "{like}"`' if like else ""
            if column.kind is Kind.CONTRACT and column.choices and not like:
                hint = "; if the rows are of the nearest December future, set `front_december = true`"
            cause = f"the column is missing{hint} (the header has {', '.join(table.header[:30])[:400]})"
            raise Refused(table.file, cause, row=table.header_row, column=absent).offering("columns")
        found[column.name] = _checked(column, _with_constant(column, cells, layout))
    return found


def resembling(name: str, spare: Sequence[str]) -> str | None:
    by_fold, wanted = {fold(other): other for other in spare}, fold(name)
    close = get_close_matches(wanted, by_fold, 1, 0.72)
    close += [other for other in by_fold if wanted in other or (len(other) > 4 and other in wanted)]
    return by_fold[close[0]] if close else None


def _joined(column: Column, parts: Sequence[Cells]) -> Cells:
    if len(parts) == 1:
        same = fold(parts[0].name) == fold(column.name)
        return replace(parts[0], name=column.name if same else f"{parts[0].name} ({column.name})")
    texts = pc.binary_join_element_wise(*(pc.utf8_ltrim(cells.spread(), TYPED) for cells in parts), " ")
    name = f"{' + '.join(cells.name for cells in parts)} ({column.name})"
    return Cells.of(parts[0].file, name, texts.dictionary_encode().chunks, parts[0].rows)


def spelling(text: str) -> str:
    return re.sub(r"[\s_]+", " ", text.removeprefix(TYPED).casefold()).strip()


def _translated(column: Column, cells: Cells, layout: Layout) -> Cells:
    if layout.empty:
        blank = pc.is_in(cells.texts, pa.array([*layout.empty, *(TYPED + text for text in layout.empty)]))
        cells = replace(cells, texts=pc.if_else(blank, "", cells.texts))
    if exact := {text: _own(column, meant) for text, meant in layout.values.get(column.name, {}).items()}:
        # The case of a currency matters: GBp is not GBP.
        loose = {} if column.upper_case else {spelling(text): meant for text, meant in exact.items()}
        cells = cells.rewritten(lambda text: exact.get(text.removeprefix(TYPED), loose.get(spelling(text), text)))
    return cells


def _own(column: Column, setting: str) -> str:
    """A number in indexdesk.toml has a decimal point, whatever the file has."""
    return TYPED + setting if setting and column.kind is Kind.NUMBER else setting


def _with_constant(column: Column, cells: Cells, layout: Layout) -> Cells:
    if column.name not in layout.constants:
        return cells
    constant = layout.constants[column.name]

    def filled(text: str) -> str:
        if text and spelling(text) != spelling(constant):
            raise ValueError(f"contradicts the constant {constant!r}: remove that, or name the column under `ignore`")
        return _own(column, constant)

    return cells.rewritten(filled)


def _checked(column: Column, cells: Cells) -> Cells:
    lengths = pc.utf8_length(cells.texts).to_numpy()
    if (long := lengths > limits.CELL_LENGTH).any():
        raise cells.refusal(long, f"is longer than the limit of {limits.CELL_LENGTH:,} characters")
    if not (column.optional or column.may_be_empty) and not lengths.all():
        raise cells.refusal(lengths == 0, "the cell is empty")
    if pc.any(pc.starts_with(cells.texts, "#")).as_py() and (errors := cells.matches(_SPREADSHEET_ERROR)).any():
        raise cells.refusal(errors, "is a spreadsheet's error, or a formula without a stored result")
    return cells


def _xls_doubts(column: Column, cells: Cells) -> list[str]:
    """calamine gives an xls file's errors as empty cells, and 15% as 0.15."""
    doubts = []
    if column.name.endswith("_pct") and (small := cells.matches(r"\x00-?0\.\d+")).any():
        doubts.append(cells.refusal(small, "is read as that many percent, whatever Excel shows: xlsx is safer"))
    if (column.optional or column.may_be_empty) and (empty := cells.matches("")).any() and not empty.all():
        doubts.append(
            cells.refusal(empty, "the cell is empty or an error, which xls does not tell apart: xlsx is safer")
        )
    return [str(doubt) for doubt in doubts]


def without_total(feed: Feed, table: Table, layout: Layout) -> Table:
    """Leaves out a last row that is labelled as a total and has no date."""
    if len(table.rows) < 2 or (dated := table.find(headings(feed.column(feed.dated_by), layout)[0])) is None:
        return table
    day, *texts = (cells.texts[int(cells.codes[-1])].as_py() for cells in (dated, *table.columns))
    label = next((text for text in texts if text), "")
    if fold(label) in _TOTALS and day in ("", label):
        return table.without(np.arange(len(table.rows)) == len(table.rows) - 1, "a total")
    return table


def _check_last_cell(column: Column, cells: Cells) -> list[str]:
    """A file cut inside its last cell has all its columns. Only the rows above can show that something is missing."""
    if not (cells.open_ended and len(cells.rows)):
        return []
    *above, last = cells.texts.take(cells.codes[-50:]).to_pylist()
    # Zeros at the end of decimals, as in 27.400, show a fixed format. Otherwise a few alike rows may be chance.
    fixed = column.kind is not Kind.NUMBER or any(re.search(r"[.,]\d*0$", text) for text in above)
    if column.kind is Kind.NUMBER:
        sizes = [len(re.sub(r"^[^.,]*", "", text)) for text in (*above, last)]
    else:
        sizes = [len(text) if column.kind in (Kind.TIME, Kind.DATE) else 0 for text in (*above, last)]
    shorter = len(set(sizes[:-1])) == 1 and sizes[-1] < sizes[0]
    if len(above) >= (3 if fixed else 20) and all(above) and (shorter or not last):
        cause = "is shorter than the cells above" if last else "the cell is empty, unlike those above"
        raise cells.refusal_at(
            -1, f"{cause}, and the line has no end: the file looks cut off. If it is whole, end the line"
        )
    if last and (column.kind is Kind.BOOLEAN or (column.choices and not column.open_choices)):
        return []
    return [f"{cells.file}, row {cells.rows[-1]}: the last line has no end, so check that {cells.name} is not cut off"]
