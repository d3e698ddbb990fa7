"""The excess return of a future that is rolled into the next contract over some days."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from functools import partial
from itertools import count, islice
from typing import Annotated, Any, Literal

from pydantic import Field

from indexdesk.core.calendars import Calendar
from indexdesk.core.exact import CHAIN, plain, rounded
from indexdesk.core.findings import Finding
from indexdesk.core.index import AnyIndex, ChainParameters, Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, OneOf, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import DISRUPTED, AwaitedDelivery, Json, Lookup, Value, cite
from indexdesk.core.windows import Window, month_end, month_start
from indexdesk.feeds.catalogue import POSITIVE
from indexdesk.feeds.schema import Column, Feed, Kind
from indexdesk.indices.shared import causes
from indexdesk.indices.shared.chain import Chain, Lacking, Link, numbers, posted, reads_from, texts
from indexdesk.indices.shared.trades import Groups, kept
from indexdesk.indices.templates.declaration import SECTION, Filtered, Heading, index_from, needed, parts_needed, read


class RollParameters(Filtered, ChainParameters):
    base_value: Decimal = Field(default=Decimal(100), gt=0, description="The level on the base date.")
    contract_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        default=tuple(range(1, 13)), min_length=1, description="The months whose contracts it holds."
    )
    roll_months_before: int = Field(
        default=1, ge=0, le=24, description="A contract is rolled out of this many months before its own."
    )
    roll_start_day: int = Field(
        default=1, ge=1, le=20, description="The month's business date at whose close the roll begins."
    )
    roll_days: int = Field(default=5, ge=1, le=20, description="An equal part is rolled at this many closes.")
    price_decimals: int = Field(default=15, ge=0, le=15, description="Each price is first rounded to this many.")
    missing_price: Literal["wait", "disrupted"] = Field(
        default="wait", description="Without a needed price the chain waits, or the day is disrupted and has no value."
    )


def _rules(given: RollParameters) -> list[Rule]:
    return [
        *given.filter_rules("prices"),
        Rule("positive", SECTION, "prices", "price", POSITIVE, Effect.BLOCK, "a price is not above zero"),
        Rule("undisrupted", SECTION, "prices", "disruption", OneOf(("",)), Effect.FALL_BACK, "marked as disrupted"),
        Rule("one_price", SECTION, "counted", "prices", Between(1, 1), Effect.BLOCK, "several prices pass the filters"),
    ]


def held_after(day: date, calendar: Calendar, given: RollParameters) -> dict[str, Decimal]:
    """Each contract's weight after the day's close. A roll ends with its month at the latest."""
    months = (month_start(day, later) for later in count(given.roll_months_before))
    front, following = islice((month for month in months if month.month in given.contract_months), 2)
    done = 0
    if front == month_start(day, given.roll_months_before):
        done = len(calendar.days(month_start(day), day)) - given.roll_start_day + 1
        done = given.roll_days if calendar.after(day) > month_end(day) else min(max(done, 0), given.roll_days)
    rolled = CHAIN.divide(done, given.roll_days)
    weights = {f"{front:%Y-%m}": CHAIN.subtract(1, rolled), f"{following:%Y-%m}": rolled}
    return {contract: weight for contract, weight in weights.items() if weight}


@dataclass(frozen=True)
class _Closing:
    """A state holds the contracts' `weights` and `prices` at the close."""

    series: Series
    feed: str
    inputs: Inputs[RollParameters]
    prices: Groups
    calendar: Calendar

    def __call__(self, link: Link | None, day: date) -> Value:
        given, value = self.inputs.parameters, partial(Value, series=self.series.name, date=day, business_date=day)
        held, bought = numbers(link.state["weights"]) if link else {}, held_after(day, self.calendar, given)
        rows = self._rows(day, sorted({*held, *bought}))
        cited = [citation for found in rows.values() for citation in cite(self.feed, found)]
        prices = self._prices(rows)
        if unpriced := [contract for contract in rows if contract not in prices]:
            cause, awaited = self._lack(day, unpriced, rows)
            if not link or (awaited and given.missing_price == "wait"):
                raise Lacking(cause, SECTION, *awaited)
            parts = parts_needed(self.feed, given.filters) if awaited else ()
            lookups = [Lookup(self.feed, Window.of_days(day, day), part, enough=False) for part in parts]
            return value(
                value=None,
                basis=DISRUPTED,
                section=SECTION,
                cause=cause,
                inputs=cited,
                awaited=awaited,
                lookups=lookups,
            )
        level, step = given.base_value, f"The base date: the level is {plain(given.base_value)}."
        if link:
            then = numbers(link.state["prices"])
            level = link.level * sum(weight * prices[name] / then[name] for name, weight in held.items())
            terms = (f"{plain(held[name])} x {plain(prices[name])} / {plain(then[name])} [{name}]" for name in held)
            step = f"From the close of {link.day}: {plain(link.level)} x ({' + '.join(terms)}) = {plain(level)}."
        table = [{"name": name, "weight": plain(bought[name]), "price": plain(prices[name])} for name in bought]
        return value(
            value=posted(level, self.series.decimals),
            basis="settlements" if link else "base_value",
            section=SECTION,
            steps=[step],
            workings={"weights": table},
            inputs=cited,
            based_on=[link.published] if link else (),
            events=["roll"] if link and held != bought else (),
            state={"level": str(level), **_holding(bought, prices)},
        )

    def resume(self, link: Link) -> Json:
        held = held_after(link.day, self.calendar, self.inputs.parameters)
        prices = self._prices(rows := self._rows(link.day, list(held)))
        if unpriced := [contract for contract in held if contract not in prices]:
            cause, awaited = self._lack(link.day, unpriced, rows)
            raise Lacking(cause, SECTION, *awaited)
        return _holding(held, prices)

    def _rows(self, day: date, contracts: list[str]) -> dict[str, pd.DataFrame]:
        for part in parts_needed(self.feed, self.inputs.parameters.filters):
            if not self.inputs.feeds.covers_day(self.feed, day, part):
                raise Lacking(
                    causes.no_delivery(self.feed, day, part), SECTION, AwaitedDelivery.on(self.feed, day, part=part)
                )
        rows = {contract: self.prices.get(day, contract) for contract in contracts}
        if blocked := next((finding for found in rows.values() for finding in found["block"] if finding), None):
            raise Lacking(blocked, SECTION)
        return rows

    def _prices(self, rows: Mapping[str, pd.DataFrame]) -> dict[str, Decimal]:
        return {
            contract: rounded(price, self.inputs.parameters.price_decimals)
            for contract, found in rows.items()
            for price, marked in zip(found["price"].tolist(), found["fall_back"], strict=True)
            if not marked and not pd.isna(price)
        }

    def _lack(self, day: date, unpriced: list[str], rows: Mapping[str, pd.DataFrame]) -> tuple[str, list[Any]]:
        if marked := [contract for contract in unpriced if any(rows[contract]["fall_back"])]:
            return Finding("marked", "{contracts} is marked as disrupted", contracts=", ".join(marked)), []
        cause = Finding(
            "no_price", "there is no price of {contracts} for {day}", contracts=", ".join(unpriced), day=day
        )
        return cause, [AwaitedDelivery.on(self.feed, day, contract) for contract in unpriced]


