"""EEX 2.3: the end-of-day algorithm that gas and allowances share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Literal

from pydantic import Field

from indexdesk.core.exact import exact, plain, total
from indexdesk.core.findings import Finding, joined
from indexdesk.core.index import Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Between, Effect, Judge, NotBelow, Rule
from indexdesk.core.values import Lookup, Value
from indexdesk.core.windows import MIDNIGHT, Window, instant
from indexdesk.indices.shared.external_prices import checked_externally, external_rule
from indexdesk.indices.shared.indications import from_indications, gap_pct, indication_rules
from indexdesk.indices.shared.ladder import Attempt, uncovered, value_of
from indexdesk.indices.shared.order_book import MICROSECONDS, average_sides, book_rules, judged_quotes, standing_quotes
from indexdesk.indices.shared.pool_rows import RowsByPool
from indexdesk.indices.shared.pools import (
    NO_POOL,
    PeriodParameters,
    bounds,
    clock,
    in_period,
    judged_trades,
    trade_counts,
    trade_rules,
)
from indexdesk.indices.shared.trades import doubts, kept, right_unit

SECTION = "2.3"


class EndOfDayParameters(PeriodParameters):
    trade_weight: Decimal = Field(
        default=Decimal("0.75"), ge=0, le=1, description="AverageTradePrice's weight beside AverageMid."
    )
    trade_average: Literal["mean", "volume_weighted"] = Field(
        default="mean", description="AverageTradePrice is the trades' plain `mean`, or is `volume_weighted`."
    )
    outlier_pct: Decimal = Field(
        default=Decimal(5), ge=0, description="A price indication further from the median is left out."
    )
    plausibility_minutes: int = Field(
        default=15, ge=0, le=360, description="The plausibility check reads trades this near to the period."
    )
    plausibility_pct: Decimal = Field(
        default=Decimal(5),
        ge=0,
        description="A larger gap to those trades, or to external prices, counts as a large move.",
    )


@dataclass(frozen=True)
class Listing:
    """One contract on one business date, with its product-specific parameters. Its position is its pool."""

    series: Series
    dated: date
    business_date: date
    minimum_volume: Decimal
    maximum_spread: Decimal
    minimum_seconds: int
    part: str = ""
    """Its hub or product."""


@dataclass(frozen=True)
class Venue:
    trades_feed: str
    quotes_feed: str
    section: str
    trades_can_suffice: bool = False
    """The index has a rule on `trade_counts`; where that passes, orders are not considered."""
    book_columns: Sequence[str] = ()
    """What tells the books of one pool apart."""


Ladders = Sequence[tuple[Listing, Sequence[Attempt]]]


def _trade_size(section: str) -> Rule:
    size = NotBelow("minimum_volume")
    return Rule("trade_size", section, "trades", "volume", size, Effect.EXCLUDE, "below the minimum size")


def end_of_day_rules(parameters: EndOfDayParameters, section: str) -> list[Rule]:
    tolerance = Between(maximum=parameters.plausibility_pct)
    implausible = f"large move: more than {plain(parameters.plausibility_pct)}% from the trades around the period"
    return [
        *trade_rules(section, parameters.far_price_ratio),
        _trade_size(section),
        *book_rules(section),
        replace(right_unit("quotes", parameters.far_price_ratio), name="right_quote_unit"),
        *indication_rules(parameters.outlier_pct),
        Rule("plausible", SECTION, "theoretical_prices", "gap_pct", tolerance, Effect.HOLD, implausible),
        replace(right_unit("deviations", parameters.far_price_ratio), name="right_indication_unit"),
        external_rule(parameters.plausibility_pct),
    ]


class _Session:
    """The judged trades and orders of every listing's calculation period."""

    def __init__(
        self,
        inputs: Inputs[Any],
        venue: Venue,
        listings: Sequence[Listing],
        trades: pd.DataFrame,
        quotes: pd.DataFrame,
        judge: Judge,
    ) -> None:
        self._feeds, self._venue, self._listings = inputs.feeds, venue, listings
        self._parameters: EndOfDayParameters = inputs.parameters
        period = self._parameters.period_start, self._parameters.period_end
        on = {day: Window.on(day, *period) for day in inputs.days}
        self._windows = windows = [on[listing.business_date] for listing in listings]
        self.labels = pd.DataFrame(
            [(listing.series.name, listing.dated) for listing in listings], columns=["series", "date"]
        )

        trades = trades[trades["pool"] != NO_POOL]
        (start, end), made = bounds(trades, windows), clock(trades["executed_at"])
        margin = np.timedelta64(timedelta(minutes=self._parameters.plausibility_minutes))
        trades = trades[(start - margin <= made) & (made < end + margin)]
        trades = judged_trades(self._with_limits(trades), windows, judge)
        self._trades = RowsByPool(trades, len(listings))
        # Trades of any size, against which nothing else was found but their time.
        outside, small = in_period(venue.section).finding, _trade_size(venue.section).finding
        around = trades[trades["exclude"].isin((outside, joined([outside, small])))]
        self._around = RowsByPool(around, len(listings))
        self._trades_suffice = [False] * len(listings)
        if venue.trades_can_suffice:
            counts = judge("trade_counts", self.labels.assign(trades=trade_counts(trades, len(listings))))
            self._trades_suffice = (counts["fall_back"] == "").tolist()

        quotes = judged_quotes(self._with_limits(standing_quotes(quotes, windows, venue.book_columns)), judge)
        valid = kept(quotes)
        durations = self.labels.assign(
            valid_seconds=np.bincount(valid["pool"], valid["microseconds"], len(listings)) / MICROSECONDS,
            minimum_seconds=[listing.minimum_seconds for listing in listings],
        )
        self._unsuitable = judge("books", durations)["fall_back"].tolist()
        self._quotes = RowsByPool(quotes, len(listings), ("bid", "ask", "microseconds"))

    def _with_limits(self, rows: pd.DataFrame) -> pd.DataFrame:
        limits = {
            name: np.array([float(getattr(listing, name)) for listing in self._listings])[rows["pool"].to_numpy()]
            for name in ("minimum_volume", "maximum_spread")
        }
        return rows.assign(**limits)

    def theoretical_price(self, pool: int) -> Attempt:
        """The first three rows of the table in 2.3."""
        trades = self._average_trade_price(pool)
        if trades.final:
            return trades
        if self._trades_suffice[pool]:
            return replace(trades, steps=[*trades.steps, "That many trades are enough: orders are not considered."])
        orders = self._average_mid(pool)
        both = replace(
            orders,
            steps=[*trades.steps, *orders.steps],
            workings={**trades.workings, **orders.workings},
            note={**trades.note, **orders.note},
            inputs=[*trades.inputs, *orders.inputs],
            alerts=list(dict.fromkeys([*trades.alerts, *orders.alerts])),
            warnings=list(dict.fromkeys([*trades.warnings, *orders.warnings])),
            lookups=[*trades.lookups, *orders.lookups],
        )
        if orders.final or (trades.price is None and orders.price is not None):
            return both
        if trades.price is None:
            return replace(both, basis="trades_and_orders", why_not=joined([trades.why_not, orders.why_not]))
        if orders.price is None:
            return replace(both, basis=trades.basis, price=trades.price, why_not="")
        weight = exact(self._parameters.trade_weight)
        price = weight * trades.price + (1 - weight) * orders.price
        blend = f"{plain(weight)} x AverageTradePrice + {plain(1 - weight)} x AverageMid = {plain(price)}."
        return replace(both, basis="trades_and_orders", price=price, steps=[*both.steps, blend])

    def _average_trade_price(self, pool: int) -> Attempt:
        feed, section, window = self._venue.trades_feed, self._venue.section, self._windows[pool]
        part = self._listings[pool].part
        if missing := uncovered(self._feeds, feed, window, "trades", section, part):
            return missing
        rows = self._trades[pool]
        counted = rows.kept()
        attempt = partial(
            Attempt,
            basis="trades",
            section=section,
            inputs=rows.cite(feed),
            warnings=rows.findings(Effect.WARN),
            lookups=[Lookup(feed, window, part, enough=bool(counted))],
        )
        step = f"{len(counted)} trades qualify in the period {window}."
        if not counted:
            return attempt(why_not=Finding("no_trades", "no qualifying trade"), steps=[step])
        vwap, weighted = counted.vwap(), self._parameters.trade_average == "volume_weighted"
        added, divisor = (vwap.turnover, vwap.volume) if weighted else (total(counted["price"]), Fraction(vwap.count))
        price, how = added / divisor, "turnover / volume = " if weighted else ""
        return attempt(
            price=price,
            steps=[step, f"AverageTradePrice = {how}{plain(added)} / {plain(divisor)} = {plain(price)}."],
            workings={"average_trade_price": plain(price)},
            note=vwap.note,
            alerts=doubts(feed, counted),
        )

    def _average_mid(self, pool: int) -> Attempt:
        feed, section, listing = self._venue.quotes_feed, self._venue.section, self._listings[pool]
        # The row that stands when the period opens may be from any time that day.
        needed = Window(instant(listing.business_date, MIDNIGHT), self._windows[pool].end)
        if missing := uncovered(self._feeds, feed, needed, "orders", section, listing.part):
            return missing
        rows = self._quotes[pool]
        valid = rows.kept()
        attempt = partial(
            Attempt,
            basis="orders",
            section=section,
            inputs=rows.cite(feed),
            warnings=rows.findings(Effect.WARN),
            alerts=doubts(feed, rows, "bid"),
            lookups=[Lookup(feed, needed, listing.part, enough=not self._unsuitable[pool])],
        )
        seconds = plain(Fraction(int(valid["microseconds"].sum()), MICROSECONDS))
        step = f"The book is valid for {seconds} s; suitable orders need {listing.minimum_seconds} s."
        if unsuitable := self._unsuitable[pool]:
            return attempt(why_not=unsuitable, steps=[step])
        bid, ask = average_sides(valid)
        mid = (bid + ask) / 2
        return attempt(
            price=mid,
            steps=[step, f"AverageMid = (time-weighted bid {plain(bid)} + ask {plain(ask)}) / 2 = {plain(mid)}."],
            workings={"average_bid": plain(bid), "average_ask": plain(ask), "average_mid": plain(mid)},
            note={"book_seconds": seconds},
        )

    def price_around(self, pool: int) -> Fraction | None:
        trades = self._around[pool]
        return trades.vwap().price if trades else None


