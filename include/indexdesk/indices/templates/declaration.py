"""What every template's file has: the settings that fix what the index is, and the rest, which are its parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, time
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar, Literal, Self, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, create_model, model_validator

from indexdesk.core.calendars import CALENDAR_NAMES, Calendars
from indexdesk.core.errors import UsageError
from indexdesk.core.index import AnyIndex, Index, Parameters, Series
from indexdesk.core.rules import Effect, OneOf, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Json
from indexdesk.core.windows import DAY, instant
from indexdesk.feeds.catalogue import BUILT_IN, FEEDS
from indexdesk.feeds.schema import Column, Feed, Kind
from indexdesk.indices.shared.pools import WallTime

SECTION = ""
Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
_WEEK: tuple[Weekday, ...] = get_args(Weekday)
_MAY_CHANGE = {"title", "summary", "methodology", "family", "run_at", "columns"}
"""Even when the index is live: they decide no value."""


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone such as America/New_York") from None
    return name


def _known_calendar(name: str) -> str:
    if name not in CALENDAR_NAMES:
        raise ValueError(f"there is no calendar {name!r}. The calendars are {', '.join(CALENDAR_NAMES)}")
    return name


class Heading(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    template: str
    title: str
    feed: str
    summary: str = ""
    methodology: str = ""
    family: str = "own"
    calendar: tuple[Annotated[str, AfterValidator(_known_calendar)], ...]
    weekdays: tuple[Weekday, ...] = Field(default=_WEEK, min_length=1)
    closed: tuple[Annotated[str, Field(pattern=r"^(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$")], ...] = ()
    time_zone: Annotated[str, AfterValidator(_known_zone)] = "Europe/Berlin"
    run_at: WallTime | None = None
    columns: dict[str, Annotated[str, Field(pattern=r"^(text|number|date|boolean)\??$")]] = {}

    @model_validator(mode="after")
    def _has_business_dates(self) -> Self:
        if self.calendar and not set(self.weekdays) & set(_WEEK[:5]):
            raise ValueError("every calendar is closed at weekends: for those days, write calendar = []")
        return self

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def schedule(self, clock: time, days_later: int = 0) -> Schedule:
        def is_open(day: date, calendars: Calendars) -> bool:
            chosen = _WEEK[day.weekday()] in self.weekdays and f"{day:%m-%d}" not in self.closed
            return chosen and calendars.joint(self.calendar).is_open(day)

        days = f"{' and '.join(self.calendar)} days" if self.calendar else "Every day"
        days += "" if len(self.weekdays) == len(_WEEK) else f" ({', '.join(self.weekdays)})"
        place = self.time_zone.rpartition("/")[2].replace("_", " ")
        words = f"{days}, {clock:%H:%M} {place}{' on the next day' if days_later else ''}"
        return Schedule(words, is_open, lambda day, _: instant(day + DAY * days_later, clock, self.zone))


class TemplateParameters(Parameters):
    unit: str = Field(description="The unit of its values.")
    decimals: int = Field(ge=0, le=10, description="Values are rounded to this many.")

    def series_of(self, name: str) -> Series:
        return Series(name, self.unit, self.decimals)


class Filtered(TemplateParameters):
    filters: dict[str, tuple[bool, ...] | tuple[str, ...]] = Field(
        default={}, description="For each column, the cells with which a row counts."
    )

    FEED: ClassVar[str] = ""

    @model_validator(mode="after")
    def _filters_fit(self) -> Self:
        """A misspelt filter would leave no row, and the index would fall back."""
        known = self.FEED in BUILT_IN or (self.FEED and "filters" in self.model_fields_set and self.FEED in FEEDS)
        columns = {column.name: column for column in FEEDS[self.FEED].columns} if known else {}
        for name, cells in self.filters.items() if columns else ():
            column = columns.get(name)
            if not column or column.kind not in (Kind.TEXT, Kind.CONTRACT, Kind.BOOLEAN):
                raise ValueError(f"filters: {self.FEED} has no text or boolean column {name}")
            allowed = (True, False) if column.kind is Kind.BOOLEAN else () if column.open_choices else column.choices
            if not cells or any(cell not in allowed if allowed else isinstance(cell, bool) for cell in cells):
                raise ValueError(f"filters: {name} takes {', '.join(map(str, allowed)) or 'a list of texts'}")
        return self

    def filter_rules(self, frame: str) -> list[Rule]:
        def rule(name: str, cells: Sequence[str | bool]) -> Rule:
            reason = f"its {name} is not {' or '.join(map(str, cells))}"
            return Rule(f"filter_{name}", SECTION, frame, name, OneOf(cells), Effect.EXCLUDE, reason)

        return [rule(name, cells) for name, cells in self.filters.items()]


def _validated[M: BaseModel](model: type[M], settings: Json, known: Iterable[str], faults: list[str]) -> M | None:
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        for fault in error.errors():
            place, cause = ".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "extra_forbidden":
                near = get_close_matches(place, list(known), 1)
                cause = "no such setting" + (f" (did you mean {near[0]!r}?)" if near else "")
            faults.append(f"{place}: {'it is missing' if fault['type'] == 'missing' else cause}".removeprefix(": "))
    return None


def _listed(setting: Any) -> Any:
    return setting if isinstance(setting, list) else [setting]


def read[H: Heading, P: TemplateParameters](settings: Json, heading: type[H], model: type[P]) -> tuple[H, type[P]]:
    """The file's parameters become the defaults of a model of their own, so indexdesk.toml and `change` reach them."""
    settings = {
        name: _listed(cell) if name in ("calendar", "weekdays", "fallback", "fx_sources") else cell
        for name, cell in settings.items()
    }
    if isinstance(filters := settings.get("filters"), dict):
        settings["filters"] = {name: _listed(cells) for name, cells in filters.items()}
    known, faults = {*heading.model_fields, *model.model_fields}, list[str]()
    fixed = {name: settings.pop(name) for name in list(settings) if name in heading.model_fields}
    head, given = _validated(heading, fixed, known, faults), _validated(model, settings, known, faults)
    if head is None or given is None:
        raise UsageError("; ".join(faults))
    fields: dict[str, Any] = {}
    for name in settings:
        field = model.model_fields[name]
        kind: Any = (field.annotation, *field.metadata, Field(description=field.description))
        fields[name] = Annotated[kind], getattr(given, name)
    own = create_model(model.__name__, __base__=model, **fields)
    if issubclass(own, Filtered):
        own.FEED = head.feed
    return head, own


