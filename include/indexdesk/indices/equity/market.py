"""All that a range of CLMTCH reads from its feeds, judged."""

from __future__ import annotations

from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from typing import Any

from indexdesk.core.exact import CHAIN
from indexdesk.core.findings import Finding, about, joined
from indexdesk.core.inputs import Inputs
from indexdesk.core.lazy import np
from indexdesk.core.rules import Judge
from indexdesk.core.values import AwaitedDelivery, Citation
from indexdesk.indices.equity.basket import Basket
from indexdesk.indices.equity.currencies import SOURCES, currency_of, dollar_rates, usd_per_unit
from indexdesk.indices.equity.due import fixing_unheard, markets_unheard, silent_markets
from indexdesk.indices.equity.jumps import price_findings
from indexdesk.indices.equity.labels import unknown_countries, unknown_securities
from indexdesk.indices.equity.parameters import SECTION, ClmtchParameters
from indexdesk.indices.equity.reviews import WEEKDAYS, Review
from indexdesk.indices.equity.rules import SELECTION
from indexdesk.indices.equity.selection import Selection, select
from indexdesk.indices.equity.tape import CORPORATE_ACTIONS, PRICES, Prices, Tape
from indexdesk.indices.equity.universe import UNIVERSE, read_universe, screen
from indexdesk.indices.shared.chain import Lacking
from indexdesk.indices.shared.fx import FX_RATES, FxRates, Rate
from indexdesk.indices.shared.latest import Figure, Freshness, Latest, citations, freshness

WITHHOLDING = "withholding_rates"
SELECTION_FEEDS = (UNIVERSE, PRICES, CORPORATE_ACTIONS, FX_RATES)


@dataclass(frozen=True)
class Valuation:
    """A basket at one day's closes and rates."""

    day: date
    basket: Basket
    prices: Prices
    rates: dict[str, Rate]
    usd_rates: dict[str, Decimal]
    """For one unit of the quotation, so for a penny where prices are in pence."""
    market_value: Decimal
    worth: np.ndarray
    carried: Sequence[Figure]
    """The closes that are older than the day."""


def _lacking(figure: str, names: Sequence[str], feed: str, day: date) -> Lacking:
    cause = Finding("no_figure", "no {figure} on or before {day} for {of}", figure=figure, day=day, of=", ".join(names))
    return Lacking(cause, SECTION, AwaitedDelivery.on(feed, day))


