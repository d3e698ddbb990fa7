"""Thematic revenue scores with the buffer of Appendix C, tiers and factors."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from math import isnan
from typing import NamedTuple

from indexdesk.core.exact import as_decimal
from indexdesk.core.lazy import pd
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.reviews import reference_before

LOOKBACK = 3
"""Earlier reference dates that can bear on a score: revenue can fall through only three bands in a row."""


class RevenueScore(NamedTuple):
    points: int
    buffered: bool


def revenue_score(revenues: Sequence[Decimal], given: ClmtchParameters) -> RevenueScore:
    """`revenues` are of consecutive reference dates, the one to score last."""
    score = RevenueScore(bisect_right(given.revenue_bands_pct, revenues[0]), False)
    for at, revenue in enumerate(revenues[1:]):
        points = bisect_right(given.revenue_bands_pct, revenue)
        keeps = points < score.points and not score.buffered and revenues[at] - revenue <= given.revenue_buffer_points
        score = RevenueScore(score.points if keeps else points, keeps)
    return score


def _revenue_scores(universe: pd.DataFrame, given: ClmtchParameters) -> list[RevenueScore | None]:
    rows = list(zip(*(universe[name].tolist() for name in ("day", "issuer", "security")), strict=True))
    known: dict[tuple[date, str], dict[str, Decimal]] = {}
    for (day, issuer, security), revenue in zip(rows, universe["thematic_revenue_pct"].tolist(), strict=True):
        if not isnan(revenue):
            known.setdefault((day, issuer), {})[security] = as_decimal(revenue)
    earlier = {day: [reference_before(day, back + 1) for back in range(LOOKBACK)] for day in set(universe["day"])}

    def score(day: date, issuer: str, security: str) -> RevenueScore | None:
        if security not in known.get((day, issuer), ()):
            return None
        revenues = [known[day, issuer][security]]
        for reference in earlier[day]:
            if not (of_issuer := known.get((reference, issuer))):
                break
            revenues.append(of_issuer[security if security in of_issuer else min(of_issuer)])
        return revenue_score(revenues[::-1], given)

    return [score(*row) for row in rows]


def with_scores(universe: pd.DataFrame, given: ClmtchParameters) -> pd.DataFrame:
    """Adds the columns that the rules of the frame `scores` judge. Earlier rows serve the buffer of later ones."""
    scores = _revenue_scores(universe, given)
    revenue = pd.Series([score.points if score else None for score in scores], universe.index, dtype="float64")
    points = universe["transition_score"] + universe["innovation_score"]
    by_issuer = universe.groupby(["day", "issuer"])[["thematic_revenue_pct", "transition_score", "innovation_score"]]
    tier_1 = revenue >= given.tier_1_revenue_score
    return universe.assign(
        revenue_score=revenue,
        buffered=[bool(score and score.buffered) for score in scores],
        tier=2 - tier_1.astype("int64"),
        tier_2_points=points.where(~tier_1 & (revenue >= given.tier_2_revenue_score)),
        weighted_score=given.revenue_score_multiple * revenue + points,
        scores_in_dispute=(by_issuer.transform("max") > by_issuer.transform("min")).sum(axis=1),
    )


def factor(weighted_score: int, given: ClmtchParameters) -> Decimal:
    return given.factors[bisect_right(given.factor_bands, weighted_score)]
