"""Reads one JSON line as a price or an exchange rate."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

PAIR = ("base", "quote")
_SMALLEST, _LARGEST = Decimal("1e-12"), Decimal("1e12")
_SHAPES = {"base": "[A-Z]{3}", "quote": "[A-Z]{3}", "contract": r"\d{4}-(0[1-9]|1[0-2])|spot"}
Key = tuple[str, ...]


class BadTick(Exception):
    """What is wrong with a line."""


class Tick(NamedTuple):
    is_rate: bool
    key: Key
    """The instrument, or the base and quote currency."""
    number: Decimal
    at: datetime | None


def _shown(cell: Any) -> str:
    return f"{cell if isinstance(cell, Decimal) else json.dumps(cell, default=str)}"[:60]


def _name(fields: Mapping[str, Any], name: str) -> str:
    cell = fields[name]
    if not isinstance(cell, str) or not re.fullmatch(_SHAPES.get(name, ".+"), cell.strip()):
        example = {"base": "EUR", "quote": "USD", "contract": "2026-12"}.get(name, "ABC")
        raise BadTick(f'{name} must be text such as "{example}", not {_shown(cell)}')
    return cell.strip()


def _number(fields: Mapping[str, Any], name: str) -> Decimal:
    cell = fields[name]
    try:
        if isinstance(cell, str | Decimal) and _SMALLEST <= Decimal(cell) <= _LARGEST:
            return Decimal(cell)
    except InvalidOperation:
        pass
    raise BadTick(f"{name} must be a positive number between 1e-12 and 1e12, not {_shown(cell)}")


def _moment(cell: Any) -> datetime:
    try:
        if (moment := datetime.fromisoformat(cell)).tzinfo:
            return moment.astimezone(UTC)
    except (TypeError, ValueError, OverflowError):
        pass
    raise BadTick(f'at must be a time with an offset, such as "2026-03-24T15:30:00Z", not {_shown(cell)}')


def read_tick(line: bytes, instrument: Sequence[str]) -> Tick:
    """`instrument` is the fields that name what a price is for."""
    try:
        fields = json.loads(line.decode("utf-8-sig"), parse_float=Decimal, parse_int=Decimal, parse_constant=Decimal)
    except UnicodeDecodeError:
        raise BadTick("not UTF-8 text") from None
    except json.JSONDecodeError as error:
        raise BadTick(f"not JSON: {error.msg.lower()} at character {error.pos + 1}") from None
    except (RecursionError, InvalidOperation):
        raise BadTick("not a tick: it is nested too deeply, or a number is out of range") from None
    if not isinstance(fields, dict):
        raise BadTick("not a JSON object")
    is_rate = "rate" in fields or ("price" not in fields and "base" in fields)
    *names, figure = (*PAIR, "rate") if is_rate else (*instrument, "price")
    if missing := [name for name in (*names, figure) if name not in fields]:
        raise BadTick(f"a {figure} needs {', '.join(names)} and {figure}; it lacks {', '.join(missing)}")
    key = tuple(_name(fields, name) for name in names)
    if is_rate and key[0] == key[1]:
        raise BadTick(f"base and quote are both {key[0]}")
    return Tick(is_rate, key, _number(fields, figure), _moment(fields["at"]) if "at" in fields else None)
