"""Expert judgement: setting a value, or leaving an input out."""

from datetime import date
from decimal import Decimal, InvalidOperation

import sqlalchemy as sa

from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.exact import rounded
from indexdesk.core.values import WITHDRAWN
from indexdesk.corrections.drafting import Draft, Subject
from indexdesk.corrections.proposal_view import Proposal, proposal
from indexdesk.corrections.proposing import record
from indexdesk.corrections.row_keys import find_key, key_in_words
from indexdesk.desk.home import Desk
from indexdesk.desk.people import person, stated
from indexdesk.desk.published import check_series
from indexdesk.feeds.catalogue import feed_named
from indexdesk.indices import catalogue, index_of
from indexdesk.store.proposals import EXCLUSION, OVERRIDE
from indexdesk.store.revisions import find_revisions
from indexdesk.store.rows import excluded_keys
from indexdesk.store.tables import results, revisions

_LARGEST = Decimal(10) ** 15


def propose_override(
    desk: Desk, series: str, day: date, value: Decimal | str, reason: str, proposer: str = ""
) -> Proposal:
    """Propose a value for a date that has been run, with all that follows from it."""
    reason, proposer, index = stated(reason), person(proposer), index_of(series)
    check_series(desk, index.name, series)
    if not (declared := index.series_named(series, desk.settings.parameters(index))):
        raise DeskError(f"{series} is not a series of values that this desk calculates.")
    number = _number(value, series, declared.decimals)
    if not index.takes_overrides and not _carries_nothing(desk, series):
        raise DeskError(
            f"{series} cannot be overridden: each level of {index.name} continues from the unrounded state of the one "
            "before, which one figure cannot supply. Deliver, correct or exclude the input instead, and restate."
        )
    with desk.store.read() as connection:
        business_date = connection.scalar(
            sa.select(sa.func.min(results.c.business_date)).where(results.c.series == series, results.c.date == day)
        )
    if business_date:
        terms = {"series": series, "date": str(day), "value": f"{number:f}", "first": str(business_date)}
        draft = Draft(desk, Subject(OVERRIDE, index.name, terms), proposer)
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
        found = find_revisions(
            connection, revisions.c.series == series, revisions.c.value.is_not(None), with_state=True, limit=1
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


def propose_exclusion(desk: Desk, feed: str, key: str, reason: str, proposer: str = "") -> Proposal:
    """Propose leaving a row out for good, in every version, with all that follows from it. See `find_key`."""
    reason, proposer, declared = stated(reason), person(proposer), feed_named(feed)
    if feed == "calendar_overrides":
        raise DeskError("A calendar override cannot be excluded. Load a row that corrects it, and restate.")
    snapshot = desk.snapshot()
    with desk.store.read() as connection:
        cells, first = find_key(connection, declared, key)
        named = key_in_words(declared, cells)
        if cells in excluded_keys(connection, feed, snapshot):
            raise DeskError(f"{named} is excluded from {feed} already.")
    index = next((name for name, reader in catalogue().items() if feed in reader.feeds), "")
    subject = Subject(EXCLUSION, index, {"feed": feed, "key": cells, "named": named, "first": str(first)})
    return proposal(desk, record(desk, Draft(desk, subject, proposer), proposer, reason))
