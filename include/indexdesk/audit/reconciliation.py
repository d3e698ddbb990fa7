"""Compares an administrator's figures with what is published. Writes nothing."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from indexdesk.core.errors import DeskError
from indexdesk.core.exact import written, written_change
from indexdesk.core.values import WITHDRAWN
from indexdesk.desk.home import Desk
from indexdesk.desk.published import public_note
from indexdesk.feeds.figures import Figure, read_figures
from indexdesk.indices import index_named
from indexdesk.monitoring.status import is_fallback
from indexdesk.store import revisions
from indexdesk.store.results import Result, failed_attempts
from indexdesk.store.revisions import Revision


@dataclass(frozen=True)
class Break:
    series: str
    date: str
    ours: str | None
    theirs: str | None
    difference: str | None
    """Ours less theirs."""
    basis: str
    """Ours, or what stands in the way of a value."""
    note: str
    row: int


@dataclass
class Reconciliation:
    agreed: int = 0
    breaks: list[Break] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """How many rows were not compared, by the reason."""


def reconcile(
    desk: Desk,
    index: str,
    name: str,
    content: bytes,
    *,
    tolerance: Decimal = Decimal(0),
    options: Mapping[str, Any] | None = None,
) -> Reconciliation:
    """Each row of the file is compared. A date that the file leaves out is no break."""
    declared = index_named(index)
    parameters, figures = (
        desk.settings.parameters(declared),
        read_figures(
            index,
            name,
            content,
            desk.settings.table("feeds").get("figures", {})
            | {key: value for key, value in (options or {}).items() if value is not None},
        ),
    )
    if not figures:
        raise DeskError(f"{name} has no figures.")
    span = min(figure.date for figure in figures), max(figure.date for figure in figures)
    with desk.store.read() as connection:
        published = revisions.standing(connection, index, dates=span)
        attempts = failed_attempts(connection, index, span)
    ours = {(found.series, found.date): found for found in published}
    tried = {(found.series, found.date): found for found in attempts}
    done = Reconciliation()
    for figure in figures:
        standing = ours.get(key := (figure.series, figure.date))
        value = standing.value if standing else None
        if not standing and not declared.series_named(figure.series, parameters):
            done.left_out[f"{figure.series} is not a series that this desk calculates in {index}"] += 1
        elif not figure.final:
            done.left_out["the figure is not final"] += 1
        elif figure.untraded and standing and is_fallback(standing):
            done.left_out["the day was not traded, and the file gives no fallback"] += 1
        elif value == figure.value or (
            value is not None and figure.value is not None and abs(value - figure.value) <= tolerance
        ):
            done.agreed += 1
        else:
            done.breaks.append(_break(figure, standing, tried.get(key)))
    if not done.agreed and not done.breaks:
        raise DeskError(f"No row of {name} can be compared: {'; '.join(list(done.left_out)[:5])}.")
    return done


def _break(figure: Figure, standing: Revision | None, attempt: Result | None) -> Break:
    ours, theirs = standing.value if standing else None, figure.value
    if standing:
        basis, note = standing.basis, "" if standing.basis == WITHDRAWN else public_note(standing)
    else:
        basis, note = (attempt.status.value, attempt.cause) if attempt else ("not_calculated", "")
    return Break(
        figure.series,
        str(figure.date),
        written(ours),
        written(theirs),
        written_change(theirs, ours),
        basis,
        note,
        figure.row,
    )
