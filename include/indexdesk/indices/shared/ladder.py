"""A methodology's steps, tried in order until one gives a price."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from indexdesk.core.exact import exact, mean, plain, rounded
from indexdesk.core.findings import joined
from indexdesk.core.index import Series
from indexdesk.core.inputs import Feeds, History
from indexdesk.core.values import (
    Awaited,
    AwaitedDelivery,
    AwaitedRun,
    Citation,
    Json,
    Lookup,
    Published,
    Value,
    not_determined,
    owner_of,
)
from indexdesk.core.windows import Window
from indexdesk.indices.shared import causes


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """What one step came to."""

    basis: str
    section: str
    price: Fraction | None = None
    why_not: str = ""
    """Why the step gave no price. Shown to everyone."""
    final: bool = False
    """No later step may be tried, as when a delivery is missing."""
    steps: Sequence[str] = ()
    workings: Json = field(default_factory=dict)
    note: Json = field(default_factory=dict)
    inputs: Sequence[Citation] = ()
    based_on: Sequence[Published] = ()
    awaited: Sequence[Awaited] = ()
    alerts: Sequence[str] = ()
    warnings: Sequence[str] = ()
    lookups: Sequence[Lookup] = ()


def climb(series: Series, day: date, business_date: date, *ladder: Callable[[], Attempt]) -> Value:
    """A step is called only if it is reached, so its feed is needed only then."""
    tried: list[Attempt] = []
    for step in ladder:
        tried.append(attempt := step())
        if attempt.price is not None or attempt.final:
            break
    return value_of(series, day, business_date, tried)


def value_of(series: Series, day: date, business_date: date, tried: Sequence[Attempt]) -> Value:
    """What the last attempt came to, with the trail of them all."""
    last = tried[-1]
    steps: list[str] = []
    for attempt in tried:
        steps += attempt.steps
        if attempt.price is None:
            steps.append(f"No value from {attempt.basis.replace('_', ' ')}: {attempt.why_not}.")
    trail = {
        name: [item for attempt in tried for item in getattr(attempt, name)]
        for name in ("inputs", "based_on", "awaited", "alerts", "warnings", "lookups")
    }
    if last.price is None:
        cause = joined(attempt.why_not for attempt in tried)
        return not_determined(series.name, day, business_date, last.section, cause, steps=steps, **trail)
    value = rounded(last.price, series.decimals)
    steps.append(f"Rounded half away from zero: {value:f}.")
    return Value(
        series=series.name,
        date=day,
        business_date=business_date,
        value=value,
        basis=last.basis,
        section=last.section,
        steps=steps,
        workings=last.workings,
        note=last.note,
        **trail,  # type: ignore[arg-type]
    )


def uncovered(feeds: Feeds, feed: str, window: Window, basis: str, section: str, part: str = "") -> Attempt | None:
    """No file is not "no trades": the step can neither give a price nor fall back."""
    if feeds.covers(feed, window, part):
        return None
    why_not = causes.no_delivery(feed, window, part)
    return Attempt(
        basis=basis, section=section, why_not=why_not, final=True, awaited=[AwaitedDelivery(feed, window, part=part)]
    )


def uncovered_day(feeds: Feeds, feed: str, day: date, basis: str, section: str) -> Attempt | None:
    """Like `uncovered`, for a feed with one figure a day."""
    if feeds.covers_day(feed, day):
        return None
    why_not = causes.no_delivery(feed, day)
    return Attempt(basis=basis, section=section, why_not=why_not, final=True, awaited=[AwaitedDelivery.on(feed, day)])


def upstream_value(history: History, series: str, day: date, business_date: date, basis: str, section: str) -> Attempt:
    """Fall back on another series' value for `day`, which its index determines on `business_date`."""
    found = history.get(series, day)
    if found is None or found.value is None:
        awaited = [AwaitedRun(owner_of(series), business_date)]
        return Attempt(basis=basis, section=section, why_not=causes.no_value(series, day), awaited=awaited)
    step = f"Takes {series} for {day}, revision {found.revision}: {found.value:f}."
    return Attempt(
        basis=basis, section=section, price=exact(found.value), steps=[step], note={"from": series}, based_on=[found]
    )


def mean_of_published(history: History, series: str, days: Sequence[date], basis: str, section: str) -> Attempt:
    """The mean of published, rounded values. It needs all of them."""
    found = {day: published for day in days if (published := history.get(series, day))}
    if missing := [day for day in days if day not in found]:
        return Attempt(basis=basis, section=section, why_not=causes.no_value(series, *missing))
    values = [published.value for published in found.values() if published.value is not None]
    price = mean(values)
    return Attempt(
        basis=basis,
        section=section,
        price=price,
        based_on=list(found.values()),
        steps=[
            f"Mean of {len(values)} published values of {series}: "
            f"{plain(price * len(values))} / {len(values)} = {plain(price)}."
        ],
        note={"count": len(values), "low": f"{min(values):f}", "high": f"{max(values):f}"},
    )
