"""Tries other parameters on published dates. Writes nothing."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

from indexdesk.calculation.reach import Reach, family_of
from indexdesk.calculation.recalculation import Change, Recalculation
from indexdesk.core.errors import UsageError
from indexdesk.core.exact import written, written_change
from indexdesk.core.index import AnyIndex
from indexdesk.core.values import IMPORTED, WITHDRAWN, Json
from indexdesk.desk.home import Desk
from indexdesk.desk.settings import checked, suggestion
from indexdesk.store.proposals import holds_of
from indexdesk.store.revisions import standing

BASE = {"base_date", "base_value"}
"""The parameters from which a whole chain follows."""


@dataclass(frozen=True)
class Alternative:
    series: str
    date: str
    published: str | None
    whatif: str | None
    difference: str | None
    published_basis: str | None
    whatif_basis: str
    cause: str


@dataclass(frozen=True)
class Comparison:
    compared: int
    """How many published values and reports the range has."""
    differences: list[Alternative]


def try_out(desk: Desk, index: str, first: date, last: date, changed: Json) -> Comparison:
    """A chain goes on from what is published before `first`."""
    reach, rebased, family = Reach(desk), bool(changed.keys() & BASE), family_of(index)
    reach.timelines = {name: reach.timeline(name).with_all_dates(changed) for name in family}
    with desk.store.read() as connection:
        published = (
            standing(connection, name, business_dates=(first, last), snapshot=reach.snapshot) for name in family
        )
        compared = sum(found.basis not in (WITHDRAWN, IMPORTED) for found in chain(*published))
        holds = {
            key: hold for name in family for key, hold in holds_of(connection, name, reach.snapshot, date.min).items()
        }
    if not compared:
        return Comparison(0, [])

    work, differences = Recalculation(desk.store), []
    for name in family:
        if not (run := reach.run(name, date.min if rebased else first, "")):
            continue
        days, requested = ([day for day in listed if day <= last] for listed in (run.days, run.requested))
        if not requested:
            continue
        for change in work.add(replace(run, days=days, requested=requested), lambda _: True):
            day, hold = change.value.business_date, holds.get(change.key)
            merely_held = not change.standing and hold and hold.fingerprint == change.result.fingerprint
            if first <= day <= last and day in reach.days(name) and _shows(change) and not merely_held:
                differences.append(_alternative(change))
    return Comparison(compared, differences)


def _shows(change: Change) -> bool:
    """A change in unrounded state alone does not."""
    return not change.standing or change.value.value is None or change.value.value != change.standing.value


def _alternative(change: Change) -> Alternative:
    old, new = change.standing.value if change.standing else None, change.value.value
    return Alternative(
        change.value.series,
        str(change.value.date),
        written(old),
        change.result.value,
        written_change(old, new),
        change.standing.basis if change.standing else None,
        "not_determined" if change.value.basis == WITHDRAWN else change.value.basis,
        change.value.cause,
    )


def as_parameters(index: AnyIndex, parameters: dict[str, Any], settings: Sequence[str]) -> Json:
    """Each of `settings` is NAME=VALUE, as in indexdesk.toml. Gives those of `parameters` that they set."""
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        *tables, key = name.split(".")
        within: Any = parameters
        for table in tables:
            within = within.get(table) if isinstance(within, dict) else None
        if not equals or not isinstance(within, dict) or name.partition(".")[0] not in parameters:
            near = "" if name in parameters else suggestion(name, parameters)
            raise UsageError(f"--set {setting}{near}: give NAME=VALUE. {index.name} has {', '.join(parameters)}.")
        within[key] = _value(text, within.get(key))
    whole = checked(index.parameters, parameters, "--set").model_dump(mode="json")
    return {name: whole[name] for name in (setting.partition("=")[0].partition(".")[0].strip() for setting in settings)}


def _value(text: str, present: Any) -> Any:
    try:
        return tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
    except tomllib.TOMLDecodeError:
        return [item.strip() for item in text.split(",")] if isinstance(present, list | tuple) else text
