"""Turns a delivery's bytes into typed rows."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import np, pd
from indexdesk.core.windows import BERLIN
from indexdesk.feeds.schema import Feed, Kind


@dataclass(frozen=True)
class Parsed:
    rows: pd.DataFrame
    """Every column of the feed, typed as `Feeds.rows` describes, with `day` and `row` (the place in the file)."""
    warnings: Sequence[str] = ()


def read_delivery(feed: Feed, name: str, content: bytes, options: Mapping[str, Any]) -> Parsed:
    """`options` is the feed's table in indexdesk.toml. It is stored with the delivery, so reading can be repeated."""
    text = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
    rows = pd.DataFrame({"row": np.arange(len(text)) + 2})
    for column in feed.columns:
        if column.name not in text and not column.optional:
            raise Refused(name, "the column is missing", column=column.name)
        cells = text[column.name] if column.name in text else pd.Series("", index=text.index, dtype=str)
        if column.kind is Kind.NUMBER:
            rows[column.name] = np.array([float(cell or "nan") for cell in cells], dtype="float64")
        elif column.kind is Kind.DATE:
            rows[column.name] = np.array([date.fromisoformat(cell) if cell else None for cell in cells], dtype=object)
        elif column.kind is Kind.TIME:
            rows[column.name] = pd.to_datetime(cells, utc=True, format="ISO8601").dt.as_unit("us")
        elif column.kind is Kind.BOOLEAN:
            rows[column.name] = np.array(
                [cell.lower() == "true" if cell else column.default for cell in cells], dtype=bool
            )
        else:
            rows[column.name] = cells.where(cells != "", column.default or "")
    dated = rows[feed.dated_by]
    rows["day"] = dated.dt.tz_convert(BERLIN).dt.date if feed.column(feed.dated_by).kind is Kind.TIME else dated
    return Parsed(feed.complete(rows) if feed.complete else rows)
