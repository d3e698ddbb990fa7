"""Keeps steps and documents as their facts, and reads them back. See `core.wording`."""

from functools import cache
from pkgutil import resolve_name
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter

from indexdesk.core.errors import DeskError
from indexdesk.core.values import Json
from indexdesk.core.wording import Worded
from indexdesk.store.journal import Entry, digest_of
from indexdesk.store.tables import shared_facts

_OURS = "indexdesk.indices."
_ALTERED = "A value's stored facts cannot be read: run `indexdesk verify`."


def has_our_wording(text: object) -> bool:
    """Any other is stored in words, since its code may be gone when someone asks."""
    return isinstance(text, Worded) and type(text).__module__.startswith(_OURS)


@cache
def _adapter(wording: type) -> TypeAdapter[Any]:
    return TypeAdapter(wording)


class FactWriter:
    def __init__(self, entry: Entry) -> None:
        self._entry = entry
        self._last: dict[str, tuple[Any, str]] = {}

    def stored(self, worded: Worded) -> Json:
        wording: type = type(worded)
        adapter = _adapter(wording)
        facts = adapter.dump_python(worded, mode="json", exclude=set(worded.SHARED), exclude_defaults=True)
        facts |= {name: self._shared(adapter, worded, name) for name in worded.SHARED}
        return {"wording": f"{wording.__module__.removeprefix(_OURS)}:{wording.__name__}", "facts": facts}

    def _shared(self, adapter: TypeAdapter[Any], worded: Worded, name: str) -> str:
        if name not in self._last or self._last[name][0] is not getattr(worded, name):
            fact = adapter.dump_python(worded, mode="json", include={name})[name]
            self._last[name] = getattr(worded, name), (sha256 := digest_of(fact))
            if not self._entry.connection.scalar(sa.select(sa.exists().where(shared_facts.c.sha256 == sha256))):
                self._entry.add(shared_facts, [{"sha256": sha256, "fact": fact}])
        return self._last[name][1]


class FactReader:
    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self._known: dict[str, Any] = {}

    def worded(self, stored: Json) -> Any:
        try:
            wording, facts = resolve_name(_OURS + stored["wording"]), stored["facts"]
            shared = {name: self._shared(facts[name]) for name in wording.SHARED}
            return _adapter(wording).validate_python(facts | shared)
        except (ImportError, AttributeError, LookupError, TypeError, ValueError) as fault:
            raise DeskError(_ALTERED) from fault

    def report(self, stored: Json | None) -> Json | None:
        """With `tables` and `documents`."""
        if stored and "worded" in stored:
            return {"tables": stored["tables"], "documents": self.worded(stored["worded"])}
        return stored

    def _shared(self, sha256: str) -> Any:
        if sha256 not in self._known:
            query = sa.select(shared_facts.c.fact).where(shared_facts.c.sha256 == sha256)
            if digest_of(fact := self._connection.scalar(query)) != sha256:
                raise DeskError(_ALTERED)
            self._known[sha256] = fact
        return self._known[sha256]
