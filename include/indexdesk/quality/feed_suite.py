"""Each feed's own suite: shape, ranges and keys."""

from __future__ import annotations

from indexdesk.core.errors import Refused
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_FALSE, IS_TRUE, Check, Effect, OneOf, Present, Rule
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.quality.expectations import failing_rows


def check_delivery(feed: Feed, name: str, rows: pd.DataFrame) -> list[str]:
    """Refuse the delivery at its first bad row; otherwise return its warnings."""
    judged = rows.reset_index(drop=True)
    rules: list[Rule] = []

    def expect(column: str, check: Check, cause: str, cells: pd.Series[bool] | None = None) -> None:
        target = column if cells is None else f"check {len(rules)}"
        if cells is not None:
            judged[target] = cells
        rules.append(Rule(column, "", feed.name, target, check, Effect.BLOCK, cause))

    for column in feed.columns:
        needed = not (column.optional or column.may_be_empty)
        if needed and column.kind in (Kind.TEXT, Kind.CONTRACT):
            expect(column.name, IS_TRUE, "the cell is empty", judged[column.name] != "")
        elif needed:
            expect(column.name, Present(), "the cell is empty")
        if column.choices and column.kind is Kind.TEXT and not column.open_choices:
            expect(column.name, OneOf((*column.choices, "")), f"{{cell!r}} is not one of {', '.join(column.choices)}")
        if column.bounds:
            expect(column.name, column.bounds, f"{{cell:.15g}} must be {column.bounds}")
    for check in feed.checks:
        expect(check.column, IS_TRUE, check.cause, check.holds(judged))
    expect("key", IS_FALSE, "", judged.duplicated(list(feed.key)))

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
