"""The basket behind an imported level: from its constituents file, or selected again from the universe."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import takewhile

from indexdesk.core.inputs import Feeds, Inputs
from indexdesk.core.values import Published
from indexdesk.indices.equity.basket import Basket, Holding
from indexdesk.indices.equity.market import Market
from indexdesk.indices.equity.opening import incoming
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.reviews import Review, reviews_effective
from indexdesk.indices.equity.universe import UNIVERSE

COLUMNS = ("security", "shares", "currency", "incorporation_country?", "listing_country?")


def given_basket(feeds: Feeds, close: Published) -> Basket | None:
    """A country that the file leaves out comes from the universe, if that has the security."""
    if not (rows := close.state.get("constituents")):
        return None
    universe = feeds.rows(UNIVERSE, close.date, close.date, carry=["security"])
    known = {row["security"]: row for row in universe.to_dict("records")}

    def holding(row: dict[str, str]) -> Holding:
        country, listing = (
            row[name] or known.get(row["security"], {}).get(name, "")
            for name in ("incorporation_country", "listing_country")
        )
        return Holding(row["security"], row["currency"], country, Decimal(row["shares"]), listing)

    return Basket(map(holding, rows))


def reviews_behind(inputs: Inputs[ClmtchParameters], day: date) -> list[Review]:
    """The review in force, after all those before it that have a universe: each one favours the last one's members."""
    base_date = inputs.parameters.base_date
    *earlier, last = reviews_effective(base_date, day, base_date, inputs.calendars)
    known = takewhile(lambda each: not inputs.feeds.rows(UNIVERSE, each.reference, each.reference).empty, earlier[::-1])
    return [*list(known)[::-1], last]


def selected_basket(market: Market, reviews: Sequence[Review], day: date) -> Basket:
    """With the deletions and corporate actions up to the day's close."""
    members: Sequence[str] = ()
    for review, until in zip(reviews, [*(each.reference for each in reviews[1:]), day], strict=True):
        basket = incoming(market, replace(review, effective=until), members, until).basket
        members = basket.securities
    return basket
