"""Wakes a waiting task as soon as its delivery or decision is there.

One thread of the web server looks for them all, so a wait starts no process. Each task also wakes by its own, slower
clock, so a fault here only delays it.
"""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from indexdesk.desk.home import Desk
    from indexdesk.orchestration.metadata import Sleeper

log = logging.getLogger(__name__)
_SECONDS, _SECONDS_AFTER_A_FAULT = 5, 120


class Lookout:
    def __init__(self, open_desk: Callable[[], Desk]) -> None:
        self._desk = cache(open_desk)
        self._files: dict[Any, object] = {}

    def due(self, waiting: Sequence[Sleeper]) -> list[Sleeper]:
        from indexdesk.indices import catalogue
        from indexdesk.ingestion.arrivals import in_the_inbox, last_arrival
        from indexdesk.store.proposals import pending_by_time

        if not waiting:
            return []
        desk, indices = self._desk(), catalogue()
        with desk.store.read() as connection:
            pending = set(pending_by_time(connection).values())
        found = [each for each in waiting if not pending.issuperset(each.proposals)]
        for_data = [each for each in waiting if not each.proposals and each.dag in indices]
        inbox = in_the_inbox(desk, [indices[each.dag] for each in for_data])
        seen, self._files = self._files, {each.id: inbox[each.dag] for each in for_data}
        for each in for_data:
            arrived = last_arrival(desk, indices[each.dag])
            # A file that the task has left lying wakes it only once.
            if (arrived and arrived > each.looked_at) or (inbox[each.dag] and inbox[each.dag] != seen.get(each.id)):
                found.append(each)
        return found


def _look_out(stopped: threading.Event) -> None:
    from indexdesk.orchestration.metadata import sleepers, wake
    from indexdesk.orchestration.task_desk import airflow_desk

    lookout, pause = Lookout(airflow_desk), _SECONDS
    while not stopped.wait(pause):
        try:
            for sleeper in lookout.due(sleepers()):
                wake(sleeper)
            pause = _SECONDS
        except Exception as error:
            log.warning("Waiting tasks go by their own clocks for now: %s", error)
            pause = _SECONDS_AFTER_A_FAULT


class WhileServing:
    """A middleware, as that is the one part of a plugin which learns when the web server starts and stops."""

    def __init__(self, app: Any) -> None:
        self._app = app

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] != "lifespan":
            await self._app(scope, receive, send)
            return
        stopped = threading.Event()
        threading.Thread(target=_look_out, args=(stopped,), name="indexdesk-waking", daemon=True).start()
        try:
            await self._app(scope, receive, send)
        finally:
            stopped.set()


WAKING: Any = {"name": "indexdesk", "middleware": WhileServing}
