"""What timetables read from the store. They run in the scheduler, so a fault here must not stop it."""

import logging
import os
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from typing import Generic, TypeVar

import sqlalchemy as sa

log = logging.getLogger(__name__)
T = TypeVar("T")
_FRESH_SECONDS = 5


def _store_url() -> str | None:
    from indexdesk.desk.home import default_home
    from indexdesk.store.database import sqlite_url

    if url := os.environ.get("INDEXDESK_DB_URL"):
        address = sa.make_url(url)
        if address.get_backend_name() != "sqlite":
            address = address.set(query={"connect_timeout": "5", **address.query})
        return address.render_as_string(hide_password=False)
    path = default_home() / "store.sqlite"
    return sqlite_url(path) if path.exists() else None


class Reading(Generic[T]):
    """A query's answer, kept for a few seconds, and for as long as the store cannot be read."""

    def __init__(self, query: Callable[[sa.Connection], T], empty: T) -> None:
        self._query, self._empty = query, empty
        self.forget()

    def forget(self) -> None:
        self._answer, self._expires = self._empty, 0.0

    def __call__(self) -> T:
        if time.monotonic() >= self._expires:
            from indexdesk.store.database import Store

            try:
                if url := _store_url():
                    # Closed at once: Airflow forks, and a child must not inherit the connection.
                    with closing(Store(url, lambda: datetime.now(UTC))) as store, store.read() as connection:
                        self._answer = self._query(connection)
            except Exception as error:
                log.warning("Scheduling by what the store last said, as it cannot be read: %s", error)
            self._expires = time.monotonic() + _FRESH_SECONDS
        return self._answer
