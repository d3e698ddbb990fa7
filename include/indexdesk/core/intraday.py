"""What an index declares in order to have figures before its close. None of them is a published value."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.values import Json, Published, Report, Value
from indexdesk.core.windows import BERLIN, Window

Key = tuple[str, ...]


@dataclass(frozen=True)
class LiveBasket:
    instrument: Sequence[str]
    """The fields of a tick that name what a price is for."""
    currency: str
    prices: Mapping[Key, Decimal]
    rates: Mapping[str, Decimal]
    """Of each other currency in the index's. These and the prices stand until a tick replaces them."""
    levels: Callable[[Mapping[Key, Decimal], Mapping[str, Decimal]], dict[str, Decimal]]
    """Each series, rounded, from all prices and rates."""
    suspect_ratio: Decimal
    """A tick this many times above or below the start of the day is marked."""
    notices: Sequence[str] = ()


@dataclass(frozen=True)
class LiveLevels:
    """A level each second, from ticks."""

    basket: Callable[[Inputs[Any], Judge, Published], LiveBasket]
    """At the start of the day, from the last close of the index's first series."""
    ticked: Sequence[str] = ()
    """The feeds that ticks stand in for. Their rows of the day are hidden from `basket`."""
    opens: time = time(0)
    """On the business date, in `zone`. The session ends when the date is due."""
    zone: ZoneInfo = BERLIN


@dataclass(frozen=True)
class Provisional:
    gas_day: date
    as_of: datetime | None
    """Deliveries cover the calculation period, without a gap, up to here. None if they miss its start."""
    value: str | None
    note: Json
    problem: str = ""
    """What an operator should look into. A day that has not traded yet is no problem."""
    series: str = ""

    def __str__(self) -> str:
        as_of = f" as of {self.as_of.astimezone(BERLIN):%Y-%m-%d %H:%M}" if self.as_of else ""
        return f"{self.series} {self.gas_day}{as_of}: {self.value or self.note['cause']}"


@dataclass(frozen=True)
class ProvisionalValues:
    """Values from the part of each calculation period that has passed, in the index's first feed."""

    description: str
    periods: Callable[[datetime, Any], Mapping[date, Window]]
    """The business dates that are open at a moment, from the parameters, with their calculation periods."""
    calculate: Callable[[Inputs[Any], Sequence[Window], Judge], Iterable[Value]]
    """A value for each business date, from its window."""
    files: Callable[[Sequence[Provisional]], Report]
