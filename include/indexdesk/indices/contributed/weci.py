"""EEX 2.8: the Weekly European Cheese Indices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from functools import partial
from typing import Self

from pydantic import Field, model_validator

from indexdesk.core.exact import exact, mean, plain
from indexdesk.core.index import Index, Parameters, Series, large_move
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Value
from indexdesk.core.windows import DAY, Window, instant
from indexdesk.feeds.catalogue import CHEESES
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.ladder import Attempt, climb, uncovered
from indexdesk.indices.shared.panel import CONTRIBUTORS, WEDNESDAY, Panel, panel_rules, week_so_far, with_findings
from indexdesk.indices.shared.trades import Groups, kept, right_unit, with_unit_ratio

PANEL = Panel("weci", "cheese_contributions", "product", decimals=0)
SERIES = {cheese: Series(f"weci.{cheese}", "EUR/t", 0, positive=True) for cheese in CHEESES}
BASIS = "contributions"
_WEEK_AND_CHEESE = ["business_date", "product"]


class WeciParameters(Parameters):
    window_opens: time = Field(default=time(9), description="Tuesday's reporting window opens (2.8.5).")
    window_closes: time = Field(default=time(17), description="Tuesday's reporting window closes (2.8.5).")
    outlier_pct: Decimal = Field(
        default=Decimal(5), ge=0, description="A price further than this from the initial mean is dropped (2.8.6)."
    )
    minimum_contributors: int = Field(
        default=3, ge=1, description="Contributors needed before outliers are dropped (2.8.8)."
    )
    large_move_pct: Decimal = large_move(15, "week")

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.window_closes <= self.window_opens:
            raise ValueError("window_closes must be after window_opens")
        return self

    def window(self, wednesday: date) -> Window:
        return Window.on(wednesday - DAY, self.window_opens, self.window_closes)


def rules(parameters: WeciParameters) -> Sequence[Rule]:
    needed, band = parameters.minimum_contributors, parameters.outlier_pct
    too_few, too_far = f"fewer than {needed} contributors", f"more than {plain(band)}% from the initial mean"
    return (
        *panel_rules("2.8.5", "2.8.1", "2.8.4"),
        Rule("near_initial_mean", "2.8.6", "prices", "deviation_pct", Between(maximum=band), Effect.EXCLUDE, too_far),
        right_unit("prices", parameters.far_price_ratio),
        Rule("enough_contributors", "2.8.8", "panels", "contributors", Between(needed), Effect.BLOCK, too_few),
        Rule("a_price_is_left", "2.8.8", "panels", "prices_left", Between(1), Effect.BLOCK, "no price is left"),
    )


@dataclass(frozen=True)
class Weeks:
    submissions: Groups
    prices: Groups
    """Each contributor's one price, outliers included."""
    insufficient: dict[tuple[date, str], str]


def _deviations_pct(prices: pd.Series[float]) -> list[float]:
    centre = mean(prices)
    return [float(abs(exact(price) - centre) * 100 / centre) if centre else 0.0 for price in prices]


def shape(inputs: Inputs[WeciParameters], judge: Judge) -> Weeks:
    rows = PANEL.submissions(inputs, judge, inputs.parameters.window)
    prices = with_unit_ratio(kept(rows), _WEEK_AND_CHEESE)
    prices = judge(
        "prices", prices.assign(deviation_pct=prices.groupby(_WEEK_AND_CHEESE)["price"].transform(_deviations_pct))
    )
    by_week = Groups(prices, *_WEEK_AND_CHEESE)
    panels = {(day, cheese): by_week.get(day, cheese) for day in inputs.days for cheese in CHEESES}
    counts = [(*key, len(panel), len(kept(panel))) for key, panel in panels.items()]
    judged = judge("panels", pd.DataFrame(counts, columns=[*_WEEK_AND_CHEESE, "contributors", "prices_left"]))
    return Weeks(
        Groups(with_findings(rows, prices), *_WEEK_AND_CHEESE), by_week, dict(zip(panels, judged["block"], strict=True))
    )


def _trimmed_mean(inputs: Inputs[WeciParameters], weeks: Weeks, day: date, cheese: str) -> Attempt:
    if missing := uncovered(inputs.feeds, PANEL.feed, inputs.parameters.window(day), BASIS, "2.8.5", cheese):
        return missing
    rows, prices = weeks.submissions.get(day, cheese), weeks.prices.get(day, cheese)
    left = kept(prices)
    steps = [f"{len(prices)} of {len(rows)} submissions count, each rounded to the nearest euro."]
    if len(prices):
        steps.append(f"Initial mean: {plain(mean(prices['price']))}. Outliers dropped: {len(prices) - len(left)}.")
    attempt = partial(Attempt, basis=BASIS, inputs=PANEL.citations(rows), workings=PANEL.workings(rows))
    if why_not := weeks.insufficient[day, cheese]:
        return attempt(section="2.8.8", why_not=why_not, steps=steps)
    price = mean(left["price"])
    return attempt(
        section="2.8.6",
        price=price,
        steps=[*steps, f"Final mean: {plain(price * len(left))} / {len(left)} = {plain(price)}."],
        note={"count": len(left)},
        alerts=PANEL.doubts(rows, prices),
    )


def calculate(inputs: Inputs[WeciParameters], weeks: Weeks) -> Iterator[Value]:
    for day in inputs.days:
        for cheese, series in SERIES.items():
            yield climb(series, day, day, partial(_trimmed_mean, inputs, weeks, day, cheese))


def is_publication_day(day: date) -> bool:
    """2.8.7: a month's third Wednesday is on the 21st at the latest."""
    return day.weekday() == WEDNESDAY and not (day.month == 12 and day.day > 21)


WECI = Index(
    name="weci",
    title="EEX Weekly European Cheese Indices",
    family="contributed",
    methodology=EEX_METHODOLOGY,
    section="2.8",
    summary="For each of four cheeses, the mean of Tuesday's contributed prices without outliers.",
    schedule=Schedule(
        "Wednesdays, 13:00 Berlin; none after December's third",
        lambda day, _: is_publication_day(day),
        lambda day, _: instant(day, time(13)),
    ),
    feeds=(PANEL.feed, CONTRIBUTORS),
    parameters=WeciParameters,
    series=lambda _: tuple(SERIES.values()),
    rules=rules,
    shape=shape,
    calculate=calculate,
    launch_date=date(2021, 11, 10),
    span=week_so_far,
)