class Market:
    def __init__(
        self,
        inputs: Inputs[ClmtchParameters],
        judge: Judge,
        first: date,
        reviews: Sequence[Review],
        members: Collection[str],
    ) -> None:
        """From the close of `first`, or of the first reference date, to the last of `inputs.days`."""
        self.given, self._feeds, self._judge = inputs.parameters, inputs.feeds, judge
        self._calendars = inputs.calendars
        self.reviews = {review.effective: review for review in reviews}
        self.first, self._last = min([first, *(review.reference for review in reviews)]), inputs.last
        needed, universe = set(members), None
        if reviews:
            universe = read_universe(self._feeds, reviews, self.given.base_date)
            needed.update(universe.loc[universe["day"] >= reviews[0].reference, "security"].unique())
        self.tape = Tape.read(self._feeds, self.first, self._last, needed)
        self._fx = FxRates.read(self._feeds, self.first, self._last, SOURCES)
        self._candidates = {} if universe is None else screen(universe, reviews, self.tape, self._fx, self.given, judge)
        self._findings: dict[date, list[Finding]] = {}
        self._needed = needed
        self._unknown: dict[date, list[Finding]] = {}
        self.unknown_countries: Sequence[Finding] = ()
        """Known once a withholding rate has been asked for."""
        self._taxes: Latest | None = None
        self._columns: tuple[Sequence[str], Any] = ((), None)

    def judge_prices(self) -> None:
        self._findings = price_findings(self.tape, self.first, self.given, self._judge)
        self._unknown = unknown_securities(self.tape, self._needed, self._judge)

    def unknown_securities(self, after: date, last: date) -> list[Finding]:
        return [finding for day in self.tape.days_after(after, last) for finding in self._unknown.get(day, ())]

    def alerts(self, securities: Container[str], after: date, last: date, seen: Container[str] = ()) -> list[str]:
        """What the rules found in these securities' closes and actions. Those in `seen` can only block."""
        found = [
            finding
            for day in self.tape.days_after(after, last)
            for finding in self._findings.get(day, ())
            if finding.attributes["security"] in securities
        ]
        if blocking := [finding for finding in found if finding.attributes["blocks"]]:
            raise Lacking(joined(blocking), SECTION)
        return [finding for finding in found if finding.attributes["security"] not in seen]

    def selection(self, review: Review, members: Collection[str]) -> Selection:
        day = review.reference
        if day not in self._candidates:
            cause = Finding("no_universe", "{feed} has no rows for the reference date {day}", feed=UNIVERSE, day=day)
            raise Lacking(cause, SELECTION, AwaitedDelivery.on(UNIVERSE, day))
        try:
            return select(self._candidates[day], members, self.given, self._judge)
        except Lacking as failure:
            awaited = [
                AwaitedDelivery.on(feed, day) for feed in (PRICES, FX_RATES) if not self._feeds.covers_day(feed, day)
            ]
            raise Lacking(about(f"the selection of {day} fails", failure.cause), SELECTION, *awaited) from None

    def _columns_of(self, securities: Sequence[str]) -> np.ndarray:
        if securities is not self._columns[0]:  # They stay the same for months.
            self._columns = securities, self.tape.columns(securities)
        return self._columns[1]

    def value(self, basket: Basket, day: date) -> Valuation:
        if not basket.securities:
            raise Lacking(Finding("empty_basket", "every security has been deleted"), SECTION)
        columns = self._columns_of(basket.securities)
        prices = self.tape.prices(day, columns)
        if unpriced := [basket.securities[at] for at in np.flatnonzero(np.isnan(prices.delivered))]:
            raise _lacking("close", unpriced, PRICES, day)
        rates = dollar_rates(self._fx, basket.quoted_in, day)
        if unrated := sorted({currency_of(unit) for unit in basket.quoted_in if unit not in rates}):
            raise _lacking("rate", unrated, FX_RATES, day)
        with localcontext(CHAIN):
            usd = {unit: usd_per_unit(unit, rate.decimal) for unit, rate in rates.items()}
        total, worth = basket.market_value(prices, usd), basket.worth(prices, usd)
        return Valuation(day, basket, prices, rates, usd, total, worth, self.tape.carried(day, columns))

    def provenance(self, valuation: Valuation) -> tuple[Freshness, list[Citation]]:
        day, columns = valuation.day, self._columns_of(valuation.basket.securities)
        legs = [leg for rate in valuation.rates.values() for leg in rate.legs]
        old = freshness([*valuation.carried, *legs], day, WEEKDAYS, self._feeds, self.given.stale_after_days)
        return old, [*self.tape.citations(day, columns), *citations(legs)]

    def still_due(self, valuation: Valuation) -> tuple[list[AwaitedDelivery], list[str]]:
        """What a scheduled run waits for though deliveries cover the day, and warnings for a value without it."""
        day, basket = valuation.day, valuation.basket
        unheard = markets_unheard(basket, valuation.carried, day, self._calendars)
        legs = ((rate.source, leg) for rate in valuation.rates.values() for leg in rate.legs)
        due = {PRICES: bool(unheard), FX_RATES: fixing_unheard(legs, day, self._calendars)}
        covered = unheard and self._feeds.covers_day(PRICES, day)
        warnings = silent_markets(basket, unheard, day, self._calendars) if covered else []
        return [AwaitedDelivery.on(feed, day) for feed in due if due[feed]], warnings

    def withholding(self, country: str, day: date) -> tuple[Decimal, list[Citation]]:
        """In percent."""
        if self._taxes is None:
            rows = self._feeds.rows(WITHHOLDING, self.first, self._last, carry=["country"])
            self._taxes = Latest(WITHHOLDING, rows, ["country"], "rate_pct")
            self.unknown_countries = unknown_countries(WITHHOLDING, rows, self._judge)
        rate = self._taxes.get(day, country)
        return (rate.number, citations([rate])) if rate else (self.given.default_withholding_pct, [])
