"""One desk: its home, settings, store and clock."""

import getpass
import os
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from indexdesk.core.calendars import Calendars
from indexdesk.core.errors import DeskError
from indexdesk.core.index import AnyIndex
from indexdesk.core.windows import berlin_day
from indexdesk.desk.declarations import take_on
from indexdesk.desk.settings import Settings
from indexdesk.desk.settings import default_home as default_home
from indexdesk.desk.timeline import Timeline
from indexdesk.feeds.catalogue import BUILT_IN
from indexdesk.feeds.downloaders.connection import Connections, from_environment
from indexdesk.indices.registry import follow
from indexdesk.store import journal
from indexdesk.store.calendars import calendars_at
from indexdesk.store.database import Store, sqlite_url
from indexdesk.store.marks import add_mark, has_mark

_SYNTHETIC = "synthetic"


def os_user() -> str:
    """From the user database where there is one: `getpass` believes the environment."""
    try:
        import pwd

        return pwd.getpwuid(os.getuid()).pw_name
    except ImportError:
        return getpass.getuser()
    except KeyError:
        return f"uid {os.getuid()}"


def is_offline() -> bool:
    return os.environ.get("INDEXDESK_OFFLINE", "").lower() not in ("", "0", "false", "no")


def _now() -> datetime:
    return datetime.now(UTC)


class Desk:
    def __init__(
        self, home: Path, db_url: str | None = None, *, clock: Callable[[], datetime] = _now, offline: bool = False
    ) -> None:
        home = home.expanduser()
        try:
            for feed in BUILT_IN:
                (home / "inbox" / feed).mkdir(parents=True, exist_ok=True)
            with suppress(FileExistsError):  # A link to a share that is down must not stop `status` from saying so.
                (home / "outbox").mkdir()
        except OSError as error:
            raise DeskError(f"The home {home} cannot be set up: {error}") from None
        self.home = home
        self.now = clock
        self.offline = offline
        self.connections: Connections = from_environment
        """Airflow's tasks replace this with a look-up of Airflow Connections."""
        self.sleep: Callable[[float], None] = time.sleep
        self.store = Store(db_url or sqlite_url(home / "store.sqlite"), clock)
        self._declared: object = None
        self.follow_declarations()

    def follow_declarations(self) -> None:
        """Puts this desk's own indices and feeds in use, as their files are now."""
        registry = follow(self.home)
        if (registry, registry.sources) != self._declared:
            take_on(registry, self.store, self.home)
            self._declared = registry, registry.sources

    @classmethod
    def from_environment(cls, *, offline: bool = False) -> "Desk":
        return cls(default_home(), os.environ.get("INDEXDESK_DB_URL"), offline=offline or is_offline())

    @property
    def settings(self) -> Settings:
        """Read afresh, so that a running web server follows the file."""
        self.follow_declarations()
        return Settings.read(self.home)

    @property
    def published(self) -> dict[str, AnyIndex]:
        """By name, the indices that this desk publishes. Any other is internal: nothing of it leaves the desk."""
        return self.settings.published

    @property
    def is_empty(self) -> bool:
        """Nothing is on the record, as in a home whose name was mistyped."""
        return not self.snapshot()

    @property
    def new_desk_notice(self) -> str:
        return f"The desk in {self.home} is new or empty: nothing has been delivered to it. Is that the right home?"

    def timeline(self, index: AnyIndex, snapshot: int | None = None) -> Timeline:
        with self.store.read() as connection:
            return Timeline.read(connection, self.settings, index, snapshot)

    def parameters(self, index: AnyIndex, day: date | None = None) -> Any:
        """Those in force on a business date, by default today."""
        return self.timeline(index).on(day or berlin_day(self.now()))

    def calendars(self) -> Calendars:
        with self.store.read() as connection:
            return calendars_at(connection)

    def snapshot(self, as_of: datetime | None = None) -> int:
        with self.store.read() as connection:
            return journal.snapshot(connection, as_of)

    @property
    def synthetic(self) -> bool:
        with self.store.read() as connection:
            return has_mark(connection, _SYNTHETIC)

    def mark_synthetic(self) -> None:
        """Make this a demo store, for good. Only an empty one can be."""
        with self.store.write("mark") as entry:
            if entry.number == 1:
                add_mark(entry, _SYNTHETIC)
        if not self.synthetic:
            raise DeskError(f"The store in {self.home} holds real data, so it cannot take synthetic markets.")
