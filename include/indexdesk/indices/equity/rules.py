"""Every screen of CLMTCH's selection, and the checks on its prices. The methodology's sections have no numbers."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import ceil

from indexdesk.core.exact import plain
from indexdesk.core.rules import (
    IS_FALSE,
    IS_TRUE,
    Between,
    Check,
    Effect,
    NotBelow,
    OneOf,
    Present,
    Rule,
    Where,
)
from indexdesk.feeds.catalogue import CATEGORIES, SECURITY_TYPES
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.shared.fx import FX_RATES

SELECTION, WEIGHTING, ACTIONS = "Constituent selection", "Constituent weighting", "Corporate actions"
_A_SHARES = (Where("security_type", "==", "a_share"),)
_NONE = Between(maximum=0)


def _rule(
    frame: str, section: str, name: str, column: str, check: Check, reason: str, effect: Effect = Effect.EXCLUDE
) -> Rule:
    return Rule(name, section, frame, column, check, effect, reason)


def _below(limit: Decimal | int) -> Between:
    return Between(maximum=limit, strict_maximum=True)


def _listing_rules(given: ClmtchParameters) -> list[Rule]:
    kind, listing = partial(_rule, "universe", "Security types"), partial(_rule, "universe", "Listing exchanges")
    sector = partial(_rule, "universe", "Industry or sector eligibility")
    seasoning, other = (partial(_rule, "universe", section) for section in ("Seasoning", "Other eligibility criteria"))
    young = f"first traded less than {given.seasoning_months} months before the effective date"
    return [
        kind("security_type", "security_type", OneOf(SECURITY_TYPES), "not an eligible type of security"),
        replace(kind("stock_connect", "stock_connect", IS_TRUE, "an A-share outside Stock Connect"), where=_A_SHARES),
        listing("country", "listing_country", OneOf(given.countries), "not listed in an eligible country"),
        listing("exchange", "exchange_eligible", IS_TRUE, "not listed on an eligible exchange"),
        sector("category", "category", OneOf(CATEGORIES), "not classified as climate technology"),
        seasoning("seasoning", "days_beyond_seasoning", Between(minimum=0), young),
        other("pending_event", "pending_event", IS_FALSE, "a merger, bankruptcy or similar event is pending"),
    ]


def _size_rules(given: ClmtchParameters) -> list[Rule]:
    """A security that fails only a newcomer's threshold falls back on its membership."""
    size, liquidity = partial(_rule, "universe", "Market capitalization"), partial(_rule, "universe", "Liquidity")
    rules = [
        size("close_known", "close", Present(), "no close on or before the reference date", Effect.HOLD),
        size("rate_known", "usd_rate", Present(), "no exchange rate on or before the reference date", Effect.BLOCK),
    ]
    for rule, column, words, of_member, of_newcomer in (
        (size, "market_cap_usd", "free float", given.member_min_market_cap_usd, given.min_market_cap_usd),
        (liquidity, "adtv_usd", "daily traded value", given.member_min_adtv_usd, given.min_adtv_usd),
    ):
        newcomer = f"{words} below a newcomer's USD {of_newcomer:,f}"
        rules += [
            rule(f"member_{column}", column, Between(minimum=of_member), f"{words} below USD {of_member:,f}"),
            rule(f"newcomer_{column}", column, Between(minimum=of_newcomer), newcomer, Effect.FALL_BACK),
        ]
    return rules


def _esg_rules(given: ClmtchParameters) -> list[Rule]:
    esg, involvement = partial(_rule, "universe", "ESG eligibility"), partial(_rule, "universe", "Appendix B")
    rating, stake = given.excluded_controversy_rating, given.excluded_cannabis_ownership_pct
    owner = f"owns {plain(stake)}% or more of a cannabis producer"
    ceilings = (
        ("weapons_ownership", given.max_weapons_ownership_pct, "ownership of a controversial weapons maker"),
        ("coal_extraction", given.max_coal_extraction_pct, "revenue from extracting thermal coal"),
        ("coal_power", given.max_coal_power_pct, "revenue from coal-fired power"),
        ("coal_capacity", given.max_coal_capacity_pct, "coal-fired capacity"),
        ("oil_gas", given.max_oil_gas_pct, "revenue from oil and gas"),
        ("cannabis", given.max_cannabis_pct, "revenue from recreational cannabis"),
    )
    return [
        esg("global_compact", "ungc_non_compliant", IS_FALSE, "does not comply with the UN Global Compact"),
        esg("controversy", "controversy_rating", _below(rating), f"a controversy rating of {rating} or more"),
        involvement("weapons", "weapons_involved", IS_FALSE, "involved in controversial weapons"),
        *(
            involvement(name, f"{name}_pct", Between(maximum=most), f"{words} above {plain(most)}%")
            for name, most, words in ceilings
        ),
        involvement("cannabis_ownership", "cannabis_ownership_pct", _below(stake), owner),
    ]


