"""The last available price of a vessel's front month FFA (EEX 4.3.2, 4.3.4)."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Any

from indexdesk.core.inputs import Feeds, Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.values import Citation, Json, Published, cite
from indexdesk.core.windows import month_start
from indexdesk.indices.shared.trades import Groups, Vwap, doubts, kept, not_cancelled, with_unit_ratio

FFA_TRADES = "ffa_trades"
VESSELS = ("capesize", "panamax")
RULES = (
    not_cancelled("trades", "4.3.2"),
    Rule("traded", "4.3.4", "sessions", "trades", Between(1), Effect.FALL_BACK, "no FFA trades in the session"),
)
_MARKET_DAY = ["vessel", "contract", "day"]


@dataclass(frozen=True)
class Freight:
    price: Fraction
    contract: str
    traded: date
    steps: Sequence[str] = ()
    inputs: Sequence[Citation] = ()
    based_on: Sequence[Published] = ()
    alerts: Sequence[str] = ()
    note: Json = field(default_factory=dict)

    @property
    def state(self) -> Json:
        return {"ffa": str(self.price), "contract": self.contract, "traded": self.traded.isoformat()}

    @classmethod
    def used_in(cls, value: Published) -> Freight:
        contract, traded = value.state["contract"], date.fromisoformat(value.state["traded"])
        step = f"The front month has never traded. Keeps the FFA price in the value of {value.date}."
        return cls(Fraction(value.state["ffa"]), contract, traded, [step], based_on=[value])


def front_month(session: date) -> str:
    return f"{session:%Y-%m}"


def _read(feeds: Feeds, sessions: Sequence[date]) -> pd.DataFrame:
    """Looks further back only for a front month that has not traded lately."""
    first_sessions = {front_month(session): session for session in reversed(sessions)}
    for since in (month_start(sessions[0], -1), month_start(sessions[0], -12), None):
        rows = feeds.rows(FFA_TRADES, since, sessions[-1])
        usable = rows["contract"].isin(first_sessions) & (rows["status"] == "active")
        first_trades = rows[usable].drop_duplicates(["vessel", "contract"])
        in_time = sum(day <= first_sessions[contract] for _, contract, day in first_trades[_MARKET_DAY].to_numpy())
        if in_time == len(VESSELS) * len(first_sessions):
            break
    return rows


class FfaMarket:
    def __init__(self, inputs: Inputs[Any], judge: Judge, sessions: Sequence[date]) -> None:
        rows = _read(inputs.feeds, sessions)
        self._first_seen: dict[str, date] = dict(rows.drop_duplicates("vessel")[["vessel", "day"]].to_numpy())
        rows = rows[rows["contract"].isin(set(map(front_month, sessions)))]
        rows = judge("trades", with_unit_ratio(rows, _MARKET_DAY))
        self._trades = Groups(rows, *_MARKET_DAY)
        counts: dict[Any, int] = kept(rows).groupby(_MARKET_DAY).size().to_dict()
        self._traded: dict[tuple[str, str], list[date]] = {}
        for vessel, contract, day in sorted(counts):
            self._traded.setdefault((vessel, contract), []).append(day)
        keys = [(vessel, front_month(session), session) for session in sessions for vessel in VESSELS]
        frame = pd.DataFrame([(*key, counts.get(key, 0)) for key in keys], columns=[*_MARKET_DAY, "trades"])
        self._untraded = dict(zip(keys, judge("sessions", frame)["fall_back"], strict=True))

    def latest(self, vessel: str, session: date) -> Freight | None:
        """The unrounded VWAP of the front month's latest day with trades."""
        contract, day, steps = front_month(session), session, []
        if untraded := self._untraded[vessel, contract, session]:
            days = self._traded.get((vessel, contract), [])
            if not (count := bisect_right(days, session)):
                return None
            day, steps = days[count - 1], [f"Takes the last available price: {untraded}."]
        rows = self._trades.get(vessel, contract, day)
        vwap = Vwap.of(counted := kept(rows))
        steps += [f"{vwap.count} trades in the {contract} FFA on {day} count.", vwap.arithmetic]
        note = {"count": vwap.count, "volume": vwap.note["volume"]}
        return Freight(vwap.price, contract, day, steps, cite(FFA_TRADES, rows), (), doubts(FFA_TRADES, counted), note)

    def has_history(self, vessel: str, session: date) -> bool:
        """Whether any contract has traded by then. Exact where `latest` finds nothing, as all trades were read."""
        return self._first_seen.get(vessel, date.max) <= session

    def passed_over(self, vessel: str, session: date) -> Sequence[Citation]:
        """The session's trades, where all of them were excluded."""
        key = vessel, front_month(session), session
        return cite(FFA_TRADES, self._trades.get(*key)) if self._untraded[key] else ()
