"""What other parameters would have given. Writes nothing."""

from collections.abc import Sequence
from datetime import date

from indexdesk.calculation.trial import Alternative, Comparison, as_parameters, try_out
from indexdesk.core.errors import DeskError
from indexdesk.core.windows import check_range
from indexdesk.desk.home import Desk
from indexdesk.indices import index_named

__all__ = ["Alternative", "Comparison", "whatif"]


def whatif(desk: Desk, index: str, first: date, last: date, settings: Sequence[str]) -> Comparison:
    """Each of `settings` is NAME=VALUE, as in indexdesk.toml."""
    declared = index_named(index)
    check_range(first, last)
    changed = as_parameters(declared, desk.parameters(declared, last).model_dump(), settings)
    if not (found := try_out(desk, index, first, last, changed)).compared:
        raise DeskError(f"{index} has published nothing from {first} to {last}, so there is nothing to compare with.")
    return found
