"""The home whose own declarations are in use: that of the desk last used, or else $INDEXDESK_HOME."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

from indexdesk import indices
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.schema import Feed
from indexdesk.indices.admission import Admitted, Fault, Record, admit
from indexdesk.indices.sources import Source, sources_in


def default_home() -> Path:
    return Path(os.environ.get("INDEXDESK_HOME") or "~/.indexdesk").expanduser().resolve()


class Registry:
    def __init__(self, read: Callable[[], Sequence[Source]], record: Record | None = None) -> None:
        self._read, self._record, self._lock = read, record or Record(), threading.RLock()
        self._admitted: Admitted | None = None
        self._reading = False
        self.sources: Sequence[Source] = ()

    @classmethod
    def of(cls, home: Path) -> "Registry":
        return cls(lambda: sources_in(home))

    @property
    def admitted(self) -> Admitted:
        return self._admitted or self.refresh()

    def refresh(self, record: Record | None = None) -> Admitted:
        """Reads the files again. That is quick unless one has changed."""
        with self._lock:
            if self._reading:  # A declaration that looks at the catalogue sees ours alone.
                return Admitted(indices.built_in())
            self._reading = True
            try:
                sources, self._record = self._read(), record or self._record
                if record or not self._admitted or sources != self.sources:
                    self._admitted, self.sources = admit(indices.built_in(), sources, self._record), sources
                return self._admitted
            finally:
                self._reading = False

    def stopped(self) -> dict[str, Fault]:
        """The indices that have published, and whose declaration is now broken or missing."""
        return {name: fault for name in self._record.indices if (fault := self.admitted.fault_of(name))}

    def recorded_feeds(self) -> Mapping[str, Feed]:
        return {name: feed for name, (feed, _) in self._record.feeds.items()}


_of_home = lru_cache(16)(Registry.of)
_pinned: ContextVar[Registry | None] = ContextVar("registry", default=None)
_followed: dict[str | None, Registry] = {}
"""One entry, under the value of $INDEXDESK_HOME that it was chosen with."""


def current() -> Registry:
    return _pinned.get() or _followed.get(os.environ.get("INDEXDESK_HOME")) or follow(default_home())


def follow(home: Path) -> Registry:
    global _followed
    if not (registry := _pinned.get()):
        _followed = {os.environ.get("INDEXDESK_HOME"): (registry := _of_home(home))}
    registry.refresh()
    return registry


@contextmanager
def using(registry: Registry) -> Iterator[None]:
    """Whichever desk is opened meanwhile."""
    token = _pinned.set(registry)
    try:
        yield
    finally:
        _pinned.reset(token)


FEEDS.declared = lambda: current().admitted.feeds
FEEDS.recorded = lambda: current().recorded_feeds()
