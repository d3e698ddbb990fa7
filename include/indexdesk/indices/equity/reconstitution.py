"""CLMTCH's June and December announcement. The levels make the same selection for themselves."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, time
from decimal import Decimal, localcontext

from indexdesk.core.exact import CHAIN, plain
from indexdesk.core.findings import Finding
from indexdesk.core.inputs import History, Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import AwaitedRun, Published, Report, Table, Value
from indexdesk.core.windows import NEW_YORK, instant
from indexdesk.indices.equity.basket import Basket
from indexdesk.indices.equity.chain import PRICE, stored_basket
from indexdesk.indices.equity.clmtch import CLMTCH
from indexdesk.indices.equity.market import SELECTION_FEEDS, Market
from indexdesk.indices.equity.opening import basket_of, requoted
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.reviews import WEEKDAYS, Review, announcement_date, latest_reference, review_of
from indexdesk.indices.equity.rules import SELECTION, selection_rules
from indexdesk.indices.equity.selection import Selection
from indexdesk.indices.shared.chain import Lacking
from indexdesk.indices.shared.fx import substitutes
from indexdesk.indices.shared.reports import report_value

NAME = "clmtch_reconstitution"


def _reviews(inputs: Inputs[ClmtchParameters]) -> dict[date, Review]:
    """By announcement date. A reference date up to the base date gave the first basket, or nothing."""
    return {
        day: review_of(reference, inputs.calendars)
        for day in inputs.days
        if (reference := latest_reference(day)) > inputs.parameters.base_date
    }


def _held_on(history: History, reference: date) -> tuple[Published, Basket]:
    if not (stored := history.get(PRICE.name, reference)):
        cause = Finding("no_value", "{series} has no published value for {days}", series=PRICE.name, days=reference)
        raise Lacking(cause, SELECTION, AwaitedRun(CLMTCH.name, reference))
    return stored, stored_basket(history, stored)


def shape(inputs: Inputs[ClmtchParameters], judge: Judge) -> Market | None:
    if not (reviews := list(_reviews(inputs).values())):
        return None
    members: set[str] = set()
    for review in reviews:
        with suppress(Lacking):  # `calculate` reports it.
            members.update(_held_on(inputs.history, review.reference)[1].securities)
    return Market(inputs, judge, reviews[0].reference, reviews, members)


def _current_weights(market: Market, basket: Basket, day: date) -> dict[str, Decimal]:
    valuation = market.value(basket, day)
    return {
        held.security: held.shares
        * (market.tape.close(day, held.security) or 0)
        * valuation.usd_rates[held.currency]
        / valuation.market_value
        for held in basket.holdings()
    }


def _changes(selection: Selection, current: Mapping[str, Decimal]) -> Table:
    new = selection.weights
    return [
        {
            "security": name,
            "change": "deletion" if name not in new else "stays" if name in current else "addition",
            "current_weight": plain(current.get(name, 0)),
            "pro_forma_weight": plain(new.get(name, 0)),
            "reason": None if name in new else selection.removed.get(name, "not in the universe"),
        }
        for name in sorted({*current, *new})
    ]


def _announce(inputs: Inputs[ClmtchParameters], market: Market, review: Review, day: date) -> Value:
    level, basket = _held_on(inputs.history, review.reference)
    selection = market.selection(review, set(basket.securities))
    new, pro_forma = selection.weights, market.value(basket_of(selection), review.reference)
    old, cited = market.provenance(pro_forma)
    with localcontext(CHAIN):
        current = _current_weights(market, basket, review.reference)
        turnover = sum((max(weight - current.get(name, 0), Decimal()) for name, weight in new.items()), Decimal())
    additions, deletions = sorted(new.keys() - current.keys()), sorted(current.keys() - new.keys())
    changes = _changes(selection, current)
    summary = {
        "reference_date": str(review.reference),
        "effective_date": str(review.effective),
        "count": len(new),
        "additions": len(additions),
        "deletions": len(deletions),
        "turnover_pct": plain(turnover * 100, 4),
    }
    steps = [
        f"The new basket of {len(new)} securities takes effect at the open on {review.effective}.",
        f"Additions: {', '.join(additions) or 'none'}.",
        f"Deletions: {', '.join(deletions) or 'none'}.",
        f"One-way turnover: {summary['turnover_pct']}%, at the closes of {review.reference}.",
    ]
    return report_value(
        NAME,
        day,
        SELECTION,
        steps=steps,
        workings={"weights": [{"name": name, "weight": plain(weight)} for name, weight in new.items()]},
        note={**summary, **old.note, **substitutes(pro_forma.rates.values())},
        inputs=[*selection.citations(), *cited],
        based_on=[level],
        awaited=old.awaited,
        alerts=[*selection.alerts, *requoted(selection, basket), *old.alerts],
        warnings=[*selection.warnings, *old.warnings],
        events=["rebalance"],
        report=Report(
            {"announcement": changes, "summary": [summary], "selection": selection.report()},
            {"announcement.txt": "\n".join([f"CLMTCH reconstitution, announced on {day}", "", *steps, ""])},
        ),
    )


def calculate(inputs: Inputs[ClmtchParameters], market: Market | None) -> Iterator[Value]:
    if market is None:
        return
    for day, review in _reviews(inputs).items():
        try:
            yield _announce(inputs, market, review, day)
        except Lacking as failure:
            yield failure.value(NAME, day)


def _is_announcement_date(day: date) -> bool:
    return day.month % 6 == 0 and WEEKDAYS.is_open(day) and day == announcement_date(latest_reference(day))


CLMTCH_RECONSTITUTION = CLMTCH.review(
    name=NAME,
    title="CLMTCH reconstitution",
    section=SELECTION,
    summary="Announces CLMTCH's next basket, and reports why each security of the universe is in or out.",
    schedule=Schedule(
        "The fifth weekday of June and of December, 18:00 New York",
        lambda day, _: _is_announcement_date(day),
        lambda day, _: instant(day, time(18), NEW_YORK),
    ),
    feeds=SELECTION_FEEDS,
    rules=selection_rules,
    shape=shape,
    calculate=calculate,
    upstream={"clmtch": lambda day, _: [latest_reference(day)]},
    span=lambda day, _: (latest_reference(day), latest_reference(day)),
)
