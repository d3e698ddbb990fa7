"""Which month future is a hub's front contract on which days, and what it settled at."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from itertools import count
from typing import Any

from pydantic import Field, field_validator

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.findings import about
from indexdesk.core.index import Parameters, large_move
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Citation
from indexdesk.core.windows import DAY, each_day, month_end, month_start
from indexdesk.feeds.catalogue import HUBS

SETTLEMENTS = "gas_futures_settlements"
CALENDAR = "EEX_GAS_FUTURES"
SCHEDULE = Schedule.daily("Gas futures days, 18:00 Berlin", time(18), CALENDAR)
_LATEST_DAYS = 5


class FuturesParameters(Parameters):
    hubs: tuple[str, ...] = Field(default=HUBS, min_length=1, description="The hubs that this desk calculates.")
    expiry_days_before_delivery: int = Field(
        default=2,
        ge=1,
        le=10,
        description="Unless stated, a contract last trades this many gas futures days before delivery starts.",
    )
    large_move_pct: Decimal = large_move(30)
    large_move_floor: Decimal = Field(
        default=Decimal(2), ge=0, description="A change up to this size is never a large move."
    )

    @field_validator("hubs")
    @classmethod
    def _known_hubs(cls, hubs: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [hub for hub in hubs if hub not in HUBS]:
            raise ValueError(f"no such hub: {', '.join(unknown)}; the hubs are {', '.join(HUBS)}")
        return tuple(dict.fromkeys(hubs))


def usual_expiry(delivery: date, calendar: Calendar) -> date:
    if delivery.day != 1:
        raise ValueError("a month goes by its first day")
    return calendar.before(delivery, FuturesParameters().expiry_days_before_delivery)


def expiry_rule(section: str) -> Rule:
    reason = "a stated last trading day is not in the month before delivery"
    return Rule("usual_expiry", section, "expiries", "months_before_delivery", Between(1, 1), Effect.HOLD, reason)


@dataclass(frozen=True)
class Expiry:
    delivery: date
    day: date
    stated_in: Sequence[Citation] = ()
    doubt: str = ""
    """Why the stated day looks wrong. It is used all the same, with an alert."""

    @property
    def front_until(self) -> date:
        """Whatever is stated, a contract that has been delivered is no front month."""
        return min(self.day, month_end(self.delivery))


@dataclass(frozen=True)
class Front:
    """One contract's time as a hub's front month."""

    hub: str
    days: Sequence[date]
    expiry: Expiry
    earlier: Sequence[Expiry]
    """Those that decide its first day."""

    @property
    def delivery(self) -> date:
        return self.expiry.delivery

    @property
    def contract(self) -> str:
        return f"{self.delivery:%Y-%m}"

    def doubts(self, since: date = date.min) -> list[str]:
        """An earlier contract's last trading day matters only until its delivery starts."""
        deciding = [*(expiry for expiry in self.earlier if since < expiry.delivery), self.expiry]
        return [expiry.doubt for expiry in deciding if expiry.doubt]

    @property
    def citations(self) -> list[Citation]:
        return [cited for expiry in (*self.earlier, self.expiry) for cited in expiry.stated_in]

    @property
    def description(self) -> str:
        source = "as stated" if self.expiry.stated_in else "by default"
        return (
            f"{self.hub} {self.contract} is the front month from {self.days[0]}; "
            f"its last trading day is {self.expiry.day}, {source}."
        )


def _statements(rows: pd.DataFrame) -> pd.DataFrame:
    """Each contract's latest row that states its last trading day."""
    stating = rows[rows["last_trading_day"].notna()].drop_duplicates(["hub", "contract"], keep="last")
    months = [
        (int(name[:4]) - day.year) * 12 + int(name[5:]) - day.month
        for name, day in stating[["contract", "last_trading_day"]].to_numpy()
    ]
    return stating.assign(months_before_delivery=pd.Series(months, index=stating.index, dtype="int64"))


class FrontMonths:
    """For the run's business dates, and the one before them."""

    def __init__(self, inputs: Inputs[Any], judge: Judge) -> None:
        self._parameters: FuturesParameters = inputs.parameters
        self._calendar = inputs.calendars[CALENDAR]
        days = each_day(month_start(self._calendar.before(inputs.first), -2), month_start(inputs.last, 2))
        rows = self._own(inputs.feeds.rows_with(SETTLEMENTS, "contract", {f"{day:%Y-%m}" for day in days}))
        if (stated := _statements(rows))["months_before_delivery"].ne(1).any():
            # An unusual last trading day can bring any other contract into play.
            stated = _statements(rows := self._own(inputs.feeds.rows(SETTLEMENTS)))
        self._rows = rows
        self._positions = {
            key: at for at, key in enumerate(zip(rows["hub"], rows["contract"], rows["day"], strict=True))
        }
        self._stated = {(row["hub"], row["contract"]): row for row in judge("expiries", stated).to_dict("records")}
        self._fronts: dict[tuple[str, date], Front] = {}

    def _own(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["hub"].isin(self._parameters.hubs)]

    def _expiry(self, hub: str, delivery: date) -> Expiry:
        if not (row := self._stated.get((hub, f"{delivery:%Y-%m}"))):
            return Expiry(delivery, self._calendar.before(delivery, self._parameters.expiry_days_before_delivery))
        cited = [Citation(SETTLEMENTS, row["delivery"], [row["row"]])]
        doubt = row["hold"] and about(f"{hub} {row['contract']}", row["hold"])
        return Expiry(delivery, row["last_trading_day"], cited, doubt)

    def _front(self, hub: str, delivery: date) -> Front:
        if (hub, delivery) not in self._fronts:
            earlier, month = [self._expiry(hub, month_start(delivery, -1))], month_start(delivery, -2)
            while month_end(month) > earlier[0].front_until:
                if (expiry := self._expiry(hub, month)).front_until > earlier[0].front_until:
                    earlier.insert(0, expiry)
                month = month_start(month, -1)
            own = self._expiry(hub, delivery)
            days = self._calendar.days(earlier[0].front_until + DAY, own.front_until)
            self._fronts[hub, delivery] = Front(hub, days, own, earlier)
        return self._fronts[hub, delivery]

    def on(self, hub: str, day: date) -> Front:
        """The nearest contract whose last trading day has not passed."""
        fronts = (self._front(hub, month_start(day, later)) for later in count())
        return next(front for front in fronts if day <= front.expiry.front_until)

    def is_settled(self, front: Front, day: date) -> bool:
        return (front.hub, front.contract, day) in self._positions

    def settlements(self, wanted: Sequence[tuple[Front, date]]) -> pd.DataFrame:
        """Those rows that there are. A settlement price is never carried forward."""
        keys = ((front.hub, front.contract, day) for front, day in wanted)
        return self._rows.take([self._positions[key] for key in keys if key in self._positions])


def start_of_mean(day: date, calendars: Calendars) -> date:
    """On a day that may be a last trading day, one by which that contract had become the front month."""
    near_expiry = len(calendars[CALENDAR].days(day, month_end(day))) <= _LATEST_DAYS
    return month_start(day) - 10 * DAY if near_expiry else day
