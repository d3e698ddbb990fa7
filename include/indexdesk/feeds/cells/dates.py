"""Dates and contract months in their usual spellings."""

from __future__ import annotations

import re
from collections.abc import Collection
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from indexdesk.core.errors import Undecided
from indexdesk.core.lazy import np
from indexdesk.core.windows import berlin_day
from indexdesk.feeds.table import TYPED, Cells, fold

ORDERS = ("dmy", "mdy", "ymd")
EXCEL_EPOCH = date(1899, 12, 30)
_MONTH_NAMES = (
    "jan january januar jän jänner",
    "feb february februar",
    "mar march mär märz mrz",
    "apr april",
    "may mai",
    "jun june juni",
    "jul july juli",
    "aug august",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_MONTH_CODES = "fghjkmnquvxz"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\.?,?\s+")
_SLASHED = re.compile(r"(\D+ )?\d{1,2}[-/ ]\d{1,2}[-/ ]\d")
_CLOCK = re.compile(r"[t\s,]+(\d{1,2}:\d\d.*)$")
_WALL_CLOCK = re.compile(r"[0-2]?\d:[0-5]\d(:[0-5]\d([.,]\d+)?)?\s*([ap]m)?")
_MIDNIGHT = re.compile(r"(0?0:00(:00([.,]0+)?)?|12:00(:00)?\s*am)\s*(z|utc|[-+]\d\d(:?\d\d)?)?")


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 50 else 1900)


def _day(year: str, month: str | int, day: str) -> date | None:
    try:
        found = date(_year(year), int(month), int(day))
    except ValueError:
        return None
    return found if len(year) in (2, 4) and len(day) <= 2 and 1800 <= found.year <= 2200 else None


