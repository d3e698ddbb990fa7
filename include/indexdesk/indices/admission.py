"""Which of a desk's own declarations can be used. A fault stops only the indices that it touches."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from indexdesk.core.index import AnyIndex
from indexdesk.core.values import Json, owner_of
from indexdesk.feeds.catalogue import BUILT_IN
from indexdesk.feeds.layouts import breaches
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.indices.sources import Source

NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
_NAMING = "a name is up to 40 lower-case letters, digits and _, and starts with a letter"
RESERVED = {"all", "restate", "review", "send", "watch"}
RESERVED |= {"desk", "feeds", "folders", "sources", "subscribers", "notify", "live"}
RESERVED_ENDINGS = ("_live", "_intraday")
_ADDED_COLUMNS = {"delivery", "row", "day", "exclude", "fall_back", "block", "hold", "warn"}


@dataclass(frozen=True)
class Record:
    """What a store knows of them."""

    feeds: Mapping[str, tuple[Feed, bool]] = field(default_factory=dict)
    """Each with whether it has rows."""
    indices: Mapping[str, tuple[Json, bool]] = field(default_factory=dict)
    """Those that have published: the last declaration, and whether the index is live."""


@dataclass(frozen=True)
class Fault:
    place: str
    text: str
    names: Sequence[str] = ()
    """The indices that it stops."""

    def __str__(self) -> str:
        return f"{self.place}: {self.text}"


@dataclass
class Admitted:
    indices: Mapping[str, AnyIndex]
    """Ours too, each after those that it depends on."""
    feeds: dict[str, Feed] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)

    def fault_of(self, name: str) -> Fault | None:
        return None if name in self.indices else next((each for each in self.faults if name in each.names), None)


def origin_of(declaration: Json) -> str:
    if "package" in declaration:
        return f"the package {declaration['package']}"
    return str(declaration.get("file", "its declaration"))


def admit(ours: Mapping[str, AnyIndex], sources: Sequence[Source], record: Record) -> Admitted:
    found = Admitted(ours, faults=[Fault(each.place, each.fault, each.names) for each in sources if each.fault])
    unfit = _admit_feeds(found, sources, record)
    waiting: dict[str, tuple[str, AnyIndex]] = {}
    claims = [index.name for source in sources for index in source.indices]
    for source in sources:
        for index in source.indices:
            taken = index.name in ours or index.name in RESERVED or claims.count(index.name) > 1
            if text := "that name is taken" if taken else unfit.get(source) or _fault_in(index, found, record):
                found.faults.append(Fault(source.place, f"the index {index.name}: {text}", [index.name]))
            else:
                waiting[index.name] = source.place, index
    _admit_indices(found, waiting)
    for name, (declaration, _) in record.indices.items():
        if name not in found.indices and not found.fault_of(name):
            text = f"it has published values, and {origin_of(declaration)} is missing or no longer declares it"
            found.faults.append(Fault(f"The index {name}", text, [name]))
    return found


def _admit_indices(found: Admitted, waiting: dict[str, tuple[str, AnyIndex]]) -> None:
    def related(index: AnyIndex) -> set[str]:
        return {*index.upstream, *index.companions, index.table}

    while True:
        usable = dict(found.indices)
        while ready := [
            name for name, (_, it) in waiting.items() if name not in usable and {*it.upstream} <= {*usable}
        ]:
            usable |= {name: waiting[name][1] for name in sorted(ready)}
        if not (stuck := [name for name, (_, index) in waiting.items() if not related(index) | {name} <= {*usable}]):
            break
        for name in stuck:
            place, index = waiting.pop(name)
            lacking = ", ".join(sorted(related(index) - {*usable, name})) or name
            text = f"the index {name}: it needs {lacking}, which is unknown, is broken or depends on it"
            found.faults.append(Fault(place, text, [name]))
    if waiting:
        found.indices = usable


def _fault_in(index: AnyIndex, found: Admitted, record: Record) -> str:
    if not NAME.fullmatch(index.name):
        return _NAMING
    if index.name.endswith(RESERVED_ENDINGS):
        return "names that end in _live or _intraday are kept for other DAGs"
    if unknown := [name for name in index.feeds if name not in BUILT_IN and name not in found.feeds]:
        return f"the feed {', '.join(unknown)} is unknown or broken"
    if not index.feeds:
        return "it reads no feed"
    before, live = record.indices.get(index.name, ({}, False))
    was, now = before.get("fixed", {}), (index.declaration or {}).get("fixed", {})
    if live and (changed := [f"{name} = {cell!r}" for name, cell in was.items() if now.get(name) != cell]):
        return f"it is live, so it must keep {', '.join(changed)}. Declare a new index instead"
    try:
        parameters = index.parameters()
        list(index.rules(parameters))
        strangers = [each.name for each in index.series(parameters) if owner_of(each.name) != index.name]
    except ValidationError as error:
        return "; ".join(f"{'.'.join(map(str, it['loc']))}: {it['msg']}".removeprefix(": ") for it in error.errors())
    except Exception as error:
        return f"it fails with its default parameters: {type(error).__name__}: {error}"
    return f"the series {strangers[0]} must be named {index.name} or {index.name}.SOMETHING" if strangers else ""


def _admit_feeds(found: Admitted, sources: Sequence[Source], record: Record) -> dict[Source, str]:
    """Gives the templates that their feed does not fit."""
    declared: dict[str, Feed] = {}
    for source in sources:
        for feed in source.feeds:
            taken = feed.name in BUILT_IN or declared.setdefault(feed.name, feed) != feed
            if text := "that name is taken" if taken else "; ".join(_faults_of(feed, record)):
                found.faults.append(Fault(source.place, f"the feed {feed.name}: {text}"))
                found.feeds.pop(feed.name, None)
            else:
                found.feeds[feed.name] = feed
    unfit = {}
    # Of templates that share a feed, those with most columns shape it.
    for source in sorted(sources, key=lambda each: -len(each.needs.columns) if each.needs else 0):
        if not (needs := source.needs):
            continue
        known = BUILT_IN.get(needs.name) or found.feeds.get(needs.name)
        if needs.name in BUILT_IN or needs.name in declared:
            faults = list(_lacks(known, needs)) if known else []
        else:
            stored, has_rows = record.feeds.get(needs.name, (None, False))
            feed = _widened(known or (stored if has_rows else None), needs)
            faults = [*_lacks(feed, needs), *_faults_of(feed, record)]
            faults += [f"its key lacks {name}" for name in needs.key if name not in feed.key]
            if not faults:
                found.feeds[feed.name] = feed
        if faults:
            unfit[source] = f"the feed {needs.name}: {'; '.join(faults)}"
    return unfit


def _widened(feed: Feed | None, needs: Feed) -> Feed:
    if not feed:
        return needs
    wanted = {column.name: column for column in needs.columns}
    columns = []
    for column in feed.columns:
        other = wanted.pop(column.name, column)
        more = other.choices if column.open_choices else ()
        columns.append(replace(column, choices=tuple(dict.fromkeys((*column.choices, *more)))))
    return replace(feed, columns=(*columns, *wanted.values()))


def _lacks(feed: Feed, needs: Feed) -> Iterator[str]:
    has = {column.name: column for column in feed.columns}
    for wanted in needs.columns:
        if not (column := has.get(wanted.name)):
            yield from () if wanted.optional else [f"it has no column {wanted.name}"]
        elif column.kind != wanted.kind:
            yield f"its column {wanted.name} is of the kind {column.kind}, not {wanted.kind}"
        elif wanted.open_choices and column.choices and not column.open_choices:
            strange = [choice for choice in wanted.choices if choice not in column.choices]
            yield from (f"its {column.name} is one of {', '.join(column.choices)}, never {it}" for it in strange)
    if feed.dated_by != needs.dated_by:
        yield f"its rows are dated by {feed.dated_by}, not {needs.dated_by}"


def _faults_of(feed: Feed, record: Record) -> Iterator[str]:
    names = [column.name for column in feed.columns]
    yield from (f"{name!r}: {_NAMING}" for name in (feed.name, *names) if not NAME.fullmatch(name))
    yield from (
        f"the column name {name} is taken" for name in {*names} if name in _ADDED_COLUMNS or names.count(name) > 1
    )
    if not feed.key or not {*feed.key} <= {*names, "day"}:
        yield "its key must name some of its columns"
    if feed.part and feed.part not in names:
        yield "part must name one of its columns"
    dating = (Kind.DATE, Kind.TIME)
    if not any(it.name == feed.dated_by and it.kind in dating and not it.optional for it in feed.columns):
        yield "dated_by must name a date or time that every row has"
    if any(it.kind is Kind.TIME and (it.optional or it.may_be_empty) for it in feed.columns):
        yield "a time cannot be optional"
    recorded, has_rows = record.feeds.get(feed.name, (feed, False))
    if has_rows:
        yield from (f"it has stored rows, so {breach}" for breach in breaches(recorded, feed))
