"""4.1.3.4 and 4.2.3.4: the price, Spot, Excess Return and Total Return in one currency.

A state keeps the prices and caps that its day used. So a price that arrives late enters the next return, and no
move is lost from the chain.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, localcontext

from indexdesk.core.exact import CHAIN, plain
from indexdesk.core.index import Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.values import AwaitedDelivery, Json, Report, Table, Value
from indexdesk.indices.carbon.gci.constituents import Variant, outdated, weights_of, weights_table
from indexdesk.indices.carbon.gci.market import OVERNIGHT_RATES, Market, Quote
from indexdesk.indices.carbon.gci.parameters import GciParameters
from indexdesk.indices.shared import causes
from indexdesk.indices.shared.chain import Lacking, Link, numbers, posted, texts
from indexdesk.indices.shared.home_markets import home_market, is_due
from indexdesk.indices.shared.latest import Figure, Freshness, citations, freshness

DECIMALS = 2


def series_of(variant: Variant, kind: str, currency: str) -> Series:
    return Series(
        f"{variant.name}.{kind}.{currency}", f"{currency}/t" if kind == "price" else "points", DECIMALS, positive=True
    )


def total_value(prices: Mapping[str, Decimal], caps: Mapping[str, Decimal]) -> Decimal:
    """Formulas 1 and 2."""
    with localcontext(CHAIN):
        return sum((prices[scheme] * cap for scheme, cap in caps.items()), Decimal(0)) / sum(caps.values())


def collateral_yield(rate_pct: Decimal, days: int, days_in_year: int) -> Decimal:
    """Formula 11."""
    return CHAIN.divide(CHAIN.multiply(rate_pct, days), 100 * days_in_year)


@dataclass(frozen=True)
class Day:
    """An index day's constituents, which its four series share."""

    day: date
    previous: date
    cap_figures: Mapping[str, Figure]
    caps: dict[str, Decimal]
    prices: dict[str, Decimal]
    total: Decimal
    figures: Sequence[Figure]
    """Prices and exchange rates."""
    old: Freshness
    substitutes: Sequence[str]
    table: Table
    rolls: bool


@dataclass
class Trail:
    """What a series adds to its day's story."""

    steps: list[str] = field(default_factory=list)
    workings: dict[str, str] = field(default_factory=dict)
    figures: list[Figure] = field(default_factory=list)
    old: Freshness = field(default_factory=Freshness)


