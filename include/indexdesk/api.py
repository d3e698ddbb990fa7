"""Published values for programs, as DataFrames. Reached as `indexdesk.values` and so on."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from indexdesk.core.errors import UsageError
from indexdesk.core.lazy import pd

if TYPE_CHECKING:
    from indexdesk.desk.home import Desk


@contextmanager
def _opened(home: str | os.PathLike[str] | None, db_url: str | None) -> Iterator[Desk]:
    from indexdesk.desk.home import Desk, default_home

    desk = Desk(Path(home), db_url) if home else Desk(default_home(), db_url or os.environ.get("INDEXDESK_DB_URL"))
    try:
        if desk.is_empty:
            warnings.warn(desk.new_desk_notice, stacklevel=4)
        yield desk
    finally:
        desk.store.close()


def _day(day: date | str | None) -> date | None:
    if isinstance(day, datetime):
        return day.date()
    return date.fromisoformat(day) if isinstance(day, str) else day


def list_indices() -> pd.DataFrame:
    """One row for each index: `index`, `title`, `methodology`, `section`, `schedule`, `feeds`,
    `identifiers` and `launch_date`.
    """
    from indexdesk.indices import catalogue

    rows = [
        (
            name,
            index.title,
            index.methodology,
            index.section,
            index.schedule.description,
            tuple(index.feeds),
            dict(index.identifiers),
            index.launch_date,
        )
        for name, index in sorted(catalogue().items())
    ]
    return pd.DataFrame(
        rows, columns=["index", "title", "methodology", "section", "schedule", "feeds", "identifiers", "launch_date"]
    )


def values(
    index: str,
    *,
    series: str | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    as_of: datetime | None = None,
    home: str | os.PathLike[str] | None = None,
    db_url: str | None = None,
) -> pd.DataFrame:
    """The columns of `indexdesk values`. `value` holds `Decimal`s, with exactly the series' decimals.

    Without `home` or `db_url`, $INDEXDESK_HOME and $INDEXDESK_DB_URL select the desk. `as_of` needs a time zone.
    """
    from indexdesk.desk.published import COLUMNS, public_row, published_values

    if as_of and not as_of.tzinfo:
        raise UsageError("as_of needs a time zone.")
    with _opened(home, db_url) as desk:
        synthetic = desk.synthetic
        found = published_values(desk, index, series=series, first=_day(first), last=_day(last), as_of=as_of)
    typed = ("date", "value", "business_date", "published_at")
    return pd.DataFrame(
        [public_row(revision, synthetic) | {name: getattr(revision, name) for name in typed} for revision in found],
        columns=list(COLUMNS),
    )
