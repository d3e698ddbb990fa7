"""Every index. A declaration at the top level of any module below here is found by itself."""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache

from indexdesk.core.errors import UsageError
from indexdesk.core.index import AnyIndex, Index


@cache
def catalogue() -> Mapping[str, AnyIndex]:
    """By name, with each index after those that it depends on."""
    found: dict[str, AnyIndex] = {}
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        members = vars(importlib.import_module(module.name)).values()
        found |= {member.name: member for member in members if isinstance(member, Index)}

    def depth(name: str) -> int:
        return 1 + max(map(depth, found[name].upstream), default=0)

    return {name: found[name] for name in sorted(found, key=lambda name: (depth(name), name))}


def index_named(name: str) -> AnyIndex:
    if name not in catalogue():
        raise UsageError(f"There is no index {name!r}. The indices are {', '.join(sorted(catalogue()))}.")
    return catalogue()[name]


def index_of(series: str) -> AnyIndex:
    return index_named(series.partition(".")[0])
