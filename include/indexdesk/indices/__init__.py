"""Every index: ours, each found at the top level of a module below here, and the desk's own."""

import importlib
import pkgutil
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from graphlib import CycleError, TopologicalSorter

from indexdesk.core.errors import Undeclared, UsageError
from indexdesk.core.index import AnyIndex, Index
from indexdesk.core.values import Json, owner_of
from indexdesk.indices import registry
from indexdesk.indices.templates import from_template


def catalogue() -> Mapping[str, AnyIndex]:
    """By name, with each index after those that it depends on."""
    return registry.current().admitted.indices


@cache
def built_in() -> Mapping[str, AnyIndex]:
    found: dict[str, AnyIndex] = {}
    for module in pkgutil.walk_packages(__path__, f"{__name__}."):
        if module.name.startswith(f"{__name__}.templates."):  # Most desks need none of them.
            continue
        members = vars(importlib.import_module(module.name)).values()
        for index in (member for member in members if isinstance(member, Index)):
            if found.setdefault(index.name, index) is not index:
                raise UsageError(f"{module.name} declares the index {index.name!r}, and that name is taken.")
    return {name: found[name] for name in in_order({name: index.upstream for name, index in found.items()})}


def in_order(upstream: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """Each name after those that it depends on, and otherwise by the alphabet."""
    sorter = TopologicalSorter(upstream)
    try:
        sorter.prepare()
    except CycleError as error:
        raise UsageError(f"These indices depend on each other: {', '.join(error.args[1])}.") from None
    while ready := sorted(sorter.get_ready()):
        yield from ready
        sorter.done(*ready)


def index_named(name: str) -> AnyIndex:
    if name not in catalogue():
        if fault := registry.current().admitted.fault_of(name):
            raise Undeclared(f"{name} cannot be used. {fault}.")
        raise UsageError(f"There is no index {name!r}. The indices are {', '.join(sorted(catalogue()))}.")
    return catalogue()[name]


def as_declared(name: str, declaration: Json | None) -> AnyIndex:
    """A templated index as a run stored it. Stored code is evidence, and is never run."""
    if declaration and "settings" in declaration:
        return from_template(name, declaration["settings"])[0]
    return index_named(name)


def index_of(series: str) -> AnyIndex:
    return index_named(owner_of(series))
