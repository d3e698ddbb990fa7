"""`config check`: the mistakes in a desk's own files. To add a check, write a generator and list it at the end."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from indexdesk.core.errors import Refused, UsageError
from indexdesk.core.spreadsheet import to_csv
from indexdesk.desk.dags import dags_of
from indexdesk.desk.setting_models import DeskSettings, FolderSettings, LiveSettings, NotifySettings
from indexdesk.desk.settings import FILE_NAME, Settings, faults_in, suggestion
from indexdesk.distribution import subscribers
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.downloaders.catalogue import SERVICES
from indexdesk.feeds.examples import example_row
from indexdesk.feeds.figures import FIGURES
from indexdesk.feeds.options import Options, layout_for
from indexdesk.feeds.reader import read_delivery
from indexdesk.indices import catalogue
from indexdesk.indices.registry import current
from indexdesk.quality.own_suite import FOLDER, BrokenSuite, observe, read_suite

_DAGS = "AIRFLOW__INDEXDESK__DAGS"


@dataclass(frozen=True)
class Mistake:
    place: str
    text: str
    stops: bool = True
    """Whatever reads it fails, and says so. Any other would pass unseen, so every command warns of it."""

    def __str__(self) -> str:
        return f"{self.place}: {self.text.rstrip('.')}."


Check = Callable[[Path, Settings], Iterable[Mistake]]
"""Gets the home, and those tables of the file that are tables."""


def mistakes(home: Path, checks: Iterable[Check] | None = None) -> list[Mistake]:
    try:
        file = Settings.unchecked(home)
    except UsageError as error:
        return [Mistake("Not valid TOML", str(error))]
    settings = Settings({name: table for name, table in file.tables.items() if isinstance(table, dict)})
    found = [Mistake(FILE_NAME, fault) for fault in file.table_faults()]
    return found + [each for check in checks or (*UNSEEN, *OTHERS) for each in check(home, settings)]


def unseen_mistakes(home: Path) -> list[Mistake]:
    """Quick enough for every command."""
    return [each for each in mistakes(home, UNSEEN) if not each.stops]


def invalid(model: type[BaseModel], content: Any, table: str) -> Iterator[Mistake]:
    try:
        model.model_validate(content)
    except ValidationError as error:
        yield from (Mistake(f"{FILE_NAME} [{table}]", fault) for fault in faults_in(model, error))


def unknown(names: Any, known: Collection[str], kind: str, place: str, *, stops: bool = True) -> Iterator[Mistake]:
    """`names` is a list or a table. Anything else is left to `invalid`."""
    for name in names if isinstance(names, list | dict) else ():
        if str(name) not in known:
            yield Mistake(place, f"there is no {kind} {name!r}{suggestion(name, known)}", stops)


def _misspelt_feeds(_: Path, settings: Settings) -> Iterator[Mistake]:
    return unknown(settings.table("feeds"), [*FEEDS, FIGURES.name], "feed", f"{FILE_NAME} [feeds]", stops=False)


def _misspelt_dags(_: Path, settings: Settings) -> Iterator[Mistake]:
    yield from unknown(os.environ.get(_DAGS, "").replace(",", " ").split(), dags_of(), "DAG", _DAGS, stops=False)
    muted = settings.table("notify").get("muted")
    yield from unknown(muted, dags_of(), "index or DAG", f"{FILE_NAME} [notify] muted", stops=False)


def _indices(_: Path, settings: Settings) -> Iterator[Mistake]:
    yield from invalid(DeskSettings, settings.table("desk"), "desk")
    known = {*catalogue(), *(name for fault in current().admitted.faults for name in fault.names)}
    yield from unknown(settings.table("desk").get("indices"), known, "index", f"{FILE_NAME} [desk] indices")
    for name, index in catalogue().items():
        if name in settings.tables and not index.settings_of:
            yield from invalid(index.parameters, settings.table(name), name)


def _declarations(_: Path, __: Settings) -> Iterator[Mistake]:
    return (Mistake(fault.place, fault.text, stops=False) for fault in current().admitted.faults)


def _layouts(_: Path, settings: Settings) -> Iterator[Mistake]:
    feeds = {**FEEDS, FIGURES.name: FIGURES}
    for name, table in settings.table("feeds").items():
        if faults := list(invalid(Options, table, f"feeds.{name}")):
            yield from faults
        elif name in feeds:
            try:
                layout_for(feeds[name], "", table)
            except Refused as refusal:
                yield Mistake("A layout does not fit its feed", refusal.cause)


def _services(_: Path, settings: Settings) -> Iterator[Mistake]:
    yield from invalid(NotifySettings, settings.table("notify"), "notify")
    models: dict[str, tuple[str, dict[str, type[BaseModel]]]] = {
        "sources": ("source", {name: service.settings for name, service in SERVICES.items()}),
        "folders": ("folder", dict.fromkeys(("inbox", "outbox"), FolderSettings)),
        "live": ("index with live levels", {name: LiveSettings for name, index in catalogue().items() if index.live}),
    }
    for table, (kind, known) in models.items():
        yield from unknown(settings.table(table), known, kind, f"{FILE_NAME} [{table}]")
        for name, content in settings.table(table).items():
            yield from invalid(known[name], content, f"{table}.{name}") if name in known else ()


def _own_suites(home: Path, _: Settings) -> Iterator[Mistake]:
    """Each is also tried on an example row, which shows a bound or a condition that does not fit its column."""
    for feed in FEEDS.values():
        place = f"{FOLDER}/{feed.name}.json"
        example = example_row(feed)
        try:
            if suite := read_suite(home, feed):
                observe(
                    feed, suite, read_delivery(feed, "example.csv", to_csv([example], list(example)).encode(), {}).rows
                )
        except BrokenSuite as broken:
            yield from (Mistake(place, fault) for fault in broken.faults)


def _misspelt_suites(home: Path, _: Settings) -> Iterator[Mistake]:
    known = [f"{name}.json" for name in FEEDS]
    for path in sorted((home / FOLDER).glob("*.[jJ][sS][oO][nN]")):
        if path.name not in known:
            text = f"no feed has this name, so the suite is not used{suggestion(path.name, known)}"
            yield Mistake(f"{FOLDER}/{path.name}", text, stops=False)


def _subscribers(_: Path, settings: Settings) -> Iterator[Mistake]:
    for name in subscribers.names(settings):
        try:
            for pattern in subscribers.subscriber_named(settings, name).settings.series:
                if not any(subscribers.reaches(pattern, index, settings) for index in settings.published.values()):
                    text = f"{pattern!r} fits no series that this desk publishes"
                    yield Mistake(f"{FILE_NAME} [subscribers.{name}] series", text, stops=False)
        except UsageError as error:
            yield Mistake(f"The subscriber {name} gets nothing", str(error))


UNSEEN: list[Check] = [_declarations, _misspelt_feeds, _misspelt_dags, _misspelt_suites, _subscribers]
"""These find what nothing else would. Every command and Today run them, so they must be quick."""
OTHERS: list[Check] = [_indices, _layouts, _services, _own_suites]
