"""EEX 3.1: the KWK-Index, a quarter's mean of German daily base prices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from functools import partial

from indexdesk.core.exact import mean, plain, rounded, total
from indexdesk.core.findings import Finding
from indexdesk.core.index import Index, Parameters, Series, large_move
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_FALSE, Effect, Judge, NotBelow, Rule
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
    large_move_pct: Decimal = large_move(60, "quarter")


@dataclass(frozen=True)
class BaseDay:
    price: Decimal | None
    feed: str
    rows: pd.DataFrame
    doubt: str = ""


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
    return days


def _listed(days: list[date]) -> str:
    return ", ".join(map(str, days[:5])) + (f" and {len(days) - 5} more days" if len(days) > 5 else "")


def _doubts(days: dict[date, BaseDay]) -> list[str]:
    if not (doubted := [day for day, base in days.items() if base.doubt]):
        return []
    wording = "on {days}, {doubt}: deliver the hourly prices or the settlement price"
    return [Finding("coupled_auction", wording, days=_listed(doubted), doubt=days[doubted[0]].doubt)]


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
        alerts=_doubts(days),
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
    rules=lambda _: RULES,
    shape=shape,
    calculate=calculate,
    span=lambda day, _: quarter(day),
)