def _selection_rules(given: ClmtchParameters) -> list[Rule]:
    score, issuer = partial(_rule, "scores", SELECTION), partial(_rule, "issuers", "Multiple securities per issuer")
    least_score, least_points = given.tier_2_revenue_score, given.tier_2_points
    few_points = f"in neither tier: transition and innovation scores add up to less than {least_points}"
    fewest = ceil(100 / Fraction(given.cap_pct))
    impossible = f"with fewer than {fewest} securities the {plain(given.cap_pct)}% cap is impossible"
    return [
        score("tier_revenue", "revenue_score", Between(least_score), "in neither tier: too little thematic revenue"),
        score("tier_2_points", "tier_2_points", Between(least_points), few_points),
        score("scored", "weighted_score", Present(), "its thematic revenue or a score is missing", Effect.HOLD),
        *(
            score(f"{kind}_score", f"{kind}_score", OneOf((1, 2, 3)), f"{kind} score is not 1, 2 or 3", Effect.BLOCK)
            for kind in ("transition", "innovation")
        ),
        score("issuer_agrees", "scores_in_dispute", _NONE, "the issuer's rows give different scores", Effect.WARN),
        replace(issuer("h_share_first", "h_shares", _NONE, "the issuer has an eligible H-share"), where=_A_SHARES),
        issuer("one_per_issuer", "issuer_rank", Between(maximum=1), "another security represents the issuer"),
        _rule("basket", WEIGHTING, "cap_possible", "securities", Between(fewest), impossible, Effect.BLOCK),
    ]


def selection_rules(given: ClmtchParameters) -> list[Rule]:
    fewest, most = given.pence_turnover_days
    pence = "its traded value is too large for its free float, as if its close were in the whole currency"
    pounds = "its traded value is too small for its free float, as if its close were in pence or agorot"
    return [
        *_listing_rules(given),
        *_size_rules(given),
        *_esg_rules(given),
        *_selection_rules(given),
        _rule("quotations", "", "in_minor_unit", "minor_turnover_days", Between(minimum=fewest), pence, Effect.HOLD),
        _rule("quotations", "", "in_major_unit", "major_turnover_days", Between(maximum=most), pounds, Effect.HOLD),
    ]


def rate_rule(given: ClmtchParameters) -> Rule:
    """For `shared.jumps`."""
    reason = (
        f"over {plain(given.rate_jump_ratio)} times above or below the rate before, as if inverted or in another unit"
    )
    check = Between(maximum=given.rate_jump_ratio)
    return _rule(FX_RATES, "Calculation types", "rate_jump", "unit_ratio", check, reason, Effect.HOLD)


def price_rules(given: ClmtchParameters) -> list[Rule]:
    move, action = (partial(_rule, frame, ACTIONS, effect=Effect.HOLD) for frame in ("price_moves", "action_moves"))
    no_split = _below(given.split_jump_ratio)
    unseen = "the price does not show the corporate action on file, as if it had been adjusted already"
    most = given.impossible_price_ratio
    fivefold = f"no price moves {plain(most)}-fold"
    worthless = "the corporate action leaves no positive price"
    positive = Between(minimum=0, strict_minimum=True)
    return [
        move(
            "split_like_jump", "jump", no_split, "the price jumps like a split, with no such corporate action on file"
        ),
        replace(action("action_shown", "jump_without_action", NotBelow("jump"), unseen), impossible=True),
        *(
            replace(rule("impossible_price", "jump", _below(most), fivefold), impossible=True)
            for rule in (move, action)
        ),
        action("action_fits", "jump", no_split, "the price is far from what the action's terms imply"),
        _rule("adjustments", ACTIONS, "price_left", "price_left", positive, worthless, Effect.BLOCK),
        _rule(
            "names", "", "known_name", "matches", Between(minimum=1), "it matches nothing, and is ignored", Effect.HOLD
        ),
    ]
