"""Whether a published value was calculated with other parameters than a later result."""

from datetime import date
from functools import cache

from indexdesk.core.index import AnyIndex
from indexdesk.core.values import Json
from indexdesk.desk.timeline import in_words
from indexdesk.store.database import Connection
from indexdesk.store.results import run_of
from indexdesk.store.runs import read_run


class ParameterHistory:
    def __init__(self, connection: Connection) -> None:
        self._run = cache(lambda calculation: read_run(connection, run_of(connection, calculation)))

    def of(self, calculation: int, day: date) -> Json:
        """Those with which an entry of results was calculated for a business date."""
        return self._run(calculation).parameters_on(day)

    def replaced(self, index: AnyIndex, calculation: int, day: date, now: Json) -> Json:
        """Those of the methodology that were not as `now`, as they were then."""
        then = self.of(calculation, day)
        return {
            name: then[name]
            for name in now
            if index.parameters.is_dated(name) and then.get(name, now[name]) != now[name]
        }

    def in_words(self, index: AnyIndex, calculation: int, day: date, now: Json) -> str:
        if not (then := self.replaced(index, calculation, day, now)):
            return ""
        return f"{in_words({name: now[name] for name in then})}, where it was published with {in_words(then)}"
