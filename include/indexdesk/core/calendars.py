"""Business-day calendars, with the operator's overrides on top."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial

from dateutil.easter import easter

from indexdesk.core.versions import CURRENT, Since
from indexdesk.core.windows import DAY, each_day


def _fixed(year: int, *days: tuple[int, int]) -> set[date]:
    return {date(year, month, day) for month, day in days}


def _from_easter(year: int, *offsets: int) -> set[date]:
    return {easter(year) + DAY * offset for offset in offsets}


def _financial(market: str, year: int) -> set[date]:
    import holidays

    return set(holidays.financial_holidays(market, years=year))


def _uk(year: int) -> set[date]:
    import holidays

    return set(holidays.country_holidays("GB", subdiv="ENG", years=year))


def _eex(year: int) -> set[date]:
    return _fixed(year, (1, 1), (5, 1), (12, 24), (12, 25), (12, 26), (12, 31)) | _from_easter(year, -2, 1)


def _ice_endex(year: int) -> set[date]:
    return _fixed(year, (1, 1), (12, 25), (12, 26)) | _from_easter(year, -2, 1)


def _canadian_banks(year: int) -> set[date]:
    extra = _fixed(year, (11, 11), *([(9, 30)] if year >= 2021 else []))
    return _financial("XTSE", year) | {day + DAY * (7 - day.weekday()) if day.weekday() > 4 else day for day in extra}


def _copenhagen(year: int) -> set[date]:
    prayer_day = [26] if year <= 2023 else []
    fixed = _fixed(year, (1, 1), (6, 5), (12, 24), (12, 25), (12, 26), (12, 31))
    return fixed | _from_easter(year, -3, -2, 1, 39, 40, 50, *prayer_day)


_HOLIDAYS: dict[str, Callable[[int], set[date]]] = {
    "UK": _uk,
    "EEX": _eex,
    "TARGET": lambda year: _financial("XECB", year),
    "EEX_GAS_FUTURES": lambda year: _financial("XECB", year),
    "ICE_ENDEX": _ice_endex,
    "TSX": lambda year: _financial("XTSE", year),
    "CANADIAN_BANKS": _canadian_banks,
    "FEDWIRE": lambda year: _financial("XFED", year),
    "COPENHAGEN": _copenhagen,
    "NASDAQ": lambda year: _financial("XNYS", year),
    "SHANGHAI": lambda year: _financial("XSHG", year),
    "KOREA": lambda year: _financial("XKRX", year),
    "NEW_ZEALAND": lambda year: _financial("XNZE", year),
    "WEEKDAYS": lambda year: set(),
}
CALENDAR_NAMES = tuple(_HOLIDAYS)


@cache
def _holidays(name: str, year: int, version: int) -> frozenset[date]:
    if name == "ICE_ENDEX" and version < Since.ENDEX_OPEN_ON_2_JANUARY and date(year, 1, 1).weekday() == 6:
        return frozenset({*_ice_endex(year), date(year, 1, 2)})
    return frozenset(_HOLIDAYS[name](year))


@dataclass(frozen=True)
class Calendar:
    is_open: Callable[[date], bool]

    def days(self, first: date, last: date) -> list[date]:
        return [day for day in each_day(first, last) if self.is_open(day)]

    def after(self, day: date, count: int = 1) -> date:
        """The `count`th open day after `day`; before it if negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def before(self, day: date, count: int = 1) -> date:
        return self.after(day, -count)

    def on_or_after(self, day: date) -> date:
        return self.after(day - DAY)

    def on_or_before(self, day: date) -> date:
        return self.before(day + DAY)


@dataclass(frozen=True)
class Calendars:
    """Every calendar as one desk knew it at one moment. `overrides` maps a name and a day to whether it is open."""

    overrides: Mapping[tuple[str, date], bool] = field(default_factory=dict)
    version: int = CURRENT
    closed_days: dict[str, str] = field(default_factory=dict, compare=False)
    """The holidays of each year looked at, such as {"UK 2025": "0101 0418"}. What is here already holds."""
    _known: dict[tuple[str, int], set[date]] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __getitem__(self, name: str) -> Calendar:
        return Calendar(partial(self._is_open, name))

    def joint(self, names: Iterable[str]) -> Calendar:
        """Open when all of them are."""
        members = tuple(names)
        return Calendar(lambda day: all(self._is_open(name, day) for name in members))

    def _is_open(self, name: str, day: date) -> bool:
        override = self.overrides.get((name, day))
        return day.weekday() < 5 and day not in self._closed(name, day.year) if override is None else override

    def _closed(self, name: str, year: int) -> set[date]:
        if (name, year) not in self._known:
            if (key := f"{name} {year}") not in self.closed_days:
                weekdays = sorted(
                    day for day in _holidays(name, year, self.version) if day.weekday() < 5 and day.year == year
                )
                self.closed_days[key] = " ".join(f"{day:%m%d}" for day in weekdays)
            self._known[name, year] = {date(year, int(day[:2]), int(day[2:])) for day in self.closed_days[key].split()}
        return self._known[name, year]
