"""What is published, and has not reached its readers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from indexdesk.core.errors import UsageError
from indexdesk.core.windows import DAY
from indexdesk.corrections.flags import checks_owed
from indexdesk.desk.home import Desk
from indexdesk.distribution.debts import owed_to_outbox
from indexdesk.distribution.packing import Delay, Packer
from indexdesk.distribution.subscribers import Subscriber, names, subscriber_named
from indexdesk.monitoring.gaps import GRACE, gaps
from indexdesk.store.parcels import Parcel, sent, unsent

_PATIENCE = timedelta(minutes=5)
"""Sending takes under a minute, if anything is sending."""
_NEWS_FOR = 2 * DAY
"""An older delay is no news to anyone."""


@dataclass(frozen=True)
class Arrears:
    kind: str
    subject: str
    detail: str


@dataclass(frozen=True)
class Account:
    """How one subscriber stands."""

    name: str
    subscriber: Subscriber | None = None
    parcels: Sequence[Parcel] = ()
    """Packed, and not sent."""
    due: int = 0
    """Values that are released, and not packed yet."""
    early: int = 0
    """Values that wait for the release time."""
    owed_since: datetime | None = None
    last: Parcel | None = None
    trouble: str = ""


def accounts(desk: Desk) -> list[Account]:
    found = []
    for name in names(desk.settings):
        try:
            found.append(_account(desk, subscriber_named(desk.settings, name)))
        except UsageError as error:
            found.append(Account(name, trouble=str(error)))
    return found


def _account(desk: Desk, subscriber: Subscriber) -> Account:
    packer, name, trouble = Packer(desk, subscriber), subscriber.name, ""
    with desk.store.read() as connection:
        backlogs = [packer.backlog(connection, index) for index in packer.indices]
        parcels, last = unsent(connection, name), next(iter(sent(connection, name, limit=1)), None)
    times = [*(each.due_since for each in backlogs), *(parcel.packed_at for parcel in parcels)]
    since = min(filter(None, times), default=None)
    if parcels and parcels[0].fault:
        more = f" and {len(parcels) - 1} more" if len(parcels) > 1 else ""
        trouble = f"{parcels[0].file}{more} cannot be sent. {parcels[0].fault}"
    elif since and since + _PATIENCE < desk.now():
        trouble = "what is due has not been sent. See that the DAG `send` is running, or run `indexdesk send`."
    due, early = sum(len(each.due) for each in backlogs), sum(len(each.early) for each in backlogs)
    return Account(name, subscriber, parcels, due, early, since, last, trouble)


def arrears(desk: Desk) -> list[Arrears]:
    found = [Arrears("owed", f"subscriber {each.name}", each.trouble) for each in accounts(desk) if each.trouble]
    if debts := owed_to_outbox(desk):
        more = f" and {len(debts) - 1} more" if len(debts) > 1 else ""
        detail = f"it lacks {debts[0]}{more}. The next run or `watch` writes that, as does `indexdesk outbox`."
        found.insert(0, Arrears("owed", "outbox", detail))
    return [*found, *(Arrears("owed", "check", detail) for detail in checks_owed(desk))]


def delays(desk: Desk) -> list[Delay]:
    """The live dates that have lately missed their deadline."""
    now, calendars, found = desk.now(), desk.calendars(), []
    for index in desk.published.values():
        if index.report_only or not (live_from := desk.timeline(index).live_from):
            continue
        first = index.schedule.latest_due(now - _NEWS_FOR - desk.parameters(index).wait, calendars)
        found += [
            Delay(index.name, gap.business_date, {problem.series for problem in gap.problems})
            for gap in gaps(desk, index, first, calendars)
            if gap.business_date >= live_from and gap.deadline + GRACE <= now < gap.deadline + _NEWS_FOR
        ]
    return found
