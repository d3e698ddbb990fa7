"""EEX 3.1: the KWK-Index, a quarter's mean of German daily base prices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import ClassVar

from pydantic import Field

from indexdesk.core.exact import mean, plain, rounded, total
from indexdesk.core.findings import Finding, parts_of, placed
from indexdesk.core.index import Index, Parameters, Series, large_move
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import IS_FALSE, Between, Effect, Judge, NotBelow, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import AwaitedDelivery, Value, cite
from indexdesk.core.versions import Since
from indexdesk.core.windows import Window, each_day, instant, month_end
from indexdesk.feeds.catalogue import QUARTER_HOURS_FROM
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.ladder import Attempt, climb
from indexdesk.indices.shared.trades import Groups

SERIES = Series("kwk", "EUR/MWh", 2)
AUCTION, SETTLEMENTS = "power_day_ahead", "power_day_settlements"
RULES = (
    Rule(
        "complete_day",
        "3.1",
        "days",
        "minutes_priced",
        NotBelow("minutes_in_day"),
        Effect.BLOCK,
        "day-ahead intervals are missing",
    ),
    Rule(
        "coupled_auction",
        "3.1",
        "days",
        "early_quarter_hours",
        IS_FALSE,
        Effect.HOLD,
        f"only quarter-hours were delivered, which before {QUARTER_HOURS_FROM} came from another auction",
    ),
)


class KwkParameters(Parameters):
    large_move_pct: Decimal = large_move(125, "quarter")
    price_limits: tuple[Decimal, Decimal] = Field(
        default=(Decimal(-1000), Decimal(5000)), description="A price outside these, in EUR/MWh, is impossible."
    )
    day_spike_ratio: Decimal = Field(
        default=Decimal(6), gt=1, description="A day's price further above the quarter's median is a doubt."
    )
    week_slump_ratio: Decimal = Field(
        default=Decimal(4),
        gt=1,
        description="Seven days in a row that are all further below the quarter's median are a doubt.",
    )

    OPERATING: ClassVar[tuple[str, ...]] = ("price_limits", "day_spike_ratio", "week_slump_ratio")


def rules(given: KwkParameters) -> list[Rule]:
    def rule(name: str, column: str, check: Between, reason: str, impossible: bool = False) -> Rule:
        return Rule(name, "", "base_prices", column, check, Effect.HOLD, reason, impossible)

    (low, high), spike, slump = given.price_limits, given.day_spike_ratio, given.week_slump_ratio
    beyond, spiked = "a price is beyond the auction's limits", f"over {plain(spike)} times the quarter's median"
    slumped = f"a week or more over {plain(slump)} times below the quarter's median, as if in ct/kWh"
    return [
        *RULES,
        rule("zero_day", "largest_size", Between(0, strict_minimum=True), "the whole day is exactly zero", True),
        rule("price_floor", "lowest", Between(minimum=low), beyond, True),
        rule("price_ceiling", "highest", Between(maximum=high), beyond, True),
        rule("day_spike", "times_median", Between(maximum=spike), spiked),
        rule("week_slump", "week_below_median", Between(maximum=slump), slumped),
    ]


@dataclass(frozen=True)
class BaseDay:
    price: Decimal | None
    feed: str
    rows: pd.DataFrame
    doubt: str = ""
    implausible: str = ""


def quarter(first: date) -> tuple[date, date]:
    return first, month_end(first, 2)


def _finest(intervals: pd.DataFrame, *, hourly: bool) -> tuple[pd.DataFrame, int]:
    """A day's intervals of the finest length delivered, and that length in minutes. If `hourly`, any hours win."""
    if hourly and (intervals["minutes"] == 60).any():
        intervals = intervals[intervals["minutes"].isna() | (intervals["minutes"] == 60)]
    stated = intervals["minutes"].min()
    seen = 15 if (intervals["start"].dt.minute != 0).any() else 60
    length = seen if pd.isna(stated) else min(seen, int(stated))
    finest = intervals[intervals["minutes"].isna() | (intervals["minutes"] == length)]
    on_the_grid = finest["start"] == finest["start"].dt.floor(f"{length}min")
    return finest[on_the_grid].drop_duplicates("start", keep="last"), length


def shape(inputs: Inputs[KwkParameters], judge: Judge) -> dict[date, BaseDay]:
    span = inputs.first, quarter(inputs.last)[1]
    settlements, auction = (Groups(inputs.feeds.rows(feed, *span), "day") for feed in (SETTLEMENTS, AUCTION))
    days, unsettled = {}, {}
    hourly_until = QUARTER_HOURS_FROM if inputs.version >= Since.HOURLY_AUCTION else date.min
    for day in (day for first in inputs.days for day in each_day(*quarter(first))):
        if (settled := settlements.get(day)).empty:
            unsettled[day] = _finest(auction.get(day), hourly=day < hourly_until)
        else:
            days[day] = BaseDay(rounded(settled["price"].iloc[0], 2), SETTLEMENTS, settled)
    counts = [
        (day, len(rows) * length, Window.of_days(day, day).hours * 60, day < hourly_until and length < 60)
        for day, (rows, length) in unsettled.items()
    ]
    judged = judge(
        "days", pd.DataFrame(counts, columns=["day", "minutes_priced", "minutes_in_day", "early_quarter_hours"])
    )
    for (day, (rows, _)), blocked, doubt in zip(unsettled.items(), judged["block"], judged["hold"], strict=True):
        days[day] = BaseDay(None if blocked else rounded(total(rows["price"]) / len(rows), 2), AUCTION, rows, doubt)
    priced = [_measured({day: days[day] for day in each_day(*quarter(first))}) for first in inputs.days]
    judged = judge("base_prices", pd.concat(priced, ignore_index=True))
    for day, finding in zip(judged["day"], judged["hold"], strict=True):
        days[day] = replace(days[day], implausible=finding)
    return days


