"""What other parameters would have given. Writes nothing."""

from collections.abc import Mapping, Sequence
from datetime import date

from indexdesk.calculation.trial import Alternative, Comparison, as_parameters, try_out
from indexdesk.core.errors import DeskError
from indexdesk.core.exact import written, written_change
from indexdesk.core.values import Json
from indexdesk.core.windows import check_range
from indexdesk.desk.home import Desk
from indexdesk.desk.settings import checked
from indexdesk.indices import index_named
from indexdesk.store.revisions import standing

__all__ = ["Alternative", "Comparison", "whatif"]


def whatif(desk: Desk, index: str, first: date, last: date, settings: Sequence[str]) -> Comparison:
    """Each of `settings` is NAME=VALUE, as in indexdesk.toml."""
    declared = index_named(index)
    check_range(first, last)
    changed = as_parameters(declared, desk.parameters(declared, last).model_dump(), settings)
    return _tried(desk, index, first, last, changed)


def side_by_side(desk: Desk, index: str, first: date, last: date, changed: Mapping[str, object]) -> list[Alternative]:
    """Every value of the range, also those that stay as they are."""
    declared = index_named(index)
    check_range(first, last)
    present = desk.parameters(declared, last).model_dump()
    whole = checked(declared.parameters, {**present, **changed}, "parameters").model_dump(mode="json")
    with desk.store.read() as connection:
        published = standing(connection, index, business_dates=(first, last), with_value=True)
    same = (
        Alternative(
            it.series,
            str(it.date),
            written(it.value),
            written(it.value),
            written_change(it.value, it.value),
            it.basis,
            it.basis,
            "",
        )
        for it in published
    )
    differing = _tried(desk, index, first, last, {name: whole[name] for name in changed}).differences
    found = {(it.date, it.series): it for it in (*same, *differing) if it.published or it.whatif}
    return [found[key] for key in sorted(found)]


def _tried(desk: Desk, index: str, first: date, last: date, changed: Json) -> Comparison:
    if not (found := try_out(desk, index, first, last, changed)).compared:
        raise DeskError(f"{index} has published nothing from {first} to {last}, so there is nothing to compare with.")
    return found
