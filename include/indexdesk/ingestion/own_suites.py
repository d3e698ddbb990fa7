"""Puts a delivery to the desk's own suite, and says what follows from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from indexdesk.core.errors import Refused
from indexdesk.core.values import Json
from indexdesk.desk.home import Desk
from indexdesk.feeds.batches import Batches
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.trades import CANCELLED
from indexdesk.quality.judge import SAMPLE_ROWS
from indexdesk.quality.own_suite import EXCLUDE, FOLDER, REFUSE, Observation, effect_of, observe, read_suite
from indexdesk.quality.wording import in_words

_ROWS_NAMED = 10


@dataclass(frozen=True)
class Checked:
    record: Json | None = None
    """For `Delivery.suite`."""
    warnings: list[str] = field(default_factory=list)
    refusal: Refused | None = None


def check_with_own_suite(desk: Desk, feed: Feed, name: str, batches: Batches) -> Checked:
    """Raises `BrokenSuite`, and then nothing may be stored."""
    if not (suite := read_suite(desk.home, feed)):
        return Checked()
    rows = batches.whole()  # An expectation may be about a column as a whole.
    numbers, source = rows["row"].to_numpy(), f"{FOLDER}/{feed.name}.json"
    # Leaving a cancellation out would leave its trade in.
    cancels = (rows["status"] == CANCELLED).to_numpy() if "status" in rows else None
    results, warnings, refusals, left_out = [], [], [], set()
    for stated, found in zip(suite["expectations"], observe(feed, suite, rows), strict=True):
        effect, caught = effect_of(stated), found.caught
        if effect == EXCLUDE:
            caught = [at for at in caught if cancels is None or not cancels[at]]
            left_out.update(caught)
        places = [int(numbers[at]) for at in caught]
        success = not caught if effect == EXCLUDE else found.success
        results.append({**vars(found), "success": success, "caught": len(caught), "rows": places[:SAMPLE_ROWS]})
        if success:
            continue
        cause = f"{_unmet(stated, found)} in {source}"
        if effect == REFUSE:
            refusals.append(Refused(name, cause, row=next(iter(places), None), column=stated["kwargs"].get("column")))
        else:
            excluded = "excluded, and any earlier version stands: " if effect == EXCLUDE else ""
            warnings.append(f"{name}{_listed(places)}: {excluded}{cause}")
    record = {"definition": suite, "results": results, "left_out": [] if refusals else sorted(left_out)}
    return Checked(record, warnings, next(iter(refusals), None))


def _unmet(stated: Json, found: Observation) -> str:
    observed = "" if found.observed is None else f"with {found.observed}, "
    return f"{observed}it does not meet {in_words(stated)}"


def _listed(rows: Sequence[int]) -> str:
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return f", row {', '.join(map(str, rows[:_ROWS_NAMED]))}{more}" if rows else ""
