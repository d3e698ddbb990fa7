"""Published values, as everyone may see them."""

from datetime import date, datetime
from typing import Any, Literal

from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.exact import written
from indexdesk.core.values import DISRUPTED, WITHDRAWN, Table, owner_of
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue, index_named
from indexdesk.store.results import result_in
from indexdesk.store.revisions import Revision, has_series, standing

COLUMNS = ("series", "date", "value", "unit", "basis", "revision", "business_date", "published_at", "note")


def published_values(
    desk: Desk,
    index: str,
    *,
    series: str | None = None,
    first: date | None = None,
    last: date | None = None,
    as_of: datetime | None = None,
    limit: int | None = None,
    offset: int = 0,
) -> list[Revision]:
    """Selected by their date; in order of date and series."""
    desk.follow_declarations()
    index_named(index)
    if series:
        check_series(desk, index, series)
    dates, snapshot = (first or date.min, last or date.max), desk.snapshot(as_of) if as_of else None
    with desk.store.read() as connection:
        page: dict[str, Any] = {"limit": limit, "offset": offset}
        return standing(
            connection, index, series=series or None, dates=dates, snapshot=snapshot, with_value=True, **page
        )


def published_weights(desk: Desk, name: str, day: date) -> Table:
    """Of a series, or of the first of an index's series that has any."""
    index = index_named(owner_of(name))
    order = [series.name for series in index.series(desk.parameters(index, day))]
    with desk.store.read() as connection:
        found = standing(connection, index.name, series=None if name == index.name else name, dates=(day, day))
        for each in sorted(found, key=lambda it: order.index(it.series) if it.series in order else len(order)):
            result = result_in(connection, each.result, each.series, each.date)
            if table := result.workings.get("weights") or (result.report or {}).get("tables", {}).get("weights"):
                return table
    raise DeskError(f"{name} has published {'no weights' if found else 'nothing'} for {day}.")


def check_series(desk: Desk, index: str, series: str) -> None:
    """A misspelt name must not pass for a series without values."""
    declaration = index_named(index)
    parameters = desk.settings.parameters(declaration)
    with desk.store.read() as connection:
        stored = has_series(connection, index, series)
    if not stored and not declaration.series_named(series, parameters):
        known = ", ".join(declared.name for declared in declaration.series(parameters)) or "none"
        raise UsageError(f"{index} has no series {series!r}. It has {known}.")


def is_back_tested(revision: Revision) -> bool:
    index = catalogue().get(owner_of(revision.series))
    return index is not None and index.is_back_tested(revision.business_date)


def kind_of_change(revision: Revision) -> Literal["published", "corrected", "withdrawn", "disrupted"]:
    if revision.basis in (WITHDRAWN, DISRUPTED):
        return "withdrawn" if revision.basis == WITHDRAWN else "disrupted"
    return "corrected" if revision.revision > 1 else "published"


def public_note(revision: Revision) -> str:
    facts = (
        f"{name.replace('_', ' ')} {', '.join(map(str, fact)) if isinstance(fact, list) else fact}"
        for name, fact in revision.note.items()
    )
    return "; ".join([revision.basis.replace("_", " "), *facts, *(["back-tested"] if is_back_tested(revision) else [])])


def public_row(revision: Revision, synthetic: bool) -> dict[str, Any]:
    """The value is text, so that no reader loses a digit."""
    cells = (
        revision.series,
        revision.date.isoformat(),
        written(revision.value),
        revision.unit,
        revision.basis,
        revision.revision,
        revision.business_date.isoformat(),
        revision.published_at.isoformat(),
        f"SYNTHETIC; {public_note(revision)}" if synthetic else public_note(revision),
    )
    return dict(zip(COLUMNS, cells, strict=True), back_tested=is_back_tested(revision))
