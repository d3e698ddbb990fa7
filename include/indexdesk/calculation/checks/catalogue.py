"""Each feed's checks. docs/checks.md describes them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from indexdesk.calculation.checks import contributors, daily, events, reference
from indexdesk.calculation.checks.daily import Daily
from indexdesk.calculation.checks.marks import FeedCheck
from indexdesk.core.index import Parameters
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Rule
from indexdesk.feeds.catalogue import BUILT_IN, FEEDS
from indexdesk.feeds.schema import Kind


def _with_mid(rows: pd.DataFrame) -> pd.DataFrame:
    """Only UKA is priced by its book. Another's may be thin without harm."""
    return rows.assign(mid=((rows["bid"] + rows["ask"]) / 2).fillna(rows["price"]).where(rows["product"] == "UKA"))


CHECKS: Mapping[str, Sequence[FeedCheck]] = {
    "gas_spot_trades": [events.resent_trades("hub", "product")],
    "eua_spot_trades": [events.resent_trades("product"), events.against_last_session("product")],
    "eua_spot_quotes": [events.against_last_session("product", number="bid")],
    "eua_auctions": [events.against_last_session("contract")],
    "gas_futures_trades": [
        events.resent_trades("hub", "contract", "trade_type"),
        events.against_last_session("hub", "contract"),
    ],
    "ffa_trades": [events.resent_trades("vessel", "contract"), events.against_last_session("vessel", "contract")],
    "cheese_contributions": [contributors.NEAR_NAMES],
    "hydrogen_contributions": [contributors.NEAR_NAMES],
    "corc_transactions": [events.RESENT_TRANSACTIONS],
    "gas_futures_settlements": [Daily(("hub", "contract"), ["price"], daily.price_rules, family="hub").check],
    "carbon_prices": [
        Daily(
            ("product", "contract", "vintage"), ["price", "mid"], daily.price_rules, family="product", derived=_with_mid
        ).check
    ],
    "index_levels": [
        Daily(["component"], ["level"], daily.level_rules, label="currency").check,
        daily.spelling("component"),
    ],
    # Whether a close jumps depends on corporate actions, so an equity index has its own rules for that.
    "equity_prices": [
        Daily(["security"], ["close"], lambda feed, given: [daily.frozen_rule(feed, given)]).check,
        daily.spelling("security"),
    ],
    "fx_rates": [
        Daily(("source", "base", "quote"), ["rate"], daily.exchange_rate_rules, currencies=("base", "quote")).check
    ],
    "overnight_rates": [Daily(["name"], ["rate_pct"], daily.interest_rules).check],
    "corporate_actions": [events.MOVED_ACTIONS],
    "ets_caps": [reference.CAPS],
    "basket_weights": [reference.WEIGHTS],
    "withholding_rates": [reference.TAXES],
    "equity_universe": [reference.FLOATS],
}


def checks_of(name: str) -> Sequence[FeedCheck]:
    """A desk's own feed gets those that fit its columns. Findings are public, so none shows a confidential cell."""
    if name in BUILT_IN:
        return CHECKS.get(name, ())
    feed = FEEDS[name]
    kinds = {column.name: column.kind for column in feed.columns}
    numbers = {name for name, kind in kinds.items() if kind is Kind.NUMBER}
    key = [name for name in feed.key if name not in (feed.dated_by, "day")]
    if feed.confidential:
        return [contributors.NEAR_NAMES] if kinds.get("contributor") is Kind.TEXT and not feed.reference else ()
    if feed.of_trades and {"price", "volume"} <= numbers and kinds.get("executed_at") is Kind.TIME:
        terms = {each.name for each in feed.columns if not each.optional} - numbers
        return [events.resent_trades(*sorted(terms - {"trade_id", "executed_at", "status"}))]
    if kinds[feed.dated_by] is not Kind.DATE or not feed.key_fixes_day or feed.reference or not key:
        return ()
    if "level" in numbers and {"component", "currency"} <= kinds.keys() and key == ["component"]:
        return CHECKS["index_levels"]
    return [Daily(key, ["price"], daily.price_rules).check] if "price" in numbers else ()


def feed_rules(feeds: Iterable[str], given: Parameters) -> list[Rule]:
    return [rule for feed in feeds for check in checks_of(feed) for rule in check.rules(feed, given)]
