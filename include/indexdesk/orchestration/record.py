"""What timetables read from the store. They run in the scheduler, so a fault here must not stop it."""

import logging
import os
import time
from collections.abc import Callable
from typing import Any

log = logging.getLogger(__name__)
_FRESH_SECONDS = 5


class Reading[T]:
    """A query's answer, kept for a few seconds, and for as long as the store cannot be read."""

    def __init__(self, query: Callable[[Any], T], empty: T) -> None:
        self._query, self._empty = query, empty
        self.forget()

    def forget(self) -> None:
        self._answer, self._expires = self._empty, 0.0

    def __call__(self) -> T:
        if time.monotonic() >= self._expires:
            from indexdesk.desk.home import default_home
            from indexdesk.store.database import peek, sqlite_url

            try:
                with peek(os.environ.get("INDEXDESK_DB_URL") or sqlite_url(default_home() / "store.sqlite")) as store:
                    if store:
                        self._answer = self._query(store)
            except Exception as error:
                log.warning("Scheduling by what the store last said, as it cannot be read: %s", error)
            self._expires = time.monotonic() + _FRESH_SECONDS
        return self._answer
