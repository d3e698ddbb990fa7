"""Opens SQLite or PostgreSQL, migrates it, and puts writers in a queue."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any
from weakref import WeakSet

import sqlalchemy as sa
from filelock import FileLock

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.store.journal import Entry

FORMAT_VERSION = "0003"
VERSION_TABLE = "indexdesk_version"
MIGRATIONS = Path(__file__).parent / "migrations"
_BUSY_SECONDS = 600
Connection = sa.Connection
"""What the named queries take."""
_ENGINES: WeakSet[sa.Engine] = WeakSet()


def sqlite_url(file: Path) -> str:
    return sa.URL.create("sqlite", database=str(file)).render_as_string()


def _lock_number(name: str) -> int:
    return zlib.crc32(f"indexdesk {name}".encode())


def _engine(url: str) -> sa.Engine:
    try:
        address = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        raise UsageError("INDEXDESK_DB_URL is not a database URL, such as postgresql://user@host/name.") from None
    if address.get_backend_name() in ("postgresql", "postgres"):
        address = address.set(drivername="postgresql+psycopg")
        # A lock holds a connection, so a limit on them would let one slow holder stop the others.
        return sa.create_engine(address, pool_pre_ping=True, max_overflow=-1, hide_parameters=True)
    if address.get_backend_name() != "sqlite" or not address.database:
        raise UsageError("INDEXDESK_DB_URL must name a PostgreSQL database or a SQLite file.")
    engine = sa.create_engine(address, connect_args={"timeout": _BUSY_SECONDS}, hide_parameters=True)

    @sa.event.listens_for(engine, "connect")
    def begin_only_when_told(connection: Any, _: Any) -> None:
        connection.isolation_level = None

    return engine


@contextmanager
def peek(url: str) -> Iterator[Connection | None]:
    """For a reader that must not migrate, wait long, or leave a connection for a fork. None if there is no store."""
    address = sa.make_url(url)
    if address.get_backend_name() != "sqlite":
        address = address.set(query={"connect_timeout": "5", **address.query})
    elif not Path(address.database or "").exists():
        yield None
        return
    with closing(_engine(address.render_as_string(hide_password=False)).connect()) as connection:
        try:
            yield connection if sa.inspect(connection).has_table(VERSION_TABLE) else None
        finally:
            connection.invalidate()


def format_of(url: str) -> str | None:
    """Without making or migrating the store. None if there is none."""
    _engine(url).dispose()  # For what it says of a malformed address.
    try:
        with peek(url) as connection:
            return connection.scalar(sa.text(f"SELECT version_num FROM {VERSION_TABLE}")) if connection else None
    except sa.exc.DBAPIError as error:
        raise PassingFault(f"The store cannot be used: {str(error.orig).splitlines()[0]}") from None


def close_all() -> None:
    """SQLite then moves its write-ahead log into the store's own file."""
    for engine in list(_ENGINES):
        engine.dispose()


class Store:
    def __init__(self, url: str, clock: Callable[[], datetime]) -> None:
        self.engine = _engine(url)
        _ENGINES.add(self.engine)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        self._clock = clock
        if self._version() != FORMAT_VERSION:
            self._migrate()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Rows never change, so a reader needs no transaction: it filters on a snapshot."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except sa.exc.DBAPIError as error:
            if isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError) or error.connection_invalidated:
                raise PassingFault(f"The store cannot be used: {str(error.orig).splitlines()[0]}") from error
            raise

    @contextmanager
    def write(self, kind: str) -> Iterator[Entry]:
        """One transaction, and one journal entry."""
        with self._alone() as connection:
            entry = Entry(connection, kind, self._clock())
            yield entry
            entry.seal()

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Held across workers, and released if the holder dies. Not re-entrant."""
        if self.is_sqlite:
            folder = Path(f"{self.engine.url.database}-locks")
            folder.mkdir(exist_ok=True)
            with FileLock(folder / name):
                yield
            return
        with self.read() as connection:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_lock_number(name))))
            yield

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _alone(self) -> Iterator[sa.Connection]:
        with self.read() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_lock_number("journal"))))
            yield connection
            connection.commit()

    def _version(self) -> str | None:
        with self.read() as connection:
            if not sa.inspect(connection).has_table(VERSION_TABLE):
                return None
            return connection.scalar(sa.text(f"SELECT version_num FROM {VERSION_TABLE}"))

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        with self.lock("migration"):
            if (found := self._version()) and found > FORMAT_VERSION:
                raise DeskError(f"The store has format {found}, from a later release. Upgrade indexdesk.")
            if self.is_sqlite:
                with self.read() as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            with self._alone() as connection:
                config = Config(attributes={"connection": connection})
                config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
                command.upgrade(config, "head")
