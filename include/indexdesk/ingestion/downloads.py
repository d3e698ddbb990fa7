"""Works out which days the store lacks of a source, and downloads them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.core.inputs import ANY_PART
from indexdesk.core.windows import DAY, Window, berlin_day, instant
from indexdesk.desk.home import Desk
from indexdesk.desk.settings import FILE_NAME, checked
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.downloaders.catalogue import SERVICES, SOURCES
from indexdesk.feeds.downloaders.client import ATTEMPTS, Client
from indexdesk.feeds.downloaders.source import Order, Service, ServiceSettings, Source, runs_of
from indexdesk.ingestion.comparing import repeats_in
from indexdesk.ingestion.deliveries import Offer, Receipt, take
from indexdesk.store.cells import days_with
from indexdesk.store.deliveries import coverage


@dataclass(frozen=True)
class Shortfall:
    """Days that are due from a source, and still lacking."""

    source: Source
    days: Sequence[date]
    fault: DeskError | None
    """None if the service answered, but has not published them."""
    part: str = ""
    harmless: bool = False
    """The run can go on: other hubs have answered, or only the search for corrections has failed."""

    def __str__(self) -> str:
        days = str(self.days[0]) if len(self.days) == 1 else f"{len(self.days)} days, {self.days[0]} to {self.days[-1]}"
        cause = self.fault or f"{self.source.service.title} has not published that."
        days += f" of {self.part}" if self.part else ""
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


def parts_read(desk: Desk, source: Source, index: AnyIndex | None = None) -> list[str]:
    """The hubs or products to download for an index, by default for all the desk's. "" stands for a whole feed."""
    if FEEDS[source.feed].part != "hub" or not source.parts:
        return list(source.parts) or [""]
    settings = desk.settings
    readers = [index] if index else [each for each in settings.calculated.values() if source.feed in each.feeds]
    read = {hub for reader in readers for hub in reader.hubs(settings.parameters(reader))}
    return [hub for hub in getattr(service_settings(desk, source.service), "hubs", source.parts) if hub in read]


def _covered(desk: Desk, source: Source, part: str, since: date, *, by_itself: bool) -> list[Window]:
    with desk.store.read() as connection:
        own = source.name if by_itself else None
        return coverage(connection, source.feed, part=part or ANY_PART, since=instant(since), source=own)


def lacking_days(desk: Desk, source: Source, days: Iterable[date], part: str = "") -> list[date]:
    """Due, and brought neither by a download nor by a file."""
    if not (due := due_days(desk, source, days)):
        return []
    # Where sources share a feed, what one covers says nothing of another's figures.
    covered, delivered = _covered(desk, source, part, due[0], by_itself=bool(source.selects)), set()
    if source.selects:
        with desk.store.read() as connection:
            delivered = days_with(connection, source.feed, day=(due[0], due[-1]), **source.selects)

    def is_covered(day: date) -> bool:
        whole = Window.of_days(day, day)
        return any(
            window.start <= whole.start < window.end and (whole.end <= window.end or not source.continuous)
            for window in covered
        )

    return [day for day in due if day not in delivered and not is_covered(day)]


def _downloaded_days(desk: Desk, source: Source, days: Collection[date], part: str) -> set[date]:
    """A day that came as a file is left alone: the service has other ids for its trades."""
    covered = _covered(desk, source, part, min(days), by_itself=True) if days else ()
    return {day for day in due_days(desk, source, days) if any(its.start <= instant(day) < its.end for its in covered)}


def download(
    desk: Desk,
    wanted: Sequence[tuple[Source, Collection[date]]],
    *,
    again: bool = False,
    actor: str = "",
    on_receipt: Callable[[Receipt], None] = lambda receipt: None,
    index: AnyIndex | None = None,
    doubted: Callable[[Source], Collection[date]] = lambda source: (),
) -> Downloads:
    """One source's or hub's fault does not stop the others. `again` also asks for days that the store has.

    With an `index`, only for its hubs. `doubted` gives the days that a source may have corrected since.
    """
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
        # One worker at a time keeps to a service's pace, and finds what the one before it brought.
        with desk.store.lock(f"download-{source.service.name}"):
            needed = {
                part: due_days(desk, source, days) if again else lacking_days(desk, source, days, part)
                for part in parts_read(desk, source, index)
            }
            asked = {
                part: sorted({*its_days, *_downloaded_days(desk, source, doubted(source), part)})
                for part, its_days in needed.items()
            }
            faults = _ask(desk, source, asked, actor, keep) if any(asked.values()) else {}
        for part, its_days in needed.items():
            fault, left = faults.get(part), lacking_days(desk, source, its_days, part)
            if left or fault:
                if before and before.fault:
                    fault = PassingFault(f"{before.fault} {fault}") if fault else before.fault
                harmless = not left or (bool(part) and len(faults) < len(needed))
                done.shortfalls.append(Shortfall(source, left or asked[part], fault, part, harmless))
    return done


def _ask(
    desk: Desk, source: Source, asked: Mapping[str, Sequence[date]], actor: str, keep: Callable[[Receipt], None]
) -> dict[str, DeskError]:
    """Gives the fault of each part that had one."""
    faults, calendar = {}, source.schedule.calendar(desk.calendars())
    try:
        opened = client_of(desk, source)
    except DeskError as error:
        return dict.fromkeys(asked, error)
    with opened as client:
        for part, days in asked.items():
            try:
                for first, last in runs_of(days, calendar):
                    _take_answers(desk, order_of(desk, source, first, last, client, part), actor, keep)
            except DeskError as error:
                faults[part] = error
    return faults


def client_of(desk: Desk, source: Source, attempts: int = ATTEMPTS) -> closing[Client]:
    service = source.service
    return closing(
        Client(service, desk.connections(service.name), service_settings(desk, service), desk.now, desk.sleep, attempts)
    )


def order_of(desk: Desk, source: Source, first: date, last: date, client: Client, part: str = "") -> Order:
    calendars, settings, now = desk.calendars(), service_settings(desk, source.service), desk.now()
    return Order(
        source, first, last, client, settings, calendars, source.schedule.latest_due(now, calendars), now, part
    )


def _take_answers(desk: Desk, order: Order, actor: str, keep: Callable[[Receipt], None]) -> None:
    source = order.source
    for answer in source.download(order):
        passed_over: Sequence[int] = ()
        if source.corrects and (rows := order.rows(answer.name, answer.content)) is not None:
            with desk.store.read() as connection:
                repeated, passed_over = repeats_in(connection, FEEDS[source.feed], source.name, rows)
            if repeated == len(rows) and not _covers_more(desk, order, answer.covers):
                continue
        offer = Offer(
            FEEDS[source.feed],
            answer.name,
            answer.content,
            {},
            answer.covers,
            [order.part] if order.part else None,
            partial=answer.covers is None,
            source=source.name,
            actor=actor,
            by_person=False,
            passed_over=passed_over,
        )
        keep(receipt := take(desk, offer))
        if receipt.refused:
            raise PassingFault(f"{source.service.title}: {receipt}.")


def _covers_more(desk: Desk, order: Order, new: Window | None) -> bool:
    """Than the source's earlier answers."""
    if not new:
        return False
    if order.source.continuous:
        covered = _covered(desk, order.source, order.part, berlin_day(new.start), by_itself=True)
        return not any(old.start <= new.start and new.end <= old.end for old in covered)
    days = order.calendar.days(berlin_day(new.start), berlin_day(new.end) - DAY)
    return not _downloaded_days(desk, order.source, days, order.part).issuperset(days)
