"""A committee's weights. The rows of one date are the whole basket."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from indexdesk.core.exact import as_decimal, exact, total
from indexdesk.core.findings import Finding, about, joined, parts_of
from indexdesk.core.inputs import Feeds
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.values import Citation, cite
from indexdesk.indices.shared.chain import Lacking

BASKET_WEIGHTS = "basket_weights"


def whole_basket(section: str, tolerance: Decimal) -> Rule:
    check = Between(1 - tolerance, 1 + tolerance)
    return Rule("whole_basket", section, BASKET_WEIGHTS, "total", check, Effect.BLOCK, "the weights do not add up to 1")


@dataclass(frozen=True)
class Basket:
    day: date | None
    """None for the methodology's own."""
    weights: Mapping[str, Decimal]
    """Those above 0, by name, scaled to add up to 1."""
    inputs: Sequence[Citation] = ()
    refused: str = ""

    def __str__(self) -> str:
        return f"the weights dated {self.day}" if self.day else "the methodology's starting weights"

    def accepted(self, section: str) -> Basket:
        if self.refused:
            raise Lacking(about(f"{self} are refused", self.refused), section)
        return self


class Baskets:
    """Rules judge the frame `basket_weights`, whose `held` and `held_component` are empty for a weight of 0."""

    def __init__(
        self, feeds: Feeds, judge: Judge, index: str, first: date, last: date, default: str | Mapping[str, Decimal]
    ) -> None:
        """`default` is one component or some weights, for the days before any rows."""
        rows = feeds.rows(BASKET_WEIGHTS, first, last, carry=["index"])
        rows = rows[rows["index"] == index]
        totals = {day: total(basket["weight"]) for day, basket in rows.groupby("day")}
        held = rows["weight"] > 0
        judged = judge(
            BASKET_WEIGHTS,
            rows.assign(
                total=[float(totals[day]) for day in rows["day"]],
                held=rows["weight"].where(held),
                held_component=rows["component"].where(held),
            ),
        )
        self._days: list[date] = []
        start = {default: Decimal(1)} if isinstance(default, str) else dict(sorted(default.items()))
        start = {name: as_decimal(exact(weight) / sum(map(exact, start.values()))) for name, weight in start.items()}
        unknown = Finding(
            "no_weights", "there are none, and {feed} has none for {index}", feed=BASKET_WEIGHTS, index=index
        )
        self._baskets = [Basket(None, start, refused="" if start else unknown)]
        for _, basket in judged.groupby("day"):
            day = basket["day"].iloc[0]
            cells = sorted(zip(basket["component"], basket["weight"], basket["block"], strict=True))
            weights = {name: as_decimal(exact(weight) / totals[day]) for name, weight, _ in cells if weight}
            faults: dict[str, list[str]] = {}
            for name, _, block in cells:
                for finding in parts_of(block):
                    faults.setdefault(finding, []).append(name)
            refused = joined(
                Finding("refused_weights", "{fault} for {components}", fault=finding, components=", ".join(names))
                for finding, names in faults.items()
            )
            self._days.append(day)
            self._baskets.append(Basket(day, weights, cite(BASKET_WEIGHTS, basket), refused))

    def holding(self, weights: Mapping[str, Decimal]) -> Baskets:
        """The same dates, each with these weights."""
        other = copy(self)
        other._baskets = [Basket(basket.day, weights) for basket in self._baskets]
        return other

    def on(self, day: date) -> Basket:
        """The latest dated on or before the day."""
        return self._baskets[bisect_right(self._days, day)]