def _holding(weights: dict[str, Decimal], prices: Mapping[str, Decimal]) -> Json:
    return {"weights": texts(weights), "prices": {name: plain(prices[name], 15) for name in weights}}


def _shape(name: str, feed: str, inputs: Inputs[RollParameters], judge: Judge) -> Groups:
    rows = inputs.feeds.rows(feed, reads_from(inputs, [name]), inputs.last)
    rows = kept(judge("prices", rows.assign(disruption=rows.get("disruption", ""))))
    counts = rows.groupby(["day", "contract"])["row"].transform("size")
    return Groups(judge("counted", rows.assign(prices=counts)), "day", "contract")


def _calculate(
    name: str, feed: str, schedule: Schedule, inputs: Inputs[RollParameters], prices: Groups
) -> Iterator[Value]:
    series, calendar = inputs.parameters.series_of(name), schedule.calendar(inputs.calendars)
    closing = _Closing(series, feed, inputs, prices, calendar)
    return map(Chain(inputs, series, calendar, SECTION, closing, closing.resume).value, inputs.days)


def declare(name: str, settings: Json) -> tuple[AnyIndex, Feed]:
    head, model = read(settings, Heading, RollParameters)
    schedule, filters = head.schedule(head.run_at or time(20)), model.model_fields["filters"].default
    columns = (
        Column("date", Kind.DATE),
        Column("contract", Kind.CONTRACT),
        Column("price", Kind.NUMBER, may_be_empty=True),
        Column("disruption", optional=True, choices=("limit", "erroneous", "halt")),
    )
    feed = Feed(head.feed, "Daily settlement prices of futures.", columns, ("date", "contract"), "date")
    declared = index_from(
        name,
        settings,
        head,
        "The excess return of a future that is rolled into the next contract.",
        schedule=schedule,
        feeds=(head.feed,),
        parameters=model,
        series=lambda given: (given.series_of(name),),
        rules=_rules,
        shape=partial(_shape, name, head.feed),
        calculate=partial(_calculate, name, head.feed, schedule),
    )
    return declared, needed(head, feed, filters)
