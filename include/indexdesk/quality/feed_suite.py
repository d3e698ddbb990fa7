"""Each feed's own suite: shape, ranges and keys."""

from __future__ import annotations

from collections.abc import Iterator

from indexdesk.core.errors import Refused
from indexdesk.core.grouping import numbered
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_FALSE, IS_TRUE, Check, Effect, NoneOf, OneOf, Present, Rule
from indexdesk.feeds.batches import Batches
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.quality.expectations import failing_rows

_NAMED = 10


def column_rules(feed: Feed) -> Iterator[Rule]:
    """Each is named for its column, and its reason may quote the `cell`."""

    def rule(check: Check, cause: str) -> Rule:
        return Rule(column.name, "", feed.name, column.name, check, Effect.BLOCK, cause)

    for column in feed.columns:
        if not (column.optional or column.may_be_empty):
            yield rule(NoneOf(("",)) if column.kind in (Kind.TEXT, Kind.CONTRACT) else Present(), "the cell is empty")
        if column.choices and column.kind is Kind.TEXT and not column.open_choices:
            yield rule(OneOf((*column.choices, "")), f"{{cell!r}} is not one of {', '.join(column.choices)}")
        if column.bounds:
            yield rule(column.bounds, f"{{cell:.15g}} must be {column.bounds}")


def check_delivery(feed: Feed, name: str, rows: pd.DataFrame | Batches) -> list[str]:
    """Refuse the delivery at its first bad row; otherwise return its warnings."""
    refusals, repeated = [], []
    for batch in rows if isinstance(rows, Batches) else [rows]:
        refusal, numbers = _checked(feed, name, batch)
        refusals += [refusal] if refusal else []
        repeated += numbers
    if refusals:
        raise min(refusals, key=lambda refusal: refusal.row or 0)
    if not repeated:
        return []
    more = f" and {len(repeated) - _NAMED} more" if len(repeated) > _NAMED else ""
    places = ", ".join(map(str, sorted(repeated)[:_NAMED])) + more
    return [f"{name}, row {places}: the same key ({', '.join(feed.key)}) as an earlier row, which it corrects"]


def _checked(feed: Feed, name: str, rows: pd.DataFrame) -> tuple[Refused | None, list[int]]:
    """The first fault, and the rows that repeat a key."""
    judged, rules = rows.reset_index(drop=True), list(column_rules(feed))
    for at, check in enumerate(feed.checks):
        judged[fits := f"{check.column}_fits_its_row_{at}"] = check.holds(judged)
        rules.append(Rule(check.column, "", feed.name, fits, IS_TRUE, Effect.BLOCK, check.cause))
    # An expectation of uniqueness would also name each key's first row.
    judged["repeats_a_key"] = pd.Series(numbered(judged, feed.key)).duplicated()
    rules.append(Rule("key", "", feed.name, "repeats_a_key", IS_FALSE, Effect.WARN, ""))

    *failures, repeated = failing_rows(rules, judged)
    if faults := [(failed[0], at) for at, failed in enumerate(failures) if failed]:
        position, at = min(faults)
        rule = rules[at]
        cause = rule.reason.format(cell=judged[rule.name].iloc[position])
        return Refused(name, cause, row=int(judged["row"].iloc[position]), column=rule.name), []
    return None, judged["row"].iloc[repeated].tolist()
