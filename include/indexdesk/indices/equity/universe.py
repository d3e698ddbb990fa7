"""The screens that do not depend on who is in the index, run once for all the reviews of a range."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from decimal import Decimal, localcontext
from math import isnan, nan
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from indexdesk.core.exact import CHAIN, as_decimal
from indexdesk.core.inputs import Feeds
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Judge
from indexdesk.indices.equity.currencies import dollar_rates, usd_per_unit
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.reviews import Review, latest_reference, reference_before
from indexdesk.indices.equity.scores import LOOKBACK, with_scores
from indexdesk.indices.equity.tape import Tape
from indexdesk.indices.shared.fx import FxRates

UNIVERSE = "equity_universe"
_OF_THE_ISSUER = [
    "ungc_non_compliant",
    "controversy_rating",
    "weapons_involved",
    "weapons_ownership_pct",
    "coal_extraction_pct",
    "coal_power_pct",
    "coal_capacity_pct",
    "oil_gas_pct",
    "cannabis_pct",
    "cannabis_ownership_pct",
]


class Candidate(NamedTuple):
    """A row of the universe, with what the rules found."""

    security: str
    issuer: str
    security_type: str
    listing_country: str
    incorporation_country: str
    currency: str
    adtv_usd: float
    price_usd: Decimal
    """This and the market capitalisation are NaN without a close or a rate."""
    market_cap: Decimal
    revenue_score: int | None
    buffered: bool
    tier: int
    weighted_score: int | None
    ineligible: str
    ineligible_newcomer: str
    no_close: str
    no_rate: str
    no_tier: str
    no_score: str
    bad_score: str
    warning: str
    delivery: int
    row: int


def read_universe(feeds: Feeds, reviews: Sequence[Review], base_date: date) -> pd.DataFrame:
    """With the earlier reference dates that the buffer reads, back to the first basket's at most."""
    first = max(reference_before(reviews[0].reference, LOOKBACK), latest_reference(base_date))
    rows = feeds.rows(UNIVERSE, first, reviews[-1].reference)
    references = [day for day in set(rows["day"]) if latest_reference(day) == day]
    return rows[rows["day"].isin(references)].sort_values(["day", "security"], ignore_index=True)


def _with_sizes(rows: pd.DataFrame, tape: Tape, fx: FxRates) -> pd.DataFrame:
    days, securities, units = (rows[name].tolist() for name in ("day", "security", "currency"))
    unknown = Decimal(nan)
    with localcontext(CHAIN):
        known = {
            (day, unit): usd_per_unit(unit, rate.decimal)
            for day in set(days)
            for unit, rate in dollar_rates(fx, set(units), day).items()
        }
        rates = [known.get(key, unknown) for key in zip(days, units, strict=True)]
        closes = [tape.close(*key) or unknown for key in zip(days, securities, strict=True)]
        prices = [close * rate for close, rate in zip(closes, rates, strict=True)]
        caps = [price * as_decimal(shares) for price, shares in zip(prices, rows["free_float_shares"], strict=True)]
    return rows.assign(
        price_usd=np.array(prices, dtype=object),
        market_cap=np.array(caps, dtype=object),
        close=list(map(float, closes)),
        usd_rate=list(map(float, rates)),
        market_cap_usd=list(map(float, caps)),
    )


def screen(
    universe: pd.DataFrame, reviews: Sequence[Review], tape: Tape, fx: FxRates, given: ClmtchParameters, judge: Judge
) -> dict[date, list[Candidate]]:
    """By reference date, in order of security."""
    seasoned_by = {
        review.reference: review.effective - relativedelta(months=given.seasoning_months) for review in reviews
    }
    wanted = universe["day"].isin(list(seasoned_by))
    if not wanted.any():
        return {}
    rows = _with_sizes(with_scores(universe, given)[wanted], tape, fx)
    rows[_OF_THE_ISSUER] = rows.groupby(["day", "issuer"])[_OF_THE_ISSUER].transform("max")
    rows["days_beyond_seasoning"] = [
        (seasoned_by[day] - first).days for day, first in zip(rows["day"], rows["first_trade_date"], strict=True)
    ]
    screens, scores = judge("universe", rows), judge("scores", rows)
    rows = rows.assign(
        ineligible=screens["exclude"],
        ineligible_newcomer=screens["fall_back"],
        no_close=screens["hold"],
        no_rate=screens["block"],
        no_tier=scores["exclude"],
        no_score=scores["hold"],
        bad_score=scores["block"],
        warning=scores["warn"],
    )
    cells = {name: rows[name].tolist() for name in Candidate._fields}
    for name in ("revenue_score", "weighted_score"):
        cells[name] = [None if isnan(score) else int(score) for score in cells[name]]
    candidates: dict[date, list[Candidate]] = {}
    for day, row in zip(rows["day"], zip(*cells.values(), strict=True), strict=True):
        candidates.setdefault(day, []).append(Candidate(*row))
    return candidates
