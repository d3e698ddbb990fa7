"""indexdesk.toml."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from indexdesk.core.errors import UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.indices import catalogue

FILE_NAME = "indexdesk.toml"
OTHER_TABLES = ("feeds", "folders", "sources", "notify", "live")


def checked[M: BaseModel](model: type[M], content: Any, place: str) -> M:
    """Validate settings, and say in plain words what is wrong with them."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            cause = "no such setting" if fault["type"] == "extra_forbidden" else fault["msg"]
            faults.append(f"{'.'.join(map(str, fault['loc']))}: {cause}".removeprefix(": "))
        raise UsageError(f"{place}: {'; '.join(faults)}") from None


@dataclass(frozen=True)
class Settings:
    tables: Mapping[str, Any]

    @classmethod
    def read(cls, home: Path) -> "Settings":
        path = home / FILE_NAME
        try:
            tables = tomllib.loads(path.read_text(encoding="utf-8-sig"), parse_float=Decimal) if path.exists() else {}
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise UsageError(f"{path}: {error}") from None
        for name, table in tables.items():
            index = catalogue().get(name)
            if not isinstance(table, dict) or not (index or name in OTHER_TABLES):
                raise UsageError(f"{path}: {name!r} must be the table of an index, or of {', '.join(OTHER_TABLES)}.")
            if index and index.settings_of:
                raise UsageError(f"{path}: {name} takes its parameters from [{index.settings_of}].")
        return cls(tables)

    def parameters(self, index: AnyIndex) -> Any:
        table = index.settings_of or index.name
        return checked(index.parameters, self.table(table), f"{FILE_NAME} [{table}]")

    def table(self, name: str) -> Mapping[str, Any]:
        return dict(self.tables.get(name, {}))