@lru_cache(maxsize=50_000)
def readings(text: str) -> dict[str, date]:
    """The date that the text means in each order of day, month and year in which it is one."""
    text = _WEEKDAY.sub("", text.removeprefix(TYPED).lower())
    if clock := _CLOCK.search(text):
        if not _MIDNIGHT.fullmatch(clock[1]):
            raise ValueError("has a time of day, but the column holds dates")
        text = text[: clock.start()]
    parts = re.findall(r"[0-9]+|[^\W\d_]+|[^-./,\s]", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    digits = [part for part in parts if part.isascii() and part.isdigit()]
    found: dict[str, date | None] = {}
    if len(parts) == len(digits) == 3 and len(parts[0]) <= 2:
        first, second, third = parts
        found = {"dmy": _day(third, second, first), "mdy": _day(third, first, second), "ymd": _day(*parts)}
    else:
        found = dict.fromkeys(ORDERS, _plain_day(text, parts, digits))
        if len(parts) == 3 and parts[1] in _MONTHS and [len(part) for part in digits] == [2, 2]:
            found["ymd"] = _day(parts[0], _MONTHS[parts[1]], parts[2])
    if not (valid := {order: day for order, day in found.items() if day}):
        raise ValueError("is not a date")
    return valid


def _plain_day(text: str, parts: list[str], digits: list[str]) -> date | None:
    if re.fullmatch(r"[0-9]{8}", text):
        return _day(text[:4], text[4:6], text[6:])
    if re.fullmatch(r"[2-6][0-9]{4}([.,]0+)?", text):
        return EXCEL_EPOCH + timedelta(days=int(text[:5]))
    if len(parts) == len(digits) == 3:
        return _day(*parts)
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    if (len(parts), len(digits), len(months)) != (3, 2, 1):
        return None
    return _day(digits[0], months[0], digits[1]) if len(digits[0]) == 4 else _day(digits[1], months[0], digits[0])


def possible_orders(cells: Cells, *, slashed: bool = True) -> set[str]:
    """The orders that fit all the dates like 03/04/2024, or all the others: one spelling says nothing of another."""
    orders = set(ORDERS)

    def narrow(text: str) -> None:
        if text and bool(_SLASHED.match(text)) == slashed:
            orders.intersection_update(readings(text))
        if not orders:
            raise ValueError("has day and month in another order than the rows above")

    cells.each(narrow)
    return orders


def other_orders(cells: Cells) -> set[str]:
    """Dots, and a month's name in the middle, put the day first wherever they are usual."""
    orders = possible_orders(cells, slashed=False)
    return orders & {"dmy"} or orders


def _check_not_half_converted(cells: Cells) -> None:
    """Excel, opening 03/04/2024 and 13/04/2024 in the other order, swaps the first and leaves the second as text."""
    if not (text := cells.matches(r"\d{1,2}[-./]\d{1,2}[-./]\d+.*")).any():
        return
    texts = cells.texts.to_pylist()
    held = [day for cell in texts if cell.startswith(TYPED) for day in readings(cell).values()]
    if held and all(day.day <= 12 for day in held) and any(day.day != day.month for day in held):
        raise cells.refusal(text, "is text among Excel's own dates, whose day and month Excel may have swapped")


def dates(cells: Cells, setting: str | None, in_file: Collection[str] = ORDERS) -> Any:
    """A date or None for each of the column's texts. `in_file` has the orders that all the file's dates allow."""
    if setting:
        cells.each(lambda text: text and readings(text))
        slashed = others = {setting}
    else:
        own, others = possible_orders(cells), other_orders(cells)
        slashed = own & set(in_file) or own
    _check_not_half_converted(cells)

    def convert(text: str) -> date | None:
        if not text:
            return None
        orders = slashed if _SLASHED.match(text) else others
        found = {day for order, day in readings(text).items() if order in orders}
        if not found:
            raise ValueError(f"is not a date in the order {setting}")
        if len(found) > 1:
            settings = " or ".join(f'"{order}"' for order in sorted(orders))
            cause = f"may be {' or '.join(map(str, sorted(found)))}: set `date_order` to {settings}"
            raise Undecided(cause, "date_order", *sorted(orders))
        return found.pop()

    return np.array(cells.each(convert), dtype=object)


def without_closing_time(cells: Cells) -> tuple[Cells, list[str]]:
    """A day's figure may bear the time of its close. Also gives the warning, if there was any such time."""

    def day_of(text: str) -> str:
        clock = _CLOCK.search(text.lower())
        if not clock or _MIDNIGHT.fullmatch(clock[1]):
            return text
        if not _WALL_CLOCK.fullmatch(clock[1]):
            try:
                moment = datetime.fromisoformat(text.removeprefix(TYPED))
            except ValueError:
                return text
            # Midnight in Berlin is 22:00 or 23:00 UTC on the day before, and which is meant cannot be told.
            if moment.tzinfo and berlin_day(moment) != moment.date() and not moment.utcoffset():
                raise ValueError(f"is {berlin_day(moment)} in Berlin, so its date is in doubt: deliver the date alone")
        return text[: clock.start()]

    if not cells.matches(r".*\d:\d\d.*").any():
        return cells, []
    cells = cells.distinct()
    days = cells.rewritten(day_of)
    timed = np.array([day != text for day, text in zip(days.texts.to_pylist(), cells.texts.to_pylist(), strict=True)])
    return days, [str(cells.refusal(timed, "is read as its date, without the time"))] if timed.any() else []


def contract(text: str, choices: Collection[str], order: str | None) -> str:
    """YYYY-MM, or one of the choices."""
    if not text or (chosen := next((choice for choice in choices if fold(choice) == fold(text)), "")):
        return text and chosen
    bare, month = text.removeprefix(TYPED).lower(), None
    if found := re.fullmatch(r"(\d{4})[-/.m ](\d\d?)|(\d{4})(\d\d)(?:00)?", bare):
        # As a number, 2024.1 may have been 2024.10.
        if not re.fullmatch(r"\d{4}\.1", bare):
            month = _day(found[1] or found[3], found[2] or found[4], "1")
    elif found := re.fullmatch(r"(\d\d?)[-/.](\d{4})", bare):
        month = _day(found[2], found[1], "1")
    elif found := re.fullmatch(r"([^\W\d]+)[-/.' ]*(\d\d|\d{4})", bare):
        code = _MONTH_CODES.find(found[1]) + 1 if len(found[1]) == 1 else 0
        month = _day(found[2], _MONTHS.get(found[1], code), "1")
    elif found := re.fullmatch(r"(\d{4})[-/ ]*([^\W\d]+)", bare):
        month = _day(found[1], _MONTHS.get(found[2], 0), "1")
    else:
        month = _first_of_month(text, order or ("dmy" if "." in text else None))
    if month is None:
        raise ValueError(f"is not a contract month such as 2024-12 or Dec-24{''.join(f', or {c}' for c in choices)}")
    return f"{month:%Y-%m}"


def _first_of_month(text: str, setting: str | None) -> date | None:
    """Excel turns Dec-24 into 1 December 2024, or into 24 December of the year in which it was typed."""
    try:
        days = {day for order, day in readings(text).items() if setting in (None, order)}
    except ValueError:
        return None
    if len(days) > 1:
        raise Undecided("may be either of two months: set `date_order`", "date_order", "dmy", "mdy")
    return next((day for day in days if day.day == 1), None)
