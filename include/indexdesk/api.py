"""The desk for programs and notebooks. Reached as `indexdesk.values` and so on."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from indexdesk.core.errors import UsageError
from indexdesk.core.lazy import pd

if TYPE_CHECKING:
    from indexdesk.audit.explanation import Explanation
    from indexdesk.desk.home import Desk

_REMARKS = 10


def _declared_in(home: str | os.PathLike[str] | None) -> AbstractContextManager[None]:
    from indexdesk.indices.registry import Registry, default_home, using

    return using(Registry.of(Path(home).expanduser() if home else default_home()))


@contextmanager
def _opened(home: str | os.PathLike[str] | None, db_url: str | None) -> Iterator[Desk]:
    from indexdesk.desk.home import Desk, default_home

    with _declared_in(home):
        desk = Desk(Path(home), db_url) if home else Desk(default_home(), db_url or os.environ.get("INDEXDESK_DB_URL"))
        try:
            if desk.is_empty:
                warnings.warn(desk.new_desk_notice, stacklevel=4)
            yield desk
        finally:
            desk.store.close()


def _date(day: date | str) -> date:
    if isinstance(day, datetime):
        return day.date()
    return date.fromisoformat(day) if isinstance(day, str) else day


def _day(day: date | str | None) -> date | None:
    return None if day is None else _date(day)


def _decimal(text: str | None) -> Decimal | None:
    return Decimal(text) if text else None


def list_indices(*, home: str | os.PathLike[str] | None = None, db_url: str | None = None) -> pd.DataFrame:
    """One row for each index: `index`, `title`, `methodology`, `section`, `schedule`, `feeds`,
    `identifiers` and `launch_date`. They include the home's own. No store is opened.
    """
    from indexdesk.indices import catalogue

    with _declared_in(home):
        indices = catalogue()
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
        for name, index in sorted(indices.items())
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


def explain(
    series: str,
    date: date | str,
    *,
    revision: int | None = None,
    home: str | os.PathLike[str] | None = None,
    db_url: str | None = None,
) -> Explanation:
    """How the value for that date came about: what `indexdesk explain --format json` gives, as attributes.

    A notebook shows it as HTML. It is of the latest revision, unless one is given.
    """
    from indexdesk.audit.explanation import explain

    with _opened(home, db_url) as desk:
        return explain(desk, series, _date(date), revision)


def weights(
    index: str, date: date | str, *, home: str | os.PathLike[str] | None = None, db_url: str | None = None
) -> pd.DataFrame:
    """The constituents behind the value or report for that date: `name`, `weight` and what else the index shows.

    A weight is a `Decimal` fraction. Where an index has several series, give a series' name to choose one.
    """
    from indexdesk.desk.published import published_weights

    with _opened(home, db_url) as desk:
        rows = published_weights(desk, index, _date(date))
    return pd.DataFrame([{**row, "weight": _decimal(row.get("weight"))} for row in rows])


def whatif(
    index: str,
    first: date | str,
    last: date | str,
    parameters: Mapping[str, object],
    *,
    home: str | os.PathLike[str] | None = None,
    db_url: str | None = None,
) -> pd.DataFrame:
    """Each value of those business dates, beside what other parameters give. It writes nothing.

    The columns are `series`, `date`, `published`, `whatif`, `difference`, `published_basis`, `whatif_basis` and
    `cause`. A figure is a `Decimal`, or None where that side has no value.
    """
    from indexdesk.audit.whatif import side_by_side

    with _opened(home, db_url) as desk:
        found = side_by_side(desk, index, _date(first), _date(last), parameters)
    figures = ("published", "whatif", "difference")
    return pd.DataFrame(
        [vars(it) | {"date": _date(it.date)} | {name: _decimal(vars(it)[name]) for name in figures} for it in found],
        columns=["series", "date", *figures, "published_basis", "whatif_basis", "cause"],
    )


def calculate(
    index: str,
    first: date | str,
    last: date | str,
    feeds: Mapping[str, pd.DataFrame],
    parameters: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """`series`, `date`, `value`, `unit` and `basis` for those business dates, by the same rules and code as a DAG.

    `feeds` has a frame for each feed, as `pandas.read_csv` gives it. Each counts as complete, and one that is left
    out as not delivered. `parameters` replace the defaults; under another index's name they go to that index.
    A value that is held or not determined has no row, and a warning says why. A bad row raises `DeskError`.
    It uses no desk, and removes its temporary folder before it returns.
    """
    from indexdesk.audit.frames import calculated

    with _declared_in(None):
        found, remarks = calculated(index, _date(first), _date(last), feeds, parameters or {})
    if remarks:
        more = [f"and {len(remarks) - _REMARKS:,} more"] if len(remarks) > _REMARKS else []
        warnings.warn("\n".join([*remarks[:_REMARKS], *more]), stacklevel=2)
    columns = ["series", "date", "value", "unit", "basis"]
    return pd.DataFrame([[getattr(each, name) for name in columns] for each in found], columns=columns)
