"""EEX 2.9: HYDRIX, the weekly price of green hydrogen in Germany."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from functools import partial

from pydantic import Field

from indexdesk.core.exact import mean, plain
from indexdesk.core.index import Correction, Index, Parameters, Series, large_move
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import AwaitedRun, Lookup, Value
from indexdesk.core.windows import DAY, Window, instant
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.ladder import Attempt, climb, mean_of_published, uncovered
from indexdesk.indices.shared.panel import CONTRIBUTORS, WEDNESDAY, Panel, panel_rules, week_so_far
from indexdesk.indices.shared.trades import Groups, kept, right_unit, with_unit_ratio

PANEL = Panel("hydrix", "hydrogen_contributions", "side", decimals=3)
SERIES = Series("hydrix", "EUR/MWh", 3, positive=True)
BASIS = "contributions"


class HydrixParameters(Parameters):
    window_opens: time = Field(default=time(0), description="The reporting window opens on Tuesday (2.9.5).")
    window_closes: time = Field(default=time(15), description="The reporting window closes on Wednesday (2.9.5).")
    minimum_prices_per_side: int = Field(default=4, ge=1, description="Buy prices, and sell prices, needed (2.9.6).")
    minimum_contributors: int = Field(default=5, ge=1, description="Different contributors needed (2.9.6).")
    fallback_weeks: int = Field(default=3, ge=1, description="Preceding weeks that the fallback averages (2.9.6).")
    large_move_pct: Decimal = large_move(30, "week")

    def window(self, wednesday: date) -> Window:
        return Window(instant(wednesday - DAY, self.window_opens), instant(wednesday, self.window_closes))


def rules(parameters: HydrixParameters) -> Sequence[Rule]:
    def enough(column: str, needed: int) -> Rule:
        reason = f"fewer than {needed} {column.replace('_', ' ')}"
        return Rule(f"enough_{column}", "2.9.6", "weeks", column, Between(needed), Effect.FALL_BACK, reason)

    return (
        *panel_rules("2.9.5", "2.9.1", "2.9.4"),
        right_unit("prices", parameters.far_price_ratio),
        enough("buy_prices", parameters.minimum_prices_per_side),
        enough("sell_prices", parameters.minimum_prices_per_side),
        enough("contributors", parameters.minimum_contributors),
    )


@dataclass(frozen=True)
class Week:
    submissions: pd.DataFrame
    prices: pd.DataFrame
    counted: str
    insufficient: str


def shape(inputs: Inputs[HydrixParameters], judge: Judge) -> dict[date, Week]:
    rows = PANEL.submissions(inputs, judge, inputs.parameters.window)
    submissions = Groups(rows, "business_date")
    by_week = Groups(judge("prices", with_unit_ratio(kept(rows), ["business_date"])), "business_date")
    prices = {day: by_week.get(day) for day in inputs.days}
    counts = [
        (day, (week["side"] == "buy").sum(), (week["side"] == "sell").sum(), week["firm"].nunique())
        for day, week in prices.items()
    ]
    judged = judge(
        "weeks", pd.DataFrame(counts, columns=["business_date", "buy_prices", "sell_prices", "contributors"])
    )
    return {
        day: Week(submissions.get(day), prices[day], f"{buys} buy and {sells} sell prices of {firms} contributors", why)
        for (day, buys, sells, firms), why in zip(counts, judged["fall_back"], strict=True)
    }


def _contributions(inputs: Inputs[HydrixParameters], day: date, week: Week) -> Attempt:
    if missing := uncovered(inputs.feeds, PANEL.feed, inputs.parameters.window(day), BASIS, "2.9.5"):
        return missing
    steps = [f"Of {len(week.submissions)} submissions, {week.counted} count, each rounded to 3 decimals."]
    lookup = Lookup(PANEL.feed, inputs.parameters.window(day), enough=not week.insufficient)
    attempt = partial(
        Attempt,
        basis=BASIS,
        inputs=PANEL.citations(week.submissions),
        lookups=[lookup],
        alerts=PANEL.doubts(week.submissions, week.prices),
    )
    if week.insufficient:
        return attempt(section="2.9.6", why_not=week.insufficient, steps=steps)
    price, count = mean(week.prices["price"]), len(week.prices)
    return attempt(
        section="2.9",
        price=price,
        steps=[*steps, f"Mean of both sides together: {plain(price * count)} / {count} = {plain(price)}."],
        workings=PANEL.workings(week.submissions),
        note={"count": count},
    )


def _preceding_weeks(inputs: Inputs[HydrixParameters], day: date, week: Week) -> Attempt:
    weeks = [day - 7 * DAY * back for back in range(inputs.parameters.fallback_weeks, 0, -1)]
    return replace(
        mean_of_published(inputs.history, SERIES.name, weeks, "preceding_weeks", "2.9.6"),
        workings=PANEL.workings(week.submissions),
        awaited=[AwaitedRun("hydrix", earlier) for earlier in weeks if not inputs.history.get(SERIES.name, earlier)],
    )


def calculate(inputs: Inputs[HydrixParameters], weeks: dict[date, Week]) -> Iterator[Value]:
    for day, week in weeks.items():
        yield climb(
            SERIES, day, day, *(partial(step, inputs, day, week) for step in (_contributions, _preceding_weeks))
        )


def calculation_errors_only(correction: Correction, parameters: HydrixParameters) -> str | None:
    """Only a calculation error is corrected. Data that arrives after publication never restates a value (2.9.7)."""
    if correction.new_data and (changed := ", ".join(correction.new_parameters)):
        return f"HYDRIX is corrected only for calculation errors, not for later data or a change of {changed} (2.9.7)"
    if correction.new_data:
        return "HYDRIX is corrected only for calculation errors, not for data that arrived after publication (2.9.7)"
    return None


HYDRIX = Index(
    name="hydrix",
    title="EEX HYDRIX",
    family="contributed",
    methodology=EEX_METHODOLOGY,
    section="2.9",
    summary="The mean of the week's contributed buy and sell prices for green hydrogen in Germany.",
    schedule=Schedule(
        "Wednesdays, 16:00 Berlin", lambda day, _: day.weekday() == WEDNESDAY, lambda day, _: instant(day, time(16))
    ),
    feeds=(PANEL.feed, CONTRIBUTORS),
    parameters=HydrixParameters,
    series=lambda _: (SERIES,),
    rules=rules,
    shape=shape,
    calculate=calculate,
    fallbacks=("preceding_weeks",),
    span=week_so_far,
    correction_policy=calculation_errors_only,
)
