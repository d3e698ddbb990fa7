"""Each feed's own suite: shape, ranges and keys."""

from __future__ import annotations

from collections.abc import Iterator

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_FALSE, IS_TRUE, Check, Effect, NoneOf, OneOf, Present, Rule
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.quality.expectations import failing_rows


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


def check_delivery(feed: Feed, name: str, rows: pd.DataFrame) -> list[str]:
    """Refuse the delivery at its first bad row; otherwise return its warnings."""
    judged, rules = rows.reset_index(drop=True), list(column_rules(feed))
    for at, check in enumerate(feed.checks):
        judged[fits := f"{check.column}_fits_its_row_{at}"] = check.holds(judged)
        rules.append(Rule(check.column, "", feed.name, fits, IS_TRUE, Effect.BLOCK, check.cause))
    # An expectation of uniqueness would also name each key's first row.
    judged["repeats_a_key"] = judged.duplicated(list(feed.key))
    rules.append(Rule("key", "", feed.name, "repeats_a_key", IS_FALSE, Effect.WARN, ""))

    *failures, repeated = failing_rows(rules, judged)
    faults = [(failed[0], at) for at, failed in enumerate(failures) if failed]
    if faults:
        position, at = min(faults)
        rule = rules[at]
        cause = rule.reason.format(cell=judged[rule.name].iloc[position])
        raise Refused(name, cause, row=int(judged["row"].iloc[position]), column=rule.name)
    if not repeated:
        return []
    places = ", ".join(map(str, judged["row"].iloc[repeated[:10]])) + (
        f" and {len(repeated) - 10} more" if len(repeated) > 10 else ""
    )
    return [f"{name}, row {places}: the same key ({', '.join(feed.key)}) as an earlier row, which it corrects"]
