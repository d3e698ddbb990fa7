"""From screened candidates to capped weights. The levels and the announcement both come through here."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from indexdesk.core.exact import CHAIN, as_decimal, plain
from indexdesk.core.findings import Finding, about, joined
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Judge
from indexdesk.core.values import Citation, Table
from indexdesk.indices.equity.labels import misquoted
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.rules import SELECTION
from indexdesk.indices.equity.scores import factor
from indexdesk.indices.equity.universe import UNIVERSE, Candidate
from indexdesk.indices.shared.capping import capped_weights
from indexdesk.indices.shared.chain import Lacking

_LACKS_DATA = "{security} is left out for lack of data alone: {gap}"


@dataclass(frozen=True)
class Selection:
    candidates: Sequence[Candidate]
    members: Collection[str]
    """On the reference date."""
    removed: Mapping[str, str]
    """By security, the rules that removed it."""
    factors: Mapping[str, Decimal]
    sizes: Mapping[str, Decimal]
    """Theme-adjusted free float market values, in USD."""
    weights: Mapping[str, Decimal]
    alerts: Sequence[str]
    warnings: Sequence[str]

    def report(self) -> Table:
        """Every security of the universe, with its weight or the rules that removed it."""
        return [
            {
                "security": (name := candidate.security),
                "issuer": candidate.issuer,
                "member": name in self.members,
                "selected": (selected := name in self.weights),
                "weight": plain(self.weights[name]) if selected else None,
                "removed_by": self.removed.get(name),
                "market_cap_usd": None if candidate.market_cap.is_nan() else plain(candidate.market_cap, 2),
                "revenue_score": candidate.revenue_score,
                "buffered": candidate.buffered,
                "tier": None if candidate.no_tier or candidate.no_score else candidate.tier,
                "weighted_score": candidate.weighted_score,
                "factor": plain(self.factors[name]) if selected else None,
            }
            for candidate in self.candidates
        ]

    def citations(self) -> list[Citation]:
        rows: dict[tuple[int, str], list[int]] = {}
        for candidate in self.candidates:
            rows.setdefault((candidate.delivery, self.removed.get(candidate.security, "")), []).append(candidate.row)
        return [Citation(UNIVERSE, delivery, sorted(cited), why) for (delivery, why), cited in rows.items()]


def _outranked(eligible: Sequence[Candidate], members: Collection[str], judge: Judge) -> dict[str, str]:
    """One security per issuer: H-share before A-share, then the member, then the most traded."""
    by_issuer: dict[str, list[Candidate]] = {}
    for candidate in sorted(eligible, key=lambda one: (one.security not in members, -one.adtv_usd, one.security)):
        by_issuer.setdefault(candidate.issuer, []).append(candidate)
    rows = []
    for rivals in (rivals for rivals in by_issuer.values() if len(rivals) > 1):
        h_shares = sum((rival.security_type, rival.listing_country) == ("h_share", "HK") for rival in rivals)
        ranked = [rival for rival in rivals if not (h_shares and rival.security_type == "a_share")]
        rows += [
            (one.security, one.security_type, h_shares, ranked.index(one) + 1 if one in ranked else 0) for one in rivals
        ]
    judged = judge("issuers", pd.DataFrame(rows, columns=["security", "security_type", "h_shares", "issuer_rank"]))
    return {name: why for name, why in zip(judged["security"], judged["exclude"], strict=True) if why}


def select(
    candidates: Sequence[Candidate], members: Collection[str], given: ClmtchParameters, judge: Judge
) -> Selection:
    screened = {
        one.security: joined([one.ineligible, "" if one.security in members else one.ineligible_newcomer])
        for one in candidates
    }
    outranked = _outranked([one for one in candidates if not (screened[one.security] or one.no_close)], members, judge)
    removed, chosen, alerts, faults = {}, [], [], []
    for one in candidates:
        failed = joined([screened[one.security], outranked.get(one.security, ""), one.no_tier])
        gap = joined([one.no_close, one.no_score])
        if failed or gap:
            removed[one.security] = joined([failed, gap])
        else:
            chosen.append(one)
        if gap and not failed:
            alerts.append(Finding("lacks_data", _LACKS_DATA, security=one.security, gap=gap))
        # An outranked security's size decides nothing, unless it is an H-share and so keeps an A-share out.
        size_decides = not (screened[one.security] or one.no_tier or gap) and (
            one.security not in outranked or one.security_type == "h_share"
        )
        if (one.no_rate and size_decides) or (one.bad_score and not failed):
            faults.append(about(f"{one.security} ({one.currency})", joined([one.no_rate, one.bad_score])))
    if faults:
        raise Lacking(joined(faults), SELECTION)
    if impossible := judge("basket", pd.DataFrame({"securities": [len(chosen)]}))["block"].iloc[0]:
        raise Lacking(about(f"{len(chosen)} securities qualify", impossible), SELECTION)
    factors = {one.security: factor(one.weighted_score or 0, given) for one in chosen}
    sizes = {one.security: CHAIN.multiply(one.market_cap, factors[one.security]) for one in chosen}
    warnings = [about(one.security, one.warning) for one in candidates if one.warning and not screened[one.security]]
    weights = {name: as_decimal(weight) for name, weight in capped_weights(sizes, given.cap_pct / 100).items()}
    # In pence by mistake, a security may be too small to be chosen.
    alerts += misquoted((one for one in candidates if not one.no_tier), judge)
    return Selection(candidates, members, removed, factors, sizes, weights, alerts, warnings)