class Levels:
    def __init__(self, inputs: Inputs[GciParameters], market: Market, currency: str) -> None:
        self._feeds, self._parameters, self._calendar = inputs.feeds, inputs.parameters, inputs.calendars["EEX"]
        self._market, self._variant, self._currency = market, market.variant, currency
        self._calendars = inputs.calendars
        self._last: Day | None = None

    def price(self, day: date) -> Value:
        """It is no chain: a day needs only its own inputs."""
        try:
            today = self._day(day)
        except Lacking as fault:
            return fault.value(series_of(self._variant, "price", self._currency).name, day)
        return self._value("price", today, None, today.total, {}, Trail())

    def spot(self, link: Link | None, day: date) -> Value:
        today, trail, level = self._day(day), Trail(), self._parameters.base_value
        if link:
            caps, constant = numbers(link.state["caps"]), Decimal(link.state["total_value"]) / link.level
            total = total_value(self._with_leavers(caps, today, trail), caps)
            level = total / constant
            weights = "" if caps == today.caps else " at the old weights"
            trail.steps.append(
                f"Total value{weights} / normalizing constant = {plain(total)} / {plain(constant)} = {plain(level)} "
                "(formulas 3 and 6)."
            )
        trail.workings["normalizing_constant"] = plain(today.total / level)
        return self._value("spot", today, link, level, {"total_value": str(today.total)}, trail)

    def excess_return(self, link: Link | None, day: date) -> Value:
        today, trail, level = self._day(day), Trail(), self._parameters.base_value
        if link:
            level = link.level * self._growth(link, today, trail)
            trail.steps.append(f"{plain(link.level)} x (1 + price return) = {plain(level)} (formulas 15 and 16).")
        return self._value("er", today, link, level, {"prices": texts(today.prices)}, trail)

    def total_return(self, link: Link | None, day: date) -> Value:
        today, trail, level = self._day(day), Trail(), self._parameters.base_value
        if link:
            level = link.level * (self._growth(link, today, trail) + self._interest(link.day, day, trail))
            trail.steps.append(
                f"{plain(link.level)} x (1 + price return + collateral yield) = {plain(level)} (formulas 9 to 13)."
            )
        return self._value("tr", today, link, level, {"prices": texts(today.prices)}, trail)

    def resume(self, link: Link) -> Json:
        """Beside its level, a close holds nothing but the day's own caps and prices."""
        then = self._day(link.day)
        return {"caps": texts(then.caps), "prices": texts(then.prices), "total_value": str(then.total)}

    def _with_leavers(self, caps: Mapping[str, Decimal], today: Day, trail: Trail) -> dict[str, Decimal]:
        """Formulas 6 and 8 value the old weights at today's prices, so a scheme is priced on the day that it leaves."""
        prices = dict(today.prices)
        for scheme in sorted(caps.keys() - prices.keys()):
            quote = self._market.quote(self._variant.contract(scheme, today.day), today.day, self._currency)
            prices[scheme], figures = quote.per_tonne, [quote.figure, *quote.rate.legs]
            trail.figures += figures
            trail.old |= self._freshness(figures, today.day)
            trail.steps.append(f"{scheme} leaves at {plain(quote.per_tonne)} {self._currency}/t.")
        return prices

    def _growth(self, link: Link, today: Day, trail: Trail) -> Decimal:
        """Formulas 7 and 8: both days at the previous day's weights, and in today's contracts."""
        caps, before = numbers(link.state["caps"]), numbers(link.state["prices"])
        for scheme in caps:
            contract = self._variant.contract(scheme, today.day)
            if contract == self._variant.contract(scheme, link.day):
                continue
            if self._parameters.roll_return == "as_printed":
                trail.steps.append(f"{scheme} rolls. By formula 7 as printed, the gap between contracts is a return.")
            else:
                quote = self._market.quote(contract, link.day, self._currency)
                before[scheme] = quote.per_tonne
                trail.figures += [quote.figure, *quote.rate.legs]
                trail.old |= self._freshness([quote.figure], link.day)
                trail.steps.append(
                    f"{scheme} rolls into {quote.figure.name}, which stood at {plain(quote.figure.number)} "
                    f"({plain(quote.per_tonne)} {self._currency}/t) on {link.day}."
                    + (f" That row has {quote.substitute}." if quote.substitute else "")
                )
        now, then = total_value(self._with_leavers(caps, today, trail), caps), total_value(before, caps)
        trail.workings["price_return"] = plain(now / then - 1, 14)
        trail.steps.append(
            f"Price return since {link.day}, at that day's weights: "
            f"{plain(now)} / {plain(then)} - 1 = {trail.workings['price_return']}."
        )
        return now / then

    def _interest(self, previous: date, day: date, trail: Trail) -> Decimal:
        name = "OBFR" if self._currency == "USD" else "ESTR" if day >= self._parameters.estr_from else "EONIA"
        if not (rate := self._market.interest.get(previous, name)):
            awaited = AwaitedDelivery.on(OVERNIGHT_RATES, previous)
            raise Lacking(causes.no_figure(name, previous), f"{self._variant.section}.3.4", awaited)
        days, year = (day - previous).days, self._parameters.days_in_year
        earned = collateral_yield(rate.number, days, year)
        trail.figures.append(rate)
        # A day's rate comes out on its market's next open day.
        published = home_market(name, self._calendars).after(previous) <= day
        trail.old |= self._freshness([rate], previous, published)
        trail.workings["collateral_yield"] = plain(earned, 14)
        trail.steps.append(
            f"Collateral yield at {name} of {rate.day}: {plain(rate.number)}% x {days} / {year} = {plain(earned, 14)}."
        )
        return earned

    def _freshness(self, figures: Sequence[Figure], day: date, published: bool = True) -> Freshness:
        def due(figure: Figure) -> bool:
            return published and is_due(figure, day, self._calendars)

        return freshness(figures, day, self._calendar, self._feeds, self._parameters.stale_after_days, due)

    def _day(self, day: date) -> Day:
        if self._last and self._last.day == day:
            return self._last
        cap_figures, previous = self._market.caps.on(self._variant, day), self._calendar.before(day)
        caps = {scheme: cap.number for scheme, cap in cap_figures.items()}
        quotes = {
            scheme: self._market.quote(self._variant.contract(scheme, day), day, self._currency) for scheme in caps
        }
        prices = {scheme: quote.per_tonne for scheme, quote in quotes.items()}
        figures = [figure for quote in quotes.values() for figure in (quote.figure, *quote.rate.legs)]
        self._last = Day(
            day,
            previous,
            cap_figures,
            caps,
            prices,
            total_value(prices, caps),
            figures,
            self._freshness(figures, day),
            [f"{quote.figure.name}: {quote.substitute}" for quote in quotes.values() if quote.substitute],
            [_shown(scheme, weight, quotes[scheme]) for scheme, weight in weights_of(caps).items()],
            any(quote.contract != self._variant.contract(scheme, previous) for scheme, quote in quotes.items()),
        )
        return self._last

    def _value(self, kind: str, today: Day, link: Link | None, level: Decimal, state: Json, trail: Trail) -> Value:
        chained, day = kind != "price", today.day
        january = today.previous.year < day.year
        reweighted = link is not None and numbers(link.state["caps"]) != today.caps
        moved = {"roll": today.rolls, "rebalance": january or reweighted}
        old = today.old | trail.old
        steps = [f"Total value, the cap-weighted price: {plain(today.total)} {self._currency}/t (formula 2)."]
        steps += [
            f"By the committee's decision, {each.subject} {each.action}s on {day}."
            for each in self._variant.decisions
            if each.effective == day
        ]
        if chained and not link:
            steps.append(f"The base date: the level is {plain(level)}.")
        # One series is enough to put an ad-hoc rebalancing's weights in the outbox.
        announces = reweighted and (kind, self._currency) == ("spot", "EUR")
        name = series_of(self._variant, kind, self._currency).name
        return Value(
            series=name,
            date=day,
            business_date=day,
            value=posted(level, DECIMALS),
            basis="base_value" if chained and not link else "carried_forward" if old.carried else "prices",
            section=f"{self._variant.section}.3.4",
            steps=[*steps, *trail.steps],
            workings={"weights": today.table, **trail.workings},
            note={**old.note, **({"substitute": list(today.substitutes)} if today.substitutes else {})},
            inputs=citations([*today.figures, *today.cap_figures.values(), *trail.figures]),
            based_on=[link.published] if link else (),
            awaited=old.awaited,
            alerts=[*old.alerts, *(outdated(today.cap_figures, day) if january else ())],
            warnings=old.warnings,
            events=[event for event, happened in moved.items() if happened and (link or not chained)],
            state={"level": str(level), "caps": texts(today.caps), **state} if chained else {},
            report=Report({"weights": weights_table(today.cap_figures)}) if announces else None,
        )


def _shown(scheme: str, weight: Decimal, quote: Quote) -> Json:
    return {
        "name": scheme,
        "weight": plain(weight),
        "contract": quote.figure.name,
        "price": plain(quote.figure.number),
        "price_date": str(quote.figure.day),
        "fx_rate": plain(quote.rate.exact),
        "per_tonne": plain(quote.per_tonne),
    }
