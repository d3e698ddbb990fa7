"""The declaration from which an index's DAG, commands, pages and contract tests all come."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from fnmatch import fnmatchcase
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.committee import Mandate
from indexdesk.core.inputs import Inputs
from indexdesk.core.intraday import LiveLevels, ProvisionalValues
from indexdesk.core.rules import Judge, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Published, Report, Value
from indexdesk.core.windows import DAY, each_day, week_start


def large_move(pct: int, previous: str = "value") -> Any:
    """The field `large_move_pct`, with an index's own default."""
    return Field(default=Decimal(pct), gt=0, description=f"A larger change on the previous {previous} is a large move.")


def _ratio(default: str, description: str) -> Any:
    return Field(default=Decimal(default), gt=1, description=description)


class Parameters(BaseModel):
    """An index's table in indexdesk.toml. Give every field a description: the catalogue prints it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    large_move_pct: Decimal = large_move(25)
    large_move_floor: Decimal = Field(
        default=Decimal(0), ge=0, description="A change up to this size is never a large move."
    )
    wait_minutes: int = Field(default=120, ge=0, description="How long a scheduled run waits for late data.")
    sign_off: bool = Field(default=False, description="Every value needs a person's approval.")
    live_from: date | None = Field(
        default=None,
        description="Business dates from this one on are live: they can be late, a doubt holds their values, and the "
        "methodology's parameters change only with approval. By default the date of the first scheduled run.",
    )
    gap_days: int = Field(
        default=3,
        ge=1,
        description="A fallback or disruption in a longer undeclared gap, in business days, is a doubt.",
    )

    impossible_price_ratio: Decimal = _ratio(
        "5", "A share, allowance or futures price this many times above or below its last is impossible."
    )
    price_jump_ratio: Decimal = _ratio("1.5", "A daily price or level that moves by a larger ratio is a doubt.")
    far_price_ratio: Decimal = _ratio("2", "A trade or contribution further from the rest of its day is a doubt.")
    rate_jump_ratio: Decimal = _ratio("1.2", "An exchange rate that moves by this ratio in a day is impossible.")
    rate_move_ratio: Decimal = _ratio("1.04", "An exchange rate that moves by a larger ratio is a doubt.")
    cap_jump_ratio: Decimal = _ratio("1.5", "A scheme's cap that changes by a larger ratio is a doubt.")
    cap_size_ratio: Decimal = _ratio("100", "A cap further above or below the median cap is a doubt.")
    float_jump_ratio: Decimal = _ratio("5", "A free float that changes by a larger ratio between reviews is a doubt.")
    weight_jump_points: Decimal = Field(
        default=Decimal(30), gt=0, description="A basket weight that changes by more percentage points is a doubt."
    )
    interest_jump_points: Decimal = Field(
        default=Decimal(1), gt=0, description="An interest rate that moves by more percentage points is a doubt."
    )
    least_withholding_pct: Decimal = Field(
        default=Decimal(1), ge=0, description="A lower withholding rate, other than 0, is a doubt."
    )
    frozen_days: int = Field(
        default=10, ge=1, le=260, description="A price that has not moved for this many business days is a doubt."
    )
    pegged_currencies: tuple[str, ...] = Field(
        default=("AED", "BGN", "DKK", "HKD", "SAR"), description="Their exchange rates may stand still."
    )
    resent_days: int = Field(
        default=5, ge=0, le=366, description="The same trade again within this many days is a doubt."
    )
    moved_ex_date_days: int = Field(
        default=20, ge=0, le=366, description="A security's same kind of action again within this many days is a doubt."
    )

    OPERATING: ClassVar[tuple[str, ...]] = ("hubs",)
    """Beside the fields of this class, those that say how the desk works and not how a value is calculated."""

    @classmethod
    def is_dated(cls, name: str) -> bool:
        """A parameter of the methodology. An operating setting applies at once, to all dates."""
        return name not in Parameters.model_fields and name not in cls.OPERATING

    @property
    def wait(self) -> timedelta:
        return timedelta(minutes=self.wait_minutes)


class ChainParameters(Parameters):
    """A run of an index with these parameters first brings the chain up to date from `base_date`."""

    base_date: date = Field(description="The first business date.")


@dataclass(frozen=True)
class Series:
    name: str
    """May end in `*` where the inputs decide which series there are."""
    unit: str
    decimals: int
    positive: bool = False
    """No value can be zero or less, so no override may be."""


@dataclass(frozen=True)
class Correction:
    """What a correction policy knows of a restatement."""

    changes: Sequence[tuple[Published, Value]]
    today: date
    new_data: bool
    """The difference comes from data or parameters that arrived after publication, not from a calculation error."""
    new_parameters: Sequence[str] = ()
    """Those that have changed since publication."""


def case_by_case(correction: Correction, parameters: Any) -> str | None:
    """Each correction is decided case by case, by a second person."""
    return None


P = TypeVar("P", bound=Parameters)  # For programs that import these.
S = TypeVar("S")


@dataclass(frozen=True, kw_only=True)
class Index[P: Parameters, S]:
    name: str
    """Also the DAG id, and the first part of each series' name."""
    title: str
    family: str = "own"
    """A tag of its DAG. For one of ours, also its folder in `indices` and its file in `dags/`."""
    methodology: str
    """The published title."""
    section: str = "1"
    summary: str
    schedule: Schedule
    feeds: Sequence[str]
    parameters: type[P]
    series: Callable[[P], Sequence[Series]]
    rules: Callable[[P], Sequence[Rule]]
    shape: Callable[[Inputs[P], Judge], S]
    """Reads the feeds, and has the rules judge them."""
    calculate: Callable[[Inputs[P], S], Iterator[Value]]
    """A generator that yields each value before any that builds on it."""
    upstream: Mapping[str, Callable[[date, Calendars], Iterable[date]]] = field(default_factory=dict)
    """For each index that this one reads, the business dates of it that one business date may need."""
    span: Callable[[date, Calendars], tuple[date, date]] = lambda day, _: (day, day)
    """The first and last day of data that a business date normally reads: what to download, what a late row affects."""
    asks_again_from: Callable[[date, Calendars], date] = lambda day, _: day
    """How far back a scheduled run asks its sources for corrections, if that is beyond their previous session."""
    base_span: Callable[[date, Calendars], tuple[date, date]] | None = None
    """The span of a chain's base date, if that reads further back."""
    correction_policy: Callable[[Correction, P], str | None] = case_by_case
    """Gives the reason for refusing a restatement, or None. Its docstring states the policy."""
    companions: Sequence[str] = ()
    """Reviews and rebalances that `run` carries out with this index when they fall in its range."""
    history_files: Callable[[Sequence[Published]], Report] | None = None
    """Outbox files that are rewritten from all published values."""
    history_appends: bool = False
    """They are documents with a heading and then each value's own lines, so a later value's can be appended."""
    report_only: bool = False
    """Publishes reports and no series of values."""
    settings_of: str = ""
    """The index whose table in indexdesk.toml, and so whose parameters, a review shares."""
    hubs: Callable[[P], Sequence[str]] = lambda parameters: getattr(parameters, "hubs", ())
    """The gas hubs that it reads: what to download, and what `status` expects."""
    fallbacks: Sequence[str] = ()
    """Its bases that are fallbacks, beside those that say so, `carried_forward` and `judgement`."""
    own_sources: Sequence[str] = ()
    """Download sources that serve only the indices that name them, so that no other depends on their service."""
    provisional: ProvisionalValues | None = None
    live: LiveLevels | None = None
    identifiers: Mapping[str, str] = field(default_factory=dict)
    """The administrator's codes, by `isin`, `wkn`, `ric`, `bloomberg` or `symbol`."""
    launch_date: date | None = None
    """Values of earlier business dates are back-tested."""
    mandates: Sequence[Mandate] = ()
    annual_review: str = ""
    """The section that asks for a review of the methodology each year."""
    declaration: Mapping[str, Any] | None = None
    """Of a desk's own index, as its runs store it. The desk fills it in."""

    @property
    def identity(self) -> dict[str, Any]:
        """For JSON."""
        return {"identifiers": dict(self.identifiers), "launch_date": self.launch_date and str(self.launch_date)}

    @property
    def identifiers_in_words(self) -> str:
        names = {"bloomberg": "Bloomberg", "symbol": "Symbol"}
        return ", ".join(f"{names.get(kind, kind.upper())} {code}" for kind, code in self.identifiers.items())

    def is_back_tested(self, business_date: date) -> bool:
        return business_date < (self.launch_date or date.min)

    determined_on: Callable[[str, date, Calendar], date] | None = None
    """The business date of a series' value, from its date and the schedule's calendar, where the two differ.

    It raises ValueError, with the cause, for a date that the series cannot have.
    """
    constituent_columns: Sequence[str] = ()
    """Those of the file that may give an imported level its basket: the name, a figure above zero, then any text.

    A column that ends in `?` is optional. The rows are then under `constituents` in the level's state.
    """

    def review(self, **fields: Any) -> AnyIndex:
        """Declares a report on this index, with the same methodology and parameters."""
        shared = {name: getattr(self, name) for name in ("family", "methodology", "parameters", "own_sources")}
        return Index(series=lambda _: (), report_only=True, settings_of=self.name, **shared, **fields)

    @property
    def table(self) -> str:
        """In indexdesk.toml."""
        return self.settings_of or self.name

    @property
    def chained(self) -> bool:
        return issubclass(self.parameters, ChainParameters) and not self.report_only

    @property
    def takes_overrides(self) -> bool:
        """One figure cannot stand for a report, or for the unrounded state that a level continues from."""
        return not self.report_only and not (self.chained and "base_value" in self.parameters.model_fields)

    def deadline(self, day: date, parameters: P, calendars: Calendars) -> datetime:
        """Until when the run of a business date waits for data."""
        return self.schedule.due(day, calendars) + parameters.wait

    def business_days(self, calendars: Calendars) -> Calendar:
        """What a gap is measured in: weekdays, less the holidays of an index that is calculated daily."""
        own = self.schedule.calendar(calendars)

        def is_open(day: date) -> bool:
            week = each_day(week_start(day), week_start(day) + 4 * DAY)
            return day in week and (own.is_open(day) or sum(map(own.is_open, week)) < 2)

        return Calendar(is_open)

    def series_named(self, name: str, parameters: P) -> Series | None:
        return next((series for series in self.series(parameters) if fnmatchcase(name, series.name)), None)


AnyIndex = Index[Any, Any]
