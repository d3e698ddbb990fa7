"""indexdesk.toml."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from indexdesk.core.errors import UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.desk.setting_models import DeskSettings
from indexdesk.indices import catalogue
from indexdesk.indices.registry import current, follow
from indexdesk.indices.registry import default_home as default_home

FILE_NAME = "indexdesk.toml"
OTHER_TABLES = ("desk", "feeds", "folders", "sources", "subscribers", "notify", "live")


def _is_stopped(index: str) -> bool:
    """Its declaration is broken or missing. That is reported elsewhere, and stops no other index."""
    return current().admitted.fault_of(index) is not None


def suggestion(name: object, known: Iterable[str]) -> str:
    """To follow a clause: the nearest of the known names, if any is near."""
    near = get_close_matches(str(name).lower(), by_lower := {each.lower(): each for each in known}, 1)
    return f" (did you mean {by_lower[near[0]]!r}?)" if near else ""


def faults_in(model: type[BaseModel], error: ValidationError) -> Iterator[str]:
    for fault in error.errors():
        cause = fault["msg"]
        if fault["type"] == "extra_forbidden":
            cause = "no such setting" + suggestion(fault["loc"][-1], model.model_fields)
        elif fault["type"] == "literal_error":
            choices = fault["ctx"]["expected"].split("'")[1::2]
            cause += f", not {fault['input']!r}{suggestion(fault['input'], choices)}"
        yield f"{'.'.join(map(str, fault['loc']))}: {cause}".removeprefix(": ")


def checked[M: BaseModel](model: type[M], content: Any, place: str) -> M:
    """Validate settings, and say in plain words what is wrong with them."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise UsageError(f"{place}: {'; '.join(faults_in(model, error))}") from None


@dataclass(frozen=True)
class Settings:
    tables: Mapping[str, Any]

    @classmethod
    def read(cls, home: Path) -> "Settings":
        settings = cls.unchecked(home)
        for fault in settings.table_faults():
            raise UsageError(f"{home / FILE_NAME}: {fault}")
        return settings

    @classmethod
    def unchecked(cls, home: Path) -> "Settings":
        follow(home)
        path = home / FILE_NAME
        try:
            return cls(tomllib.loads(path.read_text("utf-8-sig"), parse_float=Decimal) if path.exists() else {})
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise UsageError(f"{path}: {error}") from None

    def table_faults(self) -> Iterator[str]:
        for name, table in self.tables.items():
            index = catalogue().get(name)
            if not isinstance(table, dict) or not (index or name in OTHER_TABLES or _is_stopped(name)):
                near = suggestion(name, {*catalogue(), *OTHER_TABLES} - {name})
                yield f"{name!r} must be the table of an index, or of {', '.join(OTHER_TABLES)}{near}."
            elif index and index.settings_of:
                yield f"{name} takes its parameters from [{index.settings_of}]."

    def parameters(self, index: AnyIndex) -> Any:
        """As the file has them. Those in force on a date come from `Desk.parameters`."""
        return checked(index.parameters, self.table(index.table), f"{FILE_NAME} [{index.table}]")

    def table(self, name: str) -> Mapping[str, Any]:
        return dict(self.tables.get(name, {}))

    @property
    def desk(self) -> DeskSettings:
        chosen = checked(DeskSettings, self.table("desk"), f"{FILE_NAME} [desk]")
        unknown = [name for name in chosen.indices or () if name not in catalogue() and not _is_stopped(name)]
        if faults := [f"there is no index {name!r}{suggestion(name, catalogue())}" for name in unknown]:
            raise UsageError(f"{FILE_NAME} [desk]: indices: {'; '.join(faults)}")
        return chosen

    @property
    def published(self) -> dict[str, AnyIndex]:
        """The indices that the desk publishes, with their reviews and rebalances, in order of calculation."""
        named = set(self.desk.indices or catalogue()) & catalogue().keys()
        named.update([companion for name in named for companion in catalogue()[name].companions])
        return {name: index for name, index in catalogue().items() if name in named or index.settings_of in named}

    @property
    def calculated(self) -> dict[str, AnyIndex]:
        """Those that it publishes, and the internal ones that they build on."""
        needed = set(self.published)
        for name, index in reversed(list(catalogue().items())):
            needed.update(index.upstream if name in needed else ())
        return {name: index for name, index in catalogue().items() if name in needed}
