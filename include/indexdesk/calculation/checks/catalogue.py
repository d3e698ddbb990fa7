"""Each feed's checks. docs/checks.md describes them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from indexdesk.calculation.checks import daily, events, reference
from indexdesk.calculation.checks.daily import Daily
from indexdesk.calculation.checks.marks import FeedCheck
from indexdesk.core.index import Parameters
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Rule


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


def feed_rules(feeds: Iterable[str], given: Parameters) -> list[Rule]:
    return [rule for feed in feeds for check in CHECKS.get(feed, ()) for rule in check.rules(feed, given)]
