"""CSV whose text cannot act as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


def inert(cell: object) -> str:
    text = "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def to_csv(rows: Iterable[Mapping[str, object]], columns: Sequence[str] | None = None, *, delimiter: str = ",") -> str:
    rows = list(rows)
    columns = columns or list({name: None for row in rows for name in row})
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(inert, columns))
    writer.writerows([inert(row.get(name)) for name in columns] for row in rows)
    return text.getvalue()
