"""What other parameters would have given. Writes nothing."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

from indexdesk.calculation.reach import Reach, family_of
from indexdesk.calculation.recalculation import Change, Recalculation
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.exact import written, written_change
from indexdesk.core.index import AnyIndex
from indexdesk.core.values import WITHDRAWN
from indexdesk.core.windows import check_range
from indexdesk.desk.home import Desk
from indexdesk.desk.settings import checked
from indexdesk.indices import index_named
from indexdesk.store.proposals import holds_of
from indexdesk.store.revisions import standing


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


def whatif(desk: Desk, index: str, first: date, last: date, settings: Sequence[str]) -> Comparison:
    """Each of `settings` is NAME=VALUE, as in indexdesk.toml. A chain goes on from what is published before `first`."""
    declared, reach = index_named(index), Reach(desk)
    check_range(first, last)
    changed = _changed(declared, reach.timeline(index).on(last).model_dump(), settings)
    rebased, family = bool(changed.keys() & {"base_date", "base_value"}), family_of(index)
    reach.timelines = {name: reach.timeline(name).with_all_dates(changed) for name in family}
    with desk.store.read() as connection:
        published = (
            standing(connection, name, business_dates=(first, last), snapshot=reach.snapshot) for name in family
        )
        compared = sum(found.basis != WITHDRAWN for found in chain(*published))
        holds = {
            key: hold for name in family for key, hold in holds_of(connection, name, reach.snapshot, date.min).items()
        }
    if not compared:
        raise DeskError(f"{index} has published nothing from {first} to {last}, so there is nothing to compare with.")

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


def _changed(index: AnyIndex, parameters: dict[str, Any], settings: Sequence[str]) -> Mapping[str, Any]:
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        *tables, key = name.split(".")
        within: Any = parameters
        for table in tables:
            within = within.get(table) if isinstance(within, dict) else None
        if not equals or not isinstance(within, dict) or name.partition(".")[0] not in parameters:
            raise UsageError(f"--set {setting}: give NAME=VALUE. {index.name} has {', '.join(parameters)}.")
        within[key] = _value(text, within.get(key))
    whole = checked(index.parameters, parameters, "--set").model_dump(mode="json")
    return {name: whole[name] for name in (setting.partition("=")[0].partition(".")[0].strip() for setting in settings)}


def _value(text: str, present: Any) -> Any:
    try:
        return tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
    except tomllib.TOMLDecodeError:
        return [item.strip() for item in text.split(",")] if isinstance(present, list | tuple) else text
