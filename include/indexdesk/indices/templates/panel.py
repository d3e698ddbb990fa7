"""The mean of contributed prices, with a quorum and without outliers."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Literal

from pydantic import Field

from indexdesk.core.exact import exact, mean, median, plain
from indexdesk.core.index import AnyIndex
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.values import Json, Value
from indexdesk.feeds.schema import Column, Feed, Kind
from indexdesk.indices.shared.ladder import Attempt
from indexdesk.indices.shared.panel import CONTRIBUTORS, Panel, panel_rules, with_findings
from indexdesk.indices.shared.trades import Groups, kept, right_unit, with_unit_ratio
from indexdesk.indices.templates.declaration import SECTION, needed, read
from indexdesk.indices.templates.windowed import Windowed, WindowHeading, WindowParameters

_POOL = ["business_date", "of_series"]
_AVERAGES = {"mean": mean, "median": median}
Shaped = tuple[Groups, Groups, dict[tuple[date, str], str]]
"""All submissions, each contributor's one price, and why those are too few."""


class PanelParameters(WindowParameters):
    quorum: int = Field(default=3, ge=1, description="Contributors needed, before outliers are dropped.")
    outlier_pct: Decimal | None = Field(
        default=None, ge=0, description="A price further than this from the initial average is dropped."
    )
    average: Literal["mean", "median"] = Field(default="mean", description="The initial and the final average.")
    price_decimals: int = Field(default=15, ge=0, le=15, description="Each price is first rounded to this many.")


def _rules(given: PanelParameters) -> list[Rule]:
    too_few = f"fewer than {given.quorum} contributors"
    rules = [
        *panel_rules(SECTION, SECTION, SECTION),
        *given.filter_rules("submissions"),
        right_unit("prices", given.far_price_ratio),
        Rule("quorum", SECTION, "panels", "contributors", Between(given.quorum), Effect.FALL_BACK, too_few),
        Rule("a_price_is_left", SECTION, "panels", "prices_left", Between(1), Effect.FALL_BACK, "no price is left"),
    ]
    if (band := given.outlier_pct) is not None:
        too_far = f"more than {plain(band)}% from the initial {given.average}"
        rules.append(
            Rule("in_band", SECTION, "prices", "deviation_pct", Between(maximum=band), Effect.EXCLUDE, too_far)
        )
    return rules


def _panel(index: Windowed, given: PanelParameters) -> Panel:
    return Panel(index.name, index.head.feed, index.head.series_by or "of_series", given.price_decimals)


def _shape(index: Windowed, inputs: Inputs[PanelParameters], judge: Judge) -> Shaped:
    given = inputs.parameters

    def deviations_pct(prices: pd.Series[float]) -> list[float]:
        centre = _AVERAGES[given.average](prices)
        return [float(abs((exact(price) - centre) * 100 / centre)) if centre else 0.0 for price in prices]

    rows = _panel(index, given).judged(inputs, judge, index.rows(inputs, "submitted_at"), partial(index.window, given))
    prices = with_unit_ratio(kept(rows), _POOL)
    prices = judge("prices", prices.assign(deviation_pct=prices.groupby(_POOL)["price"].transform(deviations_pct)))
    by_pool = Groups(prices, *_POOL)
    pools = {(day, cell): by_pool.get(day, cell) for day in inputs.days for cell in index.series(given)}
    counts = [(*key, len(pool), len(kept(pool))) for key, pool in pools.items()]
    judged = judge("panels", pd.DataFrame(counts, columns=[*_POOL, "contributors", "prices_left"]))
    return Groups(with_findings(rows, prices), *_POOL), by_pool, dict(zip(pools, judged["fall_back"], strict=True))


def _calculate(index: Windowed, inputs: Inputs[PanelParameters], shaped: Shaped) -> Iterator[Value]:
    (submissions, by_pool, too_few), given = shaped, inputs.parameters
    panel, average = _panel(index, given), _AVERAGES[given.average]

    def from_contributions(day: date, cell: str) -> Attempt:
        rows, prices, why_not = submissions.get(day, cell), by_pool.get(day, cell), too_few[day, cell]
        steps, left = [f"{len(prices)} of {len(rows)} submissions count."], kept(prices)
        if len(left) < len(prices):
            initial = plain(average(prices["price"]))
            steps.append(f"Initial {given.average}: {initial}. Outliers dropped: {len(prices) - len(left)}.")
        attempt = partial(
            Attempt,
            basis="contributions",
            section=SECTION,
            inputs=panel.citations(rows),
            workings=panel.workings(rows),
            lookups=index.lookups(given, day, cell, enough=not why_not),
            alerts=panel.doubts(rows, prices),
        )
        if why_not:
            return attempt(why_not=why_not, steps=steps)
        price = average(left["price"])
        steps.append(f"The {given.average} of {len(left)} prices: {plain(price)}.")
        return attempt(price=price, steps=steps, note={"count": len(left)})

    return index.values(inputs, "contributions", from_contributions)


def declare(name: str, settings: Json) -> tuple[AnyIndex, Feed]:
    index = Windowed(name, *read(settings, WindowHeading, PanelParameters))
    key = (Column("contributor"), *index.columns, Column("submitted_at", Kind.TIME))
    columns, names = (*key, Column("price", Kind.NUMBER)), tuple(column.name for column in key)
    feed = Feed(index.head.feed, "Contributed prices.", columns, names, "submitted_at", confidential=True)
    declared = index.index(
        settings,
        "The average of a panel's contributed prices.",
        feeds=(feed.name, CONTRIBUTORS),
        rules=_rules,
        shape=partial(_shape, index),
        calculate=partial(_calculate, index),
    )
    return declared, needed(index.head, feed, index.default.filters)
