"""An index over time: when it went live, the parameters in force on each business date, and when it ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import takewhile
from typing import Any

from indexdesk.core.calendars import Calendars
from indexdesk.core.index import AnyIndex
from indexdesk.core.values import Json
from indexdesk.desk.settings import FILE_NAME, Settings, checked
from indexdesk.store.database import Connection
from indexdesk.store.runs import first_scheduled_day
from indexdesk.store.timelines import ParameterRecord, last_business_dates, parameters_of


def in_words(settings: Json) -> str:
    """As indexdesk.toml would have them, more or less."""

    def written(setting: Any) -> str:
        if isinstance(setting, dict):
            return f"{{{in_words(setting)}}}"
        if isinstance(setting, list):
            return f"[{', '.join(map(written, setting))}]"
        return str(setting).lower() if setting is None or isinstance(setting, bool) else str(setting)

    return ", ".join(f"{name} = {written(setting)}" for name, setting in settings.items())


@dataclass(frozen=True)
class Version:
    number: int
    """In order of approval. Version 1 is what the index went live with."""
    effective: date
    settings: Json
    """Only those that it changes."""
    proposal: int | None = None


@dataclass(frozen=True)
class Timeline:
    index: AnyIndex
    file: Json
    """All parameters, as indexdesk.toml has them now."""
    records: Sequence[ParameterRecord]
    """Empty until the parameters are locked. Until then the file applies to all dates."""
    live_from: date | None
    last_date: date | None

    @classmethod
    def read(cls, connection: Connection, settings: Settings, index: AnyIndex, snapshot: int | None = None) -> Timeline:
        file = settings.parameters(index)
        return cls(
            index,
            file.model_dump(mode="json"),
            parameters_of(connection, index.table, snapshot),
            file.live_from or first_scheduled_day(connection, index.name),
            last_business_dates(connection).get(index.table),
        )

    @property
    def versions(self) -> list[Version]:
        """In the order in which they take effect."""
        changes = [*self.records[:1], *(record for record in self.records if record.effective)]
        numbered = (
            Version(number, record.effective or date.min, record.settings, record.proposal)
            for number, record in enumerate(changes, 1)
        )
        return sorted(numbered, key=lambda version: version.effective)

    def has_ended(self, now: datetime, calendars: Calendars) -> bool:
        """Its last business date has fallen due."""
        return bool(self.last_date and self.last_date < self.index.schedule.next_due(now, calendars)[0])

    def on(self, day: date) -> Any:
        """The parameters of a business date. The operating ones are always the file's."""
        return self.completed(*(version.settings for version in self.versions if version.effective <= day))

    def completed(self, *layers: Json) -> Any:
        """Each layer of the methodology's parameters replaces those before it."""
        model = self.index.parameters
        settings = {name: setting for name, setting in self.file.items() if not (layers and model.is_dated(name))}
        for layer in layers:
            settings |= layer
        return checked(model, settings, f"{FILE_NAME} [{self.index.table}], with the recorded parameters")

    def for_run(self, days: Sequence[date]) -> dict[str, Any]:
        """The fields of a `Run` that hold them."""
        first = days[0] if days else date.max
        versions = self.versions
        start = max(0, sum(version.effective <= first for version in versions) - 1)
        dated = [
            vars(version) | {"effective": str(version.effective), "settings": version.settings if at else {}}
            for at, version in enumerate(versions[start:])
        ]
        parameters = self.on(first).model_dump(mode="json")
        return {"parameters": parameters, "parameter_versions": dated, "declaration": self.index.declaration}

    def before(self, proposal: int) -> Timeline:
        """As it was until that change was approved."""
        return replace(self, records=list(takewhile(lambda record: record.proposal != proposal, self.records)))

    def with_change(self, settings: Json, effective: date) -> Timeline:
        """As it would be after the approval."""
        first = self.records or [ParameterRecord(self.methodology_in_file, None, None)]
        return replace(self, records=[*first, ParameterRecord(settings, effective, None)])

    def with_all_dates(self, settings: Json) -> Timeline:
        records = [replace(record, settings={**record.settings, **settings}) for record in self.records]
        return replace(self, file={**self.file, **settings}, records=records)

    @property
    def methodology_in_file(self) -> Json:
        return {name: setting for name, setting in self.file.items() if self.index.parameters.is_dated(name)}

    @property
    def edits(self) -> Json:
        """What has been changed in the file without an approval. The file need not repeat an approved change."""
        return self._changed_in_file(as_approved=False)

    @property
    def caught_up(self) -> Json:
        """Where the file has come into line with an approved change. Going back from there is an edit again."""
        return self._changed_in_file(as_approved=True)

    def _changed_in_file(self, *, as_approved: bool) -> Json:
        now = self.completed()
        before = self.completed(*(record.settings for record in self.records if not record.effective))
        approved = self.completed(*(each.settings for each in sorted(self.versions, key=lambda each: each.number)))
        return {
            name: setting
            for name, setting in self.methodology_in_file.items()
            if getattr(now, name) != getattr(before, name)
            and (getattr(now, name) == getattr(approved, name)) is as_approved
        }