def end_of_day_ladders(
    inputs: Inputs[Any],
    venue: Venue,
    listings: Sequence[Listing],
    trades: pd.DataFrame,
    quotes: pd.DataFrame,
    judge: Judge,
) -> Ladders:
    """The steps that each listing takes. `trades` and `quotes` have the column `pool`."""
    session = _Session(inputs, venue, listings, trades, quotes, judge)
    ladders = [[session.theoretical_price(pool)] for pool in range(len(listings))]
    listed = [(listing.series.name, listing.business_date, listing.dated) for listing in listings]
    unpriced = [pool for pool, (market,) in enumerate(ladders) if market.price is None and not market.final]
    for pool, attempt in from_indications(inputs.feeds, listed, unpriced, judge, inputs.version).items():
        ladders[pool].append(attempt)

    compared = {
        pool: (around, gap_pct(price, around))
        for pool, ladder in enumerate(ladders)
        if (price := ladder[-1].price) is not None and (around := session.price_around(pool)) is not None
    }
    gaps = session.labels.take(list(compared)).assign(gap_pct=[gap for _, gap in compared.values()])
    for (pool, (around, _)), alert in zip(compared.items(), judge("theoretical_prices", gaps)["hold"], strict=True):
        last = ladders[pool][-1]
        step = f"Plausibility: the trades around the period have a volume-weighted price of {plain(around)}."
        ladders[pool][-1] = replace(last, steps=[*last.steps, step], alerts=[*last.alerts, *filter(None, [alert])])
    by_contract = dict(zip(listed, ladders, strict=True))
    priced = {contract: ladder[-1] for contract, ladder in by_contract.items() if ladder[-1].price is not None}
    for contract, attempt in checked_externally(inputs.feeds, priced, judge).items():
        by_contract[contract][-1] = attempt
    return list(zip(listings, ladders, strict=True))


def end_of_day_values(_: Inputs[Any], ladders: Ladders) -> Iterator[Value]:
    for listing, attempts in ladders:
        yield value_of(listing.series, listing.dated, listing.business_date, attempts)