def _measured(days: dict[date, BaseDay]) -> pd.DataFrame:
    """A quarter's days against each other. Power moves fivefold overnight, so the day before tells nothing."""
    cells = [
        (day, float(base.price), *np.sort(base.rows["price"].to_numpy())[[0, -1]])
        for day, base in days.items()
        if base.price is not None
    ]
    rows = pd.DataFrame(cells, columns=["day", "price", "lowest", "highest"])
    rows = rows.astype(dict.fromkeys(("price", "lowest", "highest"), "float64"))
    usual = max(rows["price"].median(), 1)
    return rows.assign(
        largest_size=np.maximum(rows["lowest"].abs(), rows["highest"].abs()),
        times_median=rows["price"] / usual,
        week_below_median=usual / rows["price"].rolling(7, center=True).max().clip(lower=1),
    )


def _listed(days: list[date]) -> str:
    return ", ".join(map(str, days[:5])) + (f" and {len(days) - 5} more days" if len(days) > 5 else "")


def _doubts(days: dict[date, BaseDay]) -> list[str]:
    if not (doubted := [day for day, base in days.items() if base.doubt]):
        return []
    wording = "on {days}, {doubt}: deliver the hourly prices or the settlement price"
    return [Finding("coupled_auction", wording, days=_listed(doubted), doubt=days[doubted[0]].doubt)]


def _implausible(days: dict[date, BaseDay]) -> Iterator[str]:
    """Each finding once, with its days and the first one's most extreme row."""
    found: dict[str, list[date]] = {}
    for day, base in days.items():
        for finding in parts_of(base.implausible):
            found.setdefault(finding, []).append(day)
    for finding, failed in found.items():
        base = days[failed[0]]
        row = base.rows.iloc[int(base.rows["price"].abs().argmax())]
        yield placed(finding, f"on {_listed(failed)}", base.feed, int(row["delivery"]), int(row["row"]))


def _mean_of_days(days: dict[date, BaseDay]) -> Attempt:
    attempt = partial(Attempt, basis="daily_prices", section="3.1")
    if missing := [day for day, base in days.items() if base.price is None]:
        awaited = [AwaitedDelivery(AUCTION, Window.of_days(missing[0], missing[-1]))]
        why_not = Finding(RULES[0].name, "{reason} on {days}", reason=RULES[0].reason, days=_listed(missing))
        return attempt(why_not=why_not, awaited=awaited)
    prices = [base.price for base in days.values() if base.price is not None]
    price: Fraction = mean(prices)
    used = {feed: [base.rows for base in days.values() if base.feed == feed] for feed in (SETTLEMENTS, AUCTION)}
    return attempt(
        price=price,
        steps=[
            f"{len(used[SETTLEMENTS])} days have a settlement price; "
            f"{len(used[AUCTION])} take the mean of their day-ahead intervals, rounded to cents.",
            f"Mean of the daily base prices: {plain(price * len(prices))} / {len(prices)} = {plain(price)}.",
        ],
        workings={
            "days": [
                {"day": str(day), "price": str(base.price), "feed": base.feed, "rows": len(base.rows)}
                for day, base in days.items()
            ]
        },
        note={"count": len(prices), "low": str(min(prices)), "high": str(max(prices))},
        inputs=[citation for feed, frames in used.items() if frames for citation in cite(feed, pd.concat(frames))],
        alerts=[*_doubts(days), *_implausible(days)],
    )


def calculate(inputs: Inputs[KwkParameters], days: dict[date, BaseDay]) -> Iterator[Value]:
    for first in inputs.days:
        yield climb(SERIES, first, first, partial(_mean_of_days, {day: days[day] for day in each_day(*quarter(first))}))


KWK = Index(
    name="kwk",
    title="KWK-Index",
    family="power",
    methodology=EEX_METHODOLOGY,
    section="3.1",
    summary="The mean of a quarter's German daily base prices, dated by the quarter's first day.",
    schedule=Schedule(
        "Quarterly, 09:00 Berlin on the first EEX day after the quarter",
        lambda day, _: day.day == 1 and day.month % 3 == 1,
        lambda day, calendars: instant(calendars["EEX"].after(quarter(day)[1]), time(9)),
    ),
    feeds=(AUCTION, SETTLEMENTS),
    parameters=KwkParameters,
    series=lambda _: (SERIES,),
    rules=rules,
    shape=shape,
    calculate=calculate,
    span=lambda day, _: quarter(day),
)
