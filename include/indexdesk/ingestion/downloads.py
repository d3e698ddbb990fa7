"""Works out which days the store lacks of a source, and downloads them."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.core.windows import Window, instant
from indexdesk.desk.home import Desk
from indexdesk.desk.settings import FILE_NAME, checked
from indexdesk.feeds.downloaders.catalogue import SERVICES, SOURCES
from indexdesk.feeds.downloaders.client import Client
from indexdesk.feeds.downloaders.source import Order, Service, ServiceSettings, Source, runs_of
from indexdesk.ingestion.deliveries import Receipt, take_delivery
from indexdesk.store.cells import days_with
from indexdesk.store.deliveries import coverage


@dataclass(frozen=True)
class Shortfall:
    """Days that are due from a source, and still lacking."""

    source: Source
    days: Sequence[date]
    fault: DeskError | None
    """None if the service answered, but has not published them."""

    def __str__(self) -> str:
        days = str(self.days[0]) if len(self.days) == 1 else f"{len(self.days)} days, {self.days[0]} to {self.days[-1]}"
        cause = self.fault or f"{self.source.service.title} has not published that."
        return f"{self.source.feed} lacks {days}, from {self.source.name}. {cause}"


@dataclass
class Downloads:
    receipts: list[Receipt] = field(default_factory=list)
    shortfalls: list[Shortfall] = field(default_factory=list)


def service_settings(desk: Desk, service: Service) -> ServiceSettings:
    tables = desk.settings.table("sources")
    if unknown := sorted(tables.keys() - SERVICES.keys()):
        raise UsageError(f"{FILE_NAME} [sources]: there is no {unknown[0]!r}. There are {', '.join(SERVICES)}.")
    return checked(service.settings, tables.get(service.name, {}), f"{FILE_NAME} [sources.{service.name}]")


def sources_in_use(desk: Desk, feed: str) -> list[Source]:
    return [
        source
        for source in SOURCES
        if source.feed == feed
        and service_settings(desk, source.service).enabled
        and (not source.service.needs_token or desk.connections(source.service.name).token)
    ]


def due_days(desk: Desk, source: Source, days: Iterable[date]) -> list[date]:
    """Without its holidays, and what it cannot have published yet."""
    calendars = desk.calendars()
    calendar, latest = source.schedule.calendar(calendars), source.schedule.latest_due(desk.now(), calendars)
    return sorted(day for day in days if source.since <= day <= min(source.until, latest) and calendar.is_open(day))


def lacking_days(desk: Desk, source: Source, days: Iterable[date]) -> list[date]:
    """Due, and brought neither by a download nor by a file."""
    if not (due := due_days(desk, source, days)):
        return []
    delivered: set[date] = set()
    with desk.store.read() as connection:
        # Where sources share a feed, what one covers says nothing of another's figures.
        covered = coverage(
            connection, source.feed, since=instant(due[0]), source=source.name if source.selects else None
        )
        if source.selects:
            delivered = days_with(connection, source.feed, day=(due[0], due[-1]), **source.selects)

    def is_covered(day: date) -> bool:
        whole = Window.of_days(day, day)
        return any(
            window.start <= whole.start < window.end and (whole.end <= window.end or not source.continuous)
            for window in covered
        )

    return [day for day in due if day not in delivered and not is_covered(day)]


def download(
    desk: Desk,
    wanted: Sequence[tuple[Source, Collection[date]]],
    *,
    again: bool = False,
    actor: str = "",
    on_receipt: Callable[[Receipt], None] = lambda receipt: None,
) -> Downloads:
    """One source's fault does not stop the others. `again` also asks for days that the store has."""
    done = Downloads()

    def keep(receipt: Receipt) -> None:
        done.receipts.append(receipt)
        on_receipt(receipt)

    for source, days in wanted:
        before = next((short for short in done.shortfalls if source.standby and short.source.feed == source.feed), None)
        if before:
            done.shortfalls.remove(before)
            days = before.days
        elif source.standby and any(other.feed == source.feed and not other.standby for other, _ in wanted):
            continue
        fault = None
        # One worker at a time keeps to a service's pace, and finds what the one before it brought.
        with desk.store.lock(f"download-{source.service.name}"):
            asked = (due_days if again else lacking_days)(desk, source, days)
            try:
                if asked:
                    _download_days(desk, source, asked, actor, keep)
            except DeskError as error:
                fault = error
        if left := lacking_days(desk, source, asked) or (asked if fault and again else []):
            if before and before.fault:
                fault = PassingFault(f"{before.fault} {fault}") if fault else before.fault
            done.shortfalls.append(Shortfall(source, left, fault))
    return done


def _download_days(
    desk: Desk, source: Source, days: Sequence[date], actor: str, keep: Callable[[Receipt], None]
) -> None:
    calendars, settings = desk.calendars(), service_settings(desk, source.service)
    connection = desk.connections(source.service.name)
    with closing(Client(source.service, connection, settings, desk.now, desk.sleep)) as client:
        for first, last in runs_of(days, source.schedule.calendar(calendars)):
            now = desk.now()
            order = Order(
                source, first, last, client, settings, calendars, source.schedule.latest_due(now, calendars), now
            )
            for answer in source.download(order):
                receipt = take_delivery(
                    desk,
                    source.feed,
                    answer.name,
                    answer.content,
                    covers=answer.covers,
                    partial=answer.covers is None,
                    source=source.name,
                    actor=actor,
                    options={},
                )
                keep(receipt)
                if receipt.refused:
                    raise PassingFault(f"{source.service.title}: {receipt}.")
