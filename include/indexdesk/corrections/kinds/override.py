"""Expert judgement: setting a value."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation

from indexdesk.calculation.reach import Reach
from indexdesk.calculation.recalculation import Recalculation
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.exact import rounded
from indexdesk.core.values import IMPORTED, WITHDRAWN, owner_of
from indexdesk.core.windows import DAY
from indexdesk.corrections.drafting import Draft
from indexdesk.corrections.proposal_view import Proposal, proposal
from indexdesk.corrections.proposing import record
from indexdesk.corrections.subject import Subject
from indexdesk.desk.home import Desk
from indexdesk.desk.people import person, stated
from indexdesk.desk.published import check_series
from indexdesk.indices import index_of
from indexdesk.quality.judge import Verdict
from indexdesk.store.database import Store
from indexdesk.store.imports import imported_until
from indexdesk.store.proposals import OVERRIDE
from indexdesk.store.results import business_date_of
from indexdesk.store.revisions import standing

_LARGEST = Decimal(10) ** 15


class Override(Subject):
    kind = OVERRIDE
    public_cause = "A value was set by expert judgement."
    is_judgement = True

    series: str
    date: dt.date
    value: str

    def describe(self, confidential: bool) -> str:
        return f"set {self.series} {self.date} to {self.value}"

    def starts(self, reach: Reach) -> dict[str, dt.date]:
        return {self.index: self.first}

    def recalculation(self, store: Store, known: Sequence[Verdict] = ()) -> Recalculation:
        return Recalculation(store, overriding={(self.series, self.date): Decimal(self.value)}, known=known)


TERMS = Override


def propose_override(
    desk: Desk, series: str, day: dt.date, value: Decimal | str, reason: str, proposer: str = ""
) -> Proposal:
    """Propose a value for a date that has been run, with all that follows from it."""
    reason, proposer, index = stated(reason), person(proposer), index_of(series)
    check_series(desk, index.name, series)
    if not (declared := index.series_named(series, desk.settings.parameters(index))):
        raise DeskError(f"{series} is not a series of values that this desk calculates.")
    number = _number(value, series, declared.decimals)
    if declared.positive and number <= 0:
        raise UsageError(f"{series} must be above zero, and {number:f} is not.")
    if not index.takes_overrides and not _carries_nothing(desk, series):
        raise DeskError(
            f"{series} cannot be overridden: each level of {index.name} continues from the unrounded state of the one "
            "before, which one figure cannot supply. Deliver, correct or exclude the input instead, and restate."
        )
    with desk.store.read() as connection:
        business_date = business_date_of(connection, series, day)
        if any(found.value == number for found in standing(connection, index.name, series=series, dates=day)):
            raise DeskError(f"{series} {day} is published as {number:f} already, so there is nothing to override.")
        if any(each.basis == IMPORTED for each in standing(connection, index.name, series=series, dates=day)):
            raise DeskError(f"{series} {day} is imported history. To correct it, import the right value.")
    if business_date:
        terms = Override(index=index.name, series=series, date=day, value=f"{number:f}", first=business_date)
        draft = Draft(desk, terms, proposer)
        if lost := next((change.value for change in draft.changes if change.value.basis == WITHDRAWN), None):
            raise DeskError(
                f"{series} cannot be overridden on {day}: {lost.series} {lost.date} could not continue from it "
                f"({lost.cause}). Deliver, correct or exclude the input instead."
            )
        if any(change.key == (series, day) for change in draft.changes):
            return proposal(desk, record(desk, draft, proposer, reason))
    raise DeskError(
        f"No run of {index.name} gives {series} for {day}, so it cannot be overridden. Run its business date first."
    )


def _carries_nothing(desk: Desk, series: str) -> bool:
    """A chained index may also publish a plain price, which no later day continues from."""
    with desk.store.read() as connection:
        own = imported_until(connection, owner_of(series)).get(series, dt.date.min) + DAY, dt.date.max
        found = standing(
            connection, owner_of(series), series=series, dates=own, with_value=True, with_state=True, limit=1
        )
    return bool(found) and not found[0].state


def _number(value: Decimal | str, series: str, decimals: int) -> Decimal:
    try:
        number = Decimal(value)
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite() or number.copy_abs() >= _LARGEST:
        raise UsageError(f"{str(value)!r} is not a value such as 41.25.")
    if number != round(number, decimals):
        raise UsageError(f"{series} has {decimals} decimals, and {value} has more.")
    return rounded(round(number, decimals), decimals)
