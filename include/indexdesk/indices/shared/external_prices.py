"""EEX 2.3: the market plausibility check against prices from elsewhere. It may hold a value, and never sets one."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from indexdesk.core.exact import median, plain
from indexdesk.core.inputs import Feeds
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between, Effect, Judge, Rule
from indexdesk.core.values import Citation
from indexdesk.indices.shared.indications import BASIS, INDICATIONS, SECTION, gap_pct
from indexdesk.indices.shared.ladder import Attempt

EXTERNAL_PRICES = "external_prices"
_CHECK_ONLY = f"used for the plausibility check only ({SECTION})"
Contract = tuple[str, date, date]
"""A series, a business date and a first delivery day."""


def external_rule(limit_pct: Decimal) -> Rule:
    reason = f"large move: more than {plain(limit_pct)}% from the median of the external prices"
    return Rule("near_external", SECTION, "external_gaps", "gap_pct", Between(maximum=limit_pct), Effect.HOLD, reason)


def _offered(feeds: Feeds, priced: Mapping[Contract, Attempt]) -> dict[Contract, list[tuple[float, Citation]]]:
    """A row without `delivery_start` serves each contract of its series, unless its source priced that very one."""
    days = [day for _, day, _ in priced]
    found = defaultdict(list)
    for feed, source in ((EXTERNAL_PRICES, "source"), (INDICATIONS, "contributor")):
        rows: dict[Any, dict[str, Any]] = defaultdict(dict)
        for row in feeds.rows(feed, min(days), max(days)).to_dict("records"):
            rows[row["series"], row["date"], row["delivery_start"]][row[source]] = row
        for (series, day, first), attempt in priced.items() if rows else ():
            if feed != INDICATIONS or attempt.basis != BASIS:  # Indications cannot check themselves.
                for row in (rows[series, day, None] | rows[series, day, first]).values():
                    cited = Citation(feed, row["delivery"], [row["row"]], _CHECK_ONLY)
                    found[series, day, first].append((row["price"], cited))
    return found


def checked_externally(feeds: Feeds, priced: Mapping[Contract, Attempt], judge: Judge) -> dict[Contract, Attempt]:
    """Those for which an external price has been delivered. Nothing waits for one."""
    offered = _offered(feeds, priced) if priced else {}
    centres = {contract: median(price for price, _ in prices) for contract, prices in offered.items()}
    gaps = [(key[0], key[2], gap_pct(priced[key].price or 0, centre)) for key, centre in centres.items()]
    holds = judge("external_gaps", pd.DataFrame(gaps, columns=["series", "date", "gap_pct"]))["hold"]
    checked = {}
    for (contract, prices), alert in zip(offered.items(), holds, strict=True):
        attempt = priced[contract]
        step = f"Plausibility: the median of {len(prices)} external prices is {plain(centres[contract])}."
        checked[contract] = replace(
            attempt,
            steps=[*attempt.steps, step],
            inputs=[*attempt.inputs, *(cited for _, cited in prices)],
            alerts=[*attempt.alerts, *filter(None, [alert])],
        )
    return checked
