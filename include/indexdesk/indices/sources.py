"""Reads a desk's own declarations: the files in `indices/`, and installed packages."""

import hashlib
import re
import sys
import tomllib
import traceback
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from indexdesk.core.errors import UsageError
from indexdesk.core.index import AnyIndex, Index
from indexdesk.core.values import Json
from indexdesk.feeds.schema import Feed
from indexdesk.indices.templates import from_template

FOLDER, GROUP = "indices", "indexdesk.indices"


@dataclass(frozen=True, eq=False)
class Source:
    """One file or entry point."""

    place: str
    indices: Sequence[AnyIndex] = ()
    feeds: Sequence[Feed] = ()
    needs: Feed | None = None
    """A template's columns. A feed that nothing else declares gets them."""
    fault: str = ""
    names: Sequence[str] = ()
    """The indices that a broken one seems to declare."""


def sources_in(home: Path) -> list[Source]:
    folder = home / FOLDER
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    chosen = (
        path for path in files if path.suffix in (".py", ".toml") and not path.name.startswith((".", "_", "test_"))
    )
    return [*installed(), *map(_file, chosen)]


def _file(path: Path) -> Source:
    try:
        content = path.read_bytes()
    except OSError as error:
        return Source(f"{FOLDER}/{path.name}", fault=f"it cannot be read: {error.strerror}", names=[path.stem])
    return _python(path, content) if path.suffix == ".py" else _toml(path.name, content)


@lru_cache(1024)
def _toml(file: str, content: bytes) -> Source:
    name, place = file.removesuffix(".toml"), f"{FOLDER}/{file}"
    try:
        return templated(name, tomllib.loads(content.decode("utf-8-sig"), parse_float=Decimal), place)
    except (UsageError, ValueError) as error:
        return Source(place, fault=str(error), names=[name])


def templated(name: str, settings: Json, place: str) -> Source:
    index, needs = from_template(name, settings)
    return Source(place, [index], needs=needs)


@lru_cache(1024)
def _python(path: Path, content: bytes) -> Source:
    place, code = f"{FOLDER}/{path.name}", content.decode(errors="replace")
    module = ModuleType(f"indexdesk_own_{hashlib.sha256(bytes(path) + content).hexdigest()[:16]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    try:
        exec(compile(content, path, "exec"), vars(module))
        return _declared(place, vars(module).values(), {"file": place, "code": code})
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        fault = f"{f'line {lines[-1]}: ' if lines else ''}{type(error).__name__}: {error}"
        return Source(place, fault=fault, names=[path.stem, *re.findall(r"""\bname\s*=\s*["'](\w+)["']""", code)])


@cache
def installed() -> list[Source]:
    """An entry point names a module, an index, a feed, or a list of those two."""
    from importlib.metadata import entry_points

    found = []
    for point in sorted(entry_points(group=GROUP), key=lambda point: point.name):
        package = f"{point.dist.name} {point.dist.version}" if point.dist else point.module
        place = f"the package {package} ({point.value})"
        try:
            loaded, file = point.load(), sys.modules[point.module].__file__ or ""
            members = vars(loaded).values() if isinstance(loaded, ModuleType) else loaded
            code = Path(file).read_text("utf-8") if file.endswith(".py") and Path(file).is_file() else ""
            declaration = {"package": package, "entry_point": point.value, "code": code}
            found.append(_declared(place, members if isinstance(members, Iterable) else [members], declaration))
        except (Exception, SystemExit) as error:
            found.append(Source(place, fault=f"{type(error).__name__}: {error}", names=[point.name]))
    return found


def _declared(place: str, members: Iterable[Any], declaration: Json) -> Source:
    from indexdesk.feeds.catalogue import BUILT_IN
    from indexdesk.indices import built_in

    ours = set(map(id, [*built_in().values(), *BUILT_IN.values()]))  # It may have imported some.
    own = {id(member): member for member in members if id(member) not in ours}.values()
    indices = [replace(member, declaration=declaration) for member in own if isinstance(member, Index)]
    feeds = [member for member in own if isinstance(member, Feed)]
    if not indices and not feeds:
        raise UsageError("it declares no Index and no Feed at its top level")
    return Source(place, indices, feeds)