def needed(head: Heading, feed: Feed, filters: Mapping[str, Sequence[str | bool]] | None = None) -> Feed:
    """The template's feed, with the columns that the file adds or filters on."""
    texts = {name: tuple(it for it in cells if isinstance(it, str)) for name, cells in (filters or {}).items()}
    kinds = {name: "text" if cells else "boolean" for name, cells in texts.items()} | head.columns
    more = [
        Column(name, Kind(kind.rstrip("?")), kind.endswith("?"), choices=texts.get(name, ()), open_choices=True)
        for name, kind in kinds.items()
        if name not in {column.name for column in feed.columns}
    ]
    # Or one market's row would pass for a correction of another's.
    markets = [] if feed.of_trades else [each.name for each in more if each.choices and not each.optional]
    return replace(feed, columns=(*feed.columns, *more), key=(*feed.key, *markets))


def parts_needed(feed: str, filters: Mapping[str, Sequence[str | bool]], **chosen: str) -> Sequence[str]:
    """The hubs or products that deliveries must cover. An empty name stands for all."""
    part = FEEDS[feed].part
    return [chosen[part]] if chosen.get(part) else list(map(str, filters.get(part, [""])))


def index_from(name: str, settings: Json, head: Heading, summary: str, **fields: Any) -> AnyIndex:
    fixed = head.model_dump(mode="json", exclude=_MAY_CHANGE)

    def hubs(given: Any) -> Sequence[str]:
        if (feed := FEEDS[head.feed]).part != "hub":
            return ()
        return given.series if fixed.get("series_by") == "hub" else given.filters.get("hub", feed.parts)

    return Index(
        name=name,
        title=head.title,
        family=head.family,
        methodology=head.methodology or f"The desk's own, from the template {head.template}",
        section=SECTION,
        summary=head.summary or summary,
        hubs=hubs,
        declaration={"file": f"indices/{name}.toml", "settings": settings, "fixed": fixed},
        **fields,
    )
