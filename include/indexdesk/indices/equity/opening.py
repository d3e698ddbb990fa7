"""What happens between one close and the next open: a new basket, deletions and corporate actions."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, localcontext

from indexdesk.core.exact import CHAIN, plain
from indexdesk.core.findings import Finding
from indexdesk.core.values import Citation, Json
from indexdesk.indices.equity.actions import CASH_DIVIDEND, DELETION, Action
from indexdesk.indices.equity.basket import Basket, Holding
from indexdesk.indices.equity.market import Market, Valuation
from indexdesk.indices.equity.reviews import Review
from indexdesk.indices.equity.selection import Selection
from indexdesk.indices.equity.tape import CORPORATE_ACTIONS
from indexdesk.indices.equity.universe import UNIVERSE
from indexdesk.indices.shared.latest import Freshness


@dataclass
class Opening:
    """The start-of-day basket, and how it came about."""

    basket: Basket
    divisor: Decimal = Decimal(1)
    eve: Valuation | None = None
    """The same securities at the previous close, before the day's actions."""
    gross_points: Decimal = Decimal(0)
    net_points: Decimal = Decimal(0)
    selection: Selection | None = None
    reference_prices: Freshness = field(default_factory=Freshness)
    divisor_changes: list[Json] = field(default_factory=list)
    adjustments: list[Json] = field(default_factory=list)
    dividends: list[Json] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    inputs: list[Citation] = field(default_factory=list)
    dividend_inputs: list[Citation] = field(default_factory=list)


def basket_of(selection: Selection) -> Basket:
    """Index shares that give the selected weights at the reference date's closes and rates."""
    with localcontext(CHAIN):
        total = sum(selection.sizes.values())
        return Basket(
            Holding(
                one.security,
                one.currency,
                one.incorporation_country,
                weight * total / one.price_usd,
                one.listing_country,
            )
            for one in selection.candidates
            if (weight := selection.weights.get(one.security))
        )


def requoted(selection: Selection | None, basket: Basket) -> list[str]:
    """Alerts. Closes name no currency, so pounds for pence would change a member's size a hundredfold unseen."""
    wording = "{security} is held in {held_in}, but the universe now quotes it in {currency}"
    wording += " ({feed}, delivery {delivery}, row {row})"
    return [
        Finding(
            "requoted",
            wording,
            security=one.security,
            held_in=held_in,
            currency=one.currency,
            feed=UNIVERSE,
            delivery=one.delivery,
            row=one.row,
        )
        for one in (selection.candidates if selection else ())
        if one.security in basket.position
        and (held_in := basket.currencies[basket.position[one.security]]) != one.currency
    ]


def _cited(action: Action) -> Citation:
    return Citation(CORPORATE_ACTIONS, action.delivery, [action.row])


def _adjust(opening: Opening, action: Action) -> None:
    """The holding keeps its value, so the divisor stays."""
    opening.inputs.append(_cited(action))
    if action.after == action.before:
        return
    before = opening.basket.shares(action.security)
    opening.basket = opening.basket.with_shares({action.security: before * action.before / action.after})
    opening.adjustments.append(
        {
            "security": action.security,
            "action": action.kind,
            "ex_date": str(action.day),
            "previous_close": plain(action.before),
            "adjusted_close": plain(action.after),
            "shares_before": plain(before),
            "shares_after": plain(opening.basket.shares(action.security)),
        }
    )


def _delete(opening: Opening, market: Market, after: date, last: date) -> list[str]:
    leaving: dict[str, date] = {}
    for action in market.tape.actions_after(after, last):
        if action.kind == DELETION and action.security in opening.basket.position:
            leaving.setdefault(action.security, action.day)
            opening.inputs.append(_cited(action))
    if leaving:
        opening.basket = opening.basket.without(leaving)
    return sorted(leaving)


def incoming(market: Market, review: Review, members: Collection[str], until: date) -> Opening:
    """A review's basket, after the actions from its reference date to the close of `until`."""
    selection = market.selection(review, members)
    opening = Opening(basket_of(selection), selection=selection)
    opening.reference_prices, cited = market.provenance(market.value(opening.basket, review.reference))
    opening.inputs += [*selection.citations(), *cited]
    _delete(opening, market, review.reference, review.effective)
    held = opening.basket.position
    opening.alerts += [*selection.alerts, *opening.reference_prices.alerts]
    # A member's jump has been before a person already.
    opening.alerts += market.alerts(held, review.reference, until, seen=members)
    for action in market.tape.actions_after(review.reference, until):
        if action.security in held and action.kind != CASH_DIVIDEND:
            _adjust(opening, action)
    return opening


def _change_divisor(opening: Opening, market: Market, before: Valuation, why: str) -> Valuation:
    after = market.value(opening.basket, before.day)
    divisor = opening.divisor * after.market_value / before.market_value
    opening.divisor_changes.append(
        {
            "reason": why,
            "at_close_of": str(before.day),
            "market_value_before": plain(before.market_value),
            "market_value_after": plain(after.market_value),
            "divisor_before": plain(opening.divisor),
            "divisor_after": plain(divisor),
        }
    )
    opening.divisor = divisor
    return after


def _pay(opening: Opening, market: Market, eve: Valuation, action: Action) -> None:
    basket, at = opening.basket, opening.basket.position[action.security]
    rate = eve.usd_rates[basket.currencies[at]]
    tax, cited = market.withholding(basket.countries[at], action.day)
    opening.alerts += () if cited else market.unknown_countries
    if not basket.countries[at]:
        wording = "{security} was imported without its country, so its dividend is taxed at the default rate"
        opening.alerts.append(Finding("no_country", wording, security=action.security))
    gross = basket.shares(action.security) * action.amount * rate / opening.divisor
    net = gross * (100 - tax) / 100
    opening.gross_points += gross
    opening.net_points += net
    opening.dividend_inputs += [_cited(action), *cited]
    opening.dividends.append(
        {
            "security": action.security,
            "amount": plain(action.amount),
            "currency": basket.currencies[at],
            "fx": plain(rate),
            "withholding_pct": plain(tax),
            "gross_points": plain(gross),
            "net_points": plain(net),
        }
    )


def open_index(market: Market) -> Opening:
    """The first basket, with the divisor that gives the base value."""
    day = market.given.base_date
    with localcontext(CHAIN):
        opening = incoming(market, market.reviews[day], (), day)
        opening.divisor = market.value(opening.basket, day).market_value / market.given.base_value
    return opening


def open_day(market: Market, eve: Valuation, divisor: Decimal, day: date) -> Opening:
    with localcontext(CHAIN):
        if review := market.reviews.get(day):
            opening = incoming(market, review, eve.basket.members_on(review.reference), eve.day)
            opening.divisor = divisor
            opening.alerts += requoted(opening.selection, eve.basket)
            eve = _change_divisor(opening, market, eve, f"reconstitution as of {review.reference}")
        else:
            opening = Opening(eve.basket, divisor)
        if leaving := _delete(opening, market, eve.day, day):
            eve = _change_divisor(opening, market, eve, f"deletion of {', '.join(leaving)}")
        opening.eve = eve
        opening.alerts += market.alerts(opening.basket.position, eve.day, day)
        opening.alerts += market.unknown_securities(eve.day, day)
        for action in market.tape.actions_after(eve.day, day):
            if action.security not in opening.basket.position:
                continue
            if action.kind == CASH_DIVIDEND:
                _pay(opening, market, eve, action)
            else:
                _adjust(opening, action)
    return opening
