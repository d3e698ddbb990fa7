"""Tries everything outside the desk that it depends on, and stores nothing."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Literal

from indexdesk.core.errors import DeskError, Refused
from indexdesk.desk.drop_folders import open_folder
from indexdesk.desk.home import Desk
from indexdesk.desk.setting_models import NotifySettings
from indexdesk.desk.settings import FILE_NAME, checked
from indexdesk.distribution.channels import channel_of, knock
from indexdesk.distribution.subscribers import names, subscriber_named
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.downloaders.catalogue import SOURCES
from indexdesk.feeds.downloaders.source import Source
from indexdesk.feeds.reader import read_delivery
from indexdesk.ingestion.downloads import client_of, order_of, parts_read, service_settings, sources_in_use
from indexdesk.ingestion.sources import serves
from indexdesk.monitoring.configuration import mistakes
from indexdesk.store.database import FORMAT_VERSION, format_of, sqlite_url

_PROBE = ".doctor"


class Health(StrEnum):
    WORKS = "works"
    TO_MEND = "to mend"
    NOT_TRIED = "not tried"


@dataclass(frozen=True)
class Diagnosis:
    subject: str
    health: Health
    detail: str


class NotTried(DeskError):
    """With the reason."""


def _tried(subject: str, attempt: Callable[[], str], advice: str = "") -> Diagnosis:
    try:
        return Diagnosis(subject, Health.WORKS, attempt())
    except NotTried as reason:
        return Diagnosis(subject, Health.NOT_TRIED, str(reason))
    except DeskError as fault:
        return Diagnosis(subject, Health.TO_MEND, f"{str(fault).rstrip('.')}. {advice}".rstrip())


def store_of(home: Path, db_url: str | None) -> tuple[Diagnosis, bool]:
    """Also whether it can be opened without being made or migrated."""
    found: list[str | None] = []

    def attempt() -> str:
        if home.exists() and not os.access(home, os.W_OK):
            raise DeskError(f"This user cannot write to {home}")
        found.append(version := format_of(db_url or sqlite_url(home / "store.sqlite")))
        if version and version > FORMAT_VERSION:
            raise DeskError(f"It has format {version}, from a later release: upgrade indexdesk")
        if not version:
            return f"The desk in {home} has no store yet. The first delivery makes it."
        later = "" if version == FORMAT_VERSION else f" The next command migrates it to {FORMAT_VERSION}."
        return f"It answers, and has format {version}.{later}"

    return _tried("store", attempt, "See INDEXDESK_HOME and INDEXDESK_DB_URL."), found == [FORMAT_VERSION]


@contextmanager
def stand_in(home: Path, *, offline: bool) -> Iterator[Desk]:
    """The home's settings and folders, with an empty store that is thrown away."""
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(Path(folder), offline=offline)
        desk.home = home if home.is_dir() else desk.home
        with closing(desk.store):
            yield desk


def diagnoses(desk: Desk, try_mail: Callable[[NotifySettings], str]) -> Iterator[Diagnosis]:
    """All but the store's. `try_mail` uses the Airflow Connection that notifications go through."""
    if found := mistakes(desk.home):
        yield from (Diagnosis("settings", Health.TO_MEND, str(each)) for each in found)
        if any(each.stops for each in found):
            yield Diagnosis("all else", Health.NOT_TRIED, "It depends on the settings.")
            return
    else:
        yield Diagnosis("settings", Health.WORKS, "No mistake was found.")
    for name in ("inbox", "outbox"):
        yield _tried(name, partial(_folder, desk, name), f"See [folders] in {FILE_NAME}.")
    yield from _sources(desk)
    notify = checked(NotifySettings, desk.settings.table("notify"), f"{FILE_NAME} [notify]")
    if notify.email:
        yield _tried("e-mail", partial(try_mail, notify), f"See the Airflow Connection {notify.smtp_connection}.")
    if notify.webhook:
        yield _tried("webhook", partial(_webhook, desk, notify), "See `webhook` under [notify].")
    if not (notify.email or notify.webhook):
        yield Diagnosis("notifications", Health.NOT_TRIED, "[notify] names no channel, so nobody is told of a failure.")
    for subscriber in names(desk.settings):
        yield _tried(f"subscriber {subscriber}", partial(_subscriber, desk, subscriber))


def _folder(desk: Desk, name: Literal["inbox", "outbox"]) -> str:
    with open_folder(desk, name, "It cannot be used") as folder:
        bare = folder.is_bare()
        # The desk writes to the inbox too, when it moves a file aside. Readers pass over a name that starts with a dot.
        folder.write(_PROBE, b"")
        folder.remove(_PROBE)
    doubt = " Nothing lies under this prefix: if something should, check its spelling." if bare else ""
    return f"It can be read and written.{doubt}"


def _sources(desk: Desk) -> Iterator[Diagnosis]:
    indices = desk.settings.calculated.values()
    wanted = [source for source in SOURCES if any(serves(source, index) for index in indices)]
    if wanted and (desk.offline or desk.synthetic):
        why = "This is a demo desk." if desk.synthetic else "INDEXDESK_OFFLINE is set."
        yield Diagnosis("downloads", Health.NOT_TRIED, why)
        return
    for source in wanted:
        subject, service = f"{source.feed} from {source.name}", source.service
        if source in sources_in_use(desk, source.feed):
            advice = f"Mend that, or deliver files and set `enabled = false` under [sources.{service.name}]."
            for part in parts_read(desk, source):
                yield _tried(f"{subject} {part}".rstrip(), partial(_source, desk, source, part), advice)
        elif service_settings(desk, service).enabled:
            yield Diagnosis(subject, Health.NOT_TRIED, f"It needs INDEXDESK_{service.name.upper()}_TOKEN.")
        else:
            yield Diagnosis(subject, Health.NOT_TRIED, f"[sources.{service.name}] is not enabled.")


def _source(desk: Desk, source: Source, part: str) -> str:
    """A few days that are over, so that a quiet or late one does not pass for a fault."""
    calendars = desk.calendars()
    calendar = source.schedule.calendar(calendars)
    last = calendar.before(min(source.schedule.latest_due(desk.now(), calendars), source.until))
    first, rows, covered = calendar.before(last), 0, False
    with client_of(desk, source, attempts=1) as client:
        for answer in source.download(order_of(desk, source, first, last, client, part)):
            try:
                rows += len(read_delivery(FEEDS[source.feed], answer.name, answer.content, {}).rows)
            except Refused as refusal:
                raise DeskError(f"It answers, but the answer cannot be read: {refusal}") from None
            covered |= answer.covers is not None
    if not covered:
        raise DeskError(f"It answers, but has nothing complete for {first} to {last}")
    return f"It gives {rows:,} rows when asked for {first} to {last}. Hold a few against the publisher's own page."


def _webhook(desk: Desk, notify: NotifySettings) -> str:
    if not (url := notify.webhook if isinstance(notify.webhook, str) else desk.connections("webhook").address):
        raise NotTried("Its address is in the Airflow Connection indexdesk_webhook: try it from the Doctor page.")
    knock(url)
    return "Its server answers. Nothing was posted, so its path is untried."


def _subscriber(desk: Desk, name: str) -> str:
    channel = channel_of(desk, subscriber_named(desk.settings, name))
    with channel.opened():
        if channel.place.startswith(("http://", "https://")):
            knock(channel.place)
    return f"{channel.place} can be reached. Nothing was sent."
