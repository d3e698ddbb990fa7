"""Which month future is a hub's front contract on which days, and what it settled at."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any

from pydantic import Field, field_validator

from indexdesk.core.index import Parameters
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_TRUE, Effect, Judge, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Citation
from indexdesk.core.windows import DAY, month_end, month_start
from indexdesk.feeds.catalogue import HUBS

SETTLEMENTS = "gas_futures_settlements"
CALENDAR = "EEX_GAS_FUTURES"
SCHEDULE = Schedule.daily("Gas futures days, 18:00 Berlin", time(18), CALENDAR)


class FuturesParameters(Parameters):
    hubs: tuple[str, ...] = Field(default=HUBS, min_length=1, description="The hubs that this desk calculates.")
    expiry_days_before_delivery: int = Field(
        default=2,
        ge=1,
        le=10,
        description="Unless stated, a contract last trades this many gas futures days before delivery starts.",
    )
    expiry_lookback_months: int = Field(
        default=6, ge=2, description="A `last_trading_day` is read from rows dated this many months before delivery on."
    )
    large_move_pct: Decimal = Field(
        default=Decimal(30), gt=0, description="A larger change on the previous value is a large move."
    )
    large_move_floor: Decimal = Field(
        default=Decimal(2), ge=0, description="A change up to this size is never a large move."
    )

    @field_validator("hubs")
    @classmethod
    def _known_hubs(cls, hubs: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [hub for hub in hubs if hub not in HUBS]:
            raise ValueError(f"no such hub: {', '.join(unknown)}; the hubs are {', '.join(HUBS)}")
        return tuple(dict.fromkeys(hubs))


def expiry_rule(section: str) -> Rule:
    reason = "a stated last trading day is not in the month before delivery"
    return Rule("possible_expiry", section, "expiries", "in_month_before_delivery", IS_TRUE, Effect.BLOCK, reason)


@dataclass(frozen=True)
class Expiry:
    day: date
    stated_in: Sequence[Citation] = ()
    fault: str = ""
    """Why the stated day cannot be right. `day` is then the default, and no value may rest on it."""


@dataclass(frozen=True)
class Front:
    """One contract's time as a hub's front month."""

    hub: str
    delivery: date
    days: Sequence[date]
    expiry: Expiry
    previous_expiry: Expiry

    @property
    def contract(self) -> str:
        return f"{self.delivery:%Y-%m}"

    @property
    def fault(self) -> str:
        return self.expiry.fault or self.previous_expiry.fault

    @property
    def citations(self) -> list[Citation]:
        return [*self.previous_expiry.stated_in, *self.expiry.stated_in]

    @property
    def description(self) -> str:
        source = "as stated" if self.expiry.stated_in else "by default"
        return (
            f"{self.hub} {self.contract} is the front month from {self.days[0]}; "
            f"its last trading day is {self.expiry.day}, {source}."
        )


class FrontMonths:
    """For the run's business dates, and the one before them."""

    def __init__(self, inputs: Inputs[Any], judge: Judge) -> None:
        self._parameters: FuturesParameters = inputs.parameters
        self._calendar = inputs.calendars[CALENDAR]
        first, last = month_start(self._calendar.before(inputs.first)), month_start(inputs.last, 2)
        rows = inputs.feeds.rows(
            SETTLEMENTS, month_start(first, -self._parameters.expiry_lookback_months), month_end(last)
        )
        rows = rows[
            rows["hub"].isin(self._parameters.hubs) & rows["contract"].between(f"{first:%Y-%m}", f"{last:%Y-%m}")
        ]
        self._rows = rows
        self._positions = {
            key: at for at, key in enumerate(zip(rows["hub"], rows["contract"], rows["day"], strict=True))
        }
        self._stated = self._stated_expiries(rows[rows["last_trading_day"].notna()], judge)
        self._fronts: dict[tuple[str, date], Front] = {}

    def _stated_expiries(self, rows: pd.DataFrame, judge: Judge) -> dict[tuple[str, date], Expiry]:
        # Each contract has its own window of rows, so that the answer does not depend on the run's range.
        latest: dict[tuple[str, date], Any] = {}
        columns = ["hub", "contract", "day", "last_trading_day", "delivery", "row"]
        for cells in zip(*(rows[name].tolist() for name in columns), strict=True):
            hub, contract, day = cells[:3]
            delivery = date.fromisoformat(f"{contract}-01")
            if month_start(delivery, -self._parameters.expiry_lookback_months) <= day <= month_end(delivery):
                latest[hub, delivery] = cells
        stated = pd.DataFrame(list(latest.values()), columns=columns)
        stated["in_month_before_delivery"] = [
            month_start(day, 1) == delivery
            for day, (_, delivery) in zip(stated["last_trading_day"], latest, strict=True)
        ]
        expiries = {}
        for (hub, delivery), row in zip(latest, judge("expiries", stated).to_dict("records"), strict=True):
            cited = [Citation(SETTLEMENTS, row["delivery"], [row["row"]])]
            expiries[hub, delivery] = (
                Expiry(self._default_expiry(delivery), cited, f"{hub} {row['contract']}: {row['block']}")
                if row["block"]
                else Expiry(row["last_trading_day"], cited)
            )
        return expiries

    def _default_expiry(self, delivery: date) -> date:
        return self._calendar.before(delivery, self._parameters.expiry_days_before_delivery)

    def _front(self, hub: str, delivery: date) -> Front:
        if (hub, delivery) not in self._fronts:
            previous, own = (
                self._stated.get((hub, month)) or Expiry(self._default_expiry(month))
                for month in (month_start(delivery, -1), delivery)
            )
            days = self._calendar.days(previous.day + DAY, own.day)
            self._fronts[hub, delivery] = Front(hub, delivery, days, own, previous)
        return self._fronts[hub, delivery]

    def on(self, hub: str, day: date) -> Front:
        """The nearest contract whose last trading day has not passed."""
        nearest = self._front(hub, month_start(day, 1))
        return nearest if day <= nearest.expiry.day else self._front(hub, month_start(day, 2))

    def is_settled(self, front: Front, day: date) -> bool:
        return (front.hub, front.contract, day) in self._positions

    def settlements(self, wanted: Sequence[tuple[Front, date]]) -> pd.DataFrame:
        """Those rows that there are. A settlement price is never carried forward."""
        keys = ((front.hub, front.contract, day) for front, day in wanted)
        return self._rows.take([self._positions[key] for key in keys if key in self._positions])
