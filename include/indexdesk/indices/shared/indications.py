"""EEX 2.3: the Chief Trader Procedure, for a contract with neither trades nor orders."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from indexdesk.core.exact import Number, exact, mean, median, plain
from indexdesk.core.findings import Finding
from indexdesk.core.inputs import Feeds
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_FALSE, IS_TRUE, Between, Effect, Judge, Rule
from indexdesk.core.values import cite
from indexdesk.core.versions import CURRENT
from indexdesk.indices.shared.contributors import firm_of
from indexdesk.indices.shared.ladder import Attempt, uncovered_day
from indexdesk.indices.shared.trades import Groups, doubts, findings, for_each_kind, kept, with_unit_ratio

INDICATIONS = "price_indications"
BASIS, SECTION = "indications", "2.3"


def gap_pct(price: Number, centre: Number) -> float:
    gap, size = abs(exact(price) - exact(centre)), abs(exact(centre))
    return float(100 * gap / size) if size else math.inf if gap else 0.0


def indication_rules(outlier_pct: Decimal) -> list[Rule]:
    replaced = "the contributor also gave a price for this very contract"
    respelt = "replaced by a later price of the contributor, whose name is spelt otherwise there"
    outlier = f"more than {plain(outlier_pct)}% from the median"
    stray = "the delivery_start of a price indication is that of no contract expiring that day"
    return [
        Rule("indications_contract", SECTION, "indications", "known_contract", IS_TRUE, Effect.EXCLUDE, stray),
        Rule("indications_contract_warning", SECTION, "indications", "known_contract", IS_TRUE, Effect.WARN, stray),
        Rule("one_each", SECTION, "indications", "replaced", IS_FALSE, Effect.EXCLUDE, replaced),
        Rule("one_spelling", SECTION, "indications", "respelt", IS_FALSE, Effect.EXCLUDE, respelt),
        Rule("outlier", SECTION, "deviations", "gap_pct", Between(maximum=outlier_pct), Effect.EXCLUDE, outlier),
    ]


def from_indications(
    feeds: Feeds,
    listed: Sequence[tuple[str, date, date]],
    unpriced: Sequence[int],
    judge: Judge,
    version: int = CURRENT,
) -> dict[int, Attempt]:
    """`listed` gives each pool's series, business date and first delivery day."""
    wanted = {pool: listed[pool] for pool in unpriced}
    if not wanted:
        return {}
    contracts = pd.DataFrame(
        [(pool, *contract) for pool, contract in wanted.items()], columns=["pool", "series", "date", "first"]
    )
    rows = feeds.rows(INDICATIONS, contracts["date"].min(), contracts["date"].max())
    rows = rows.merge(contracts, on=["series", "date"])
    general, expiring = rows["delivery_start"].isna(), set(listed)
    named = for_each_kind(rows, ("series", "date", "delivery_start"), lambda *contract: contract in expiring, bool)
    rows = rows.assign(known_contract=general | named)
    # A stray one stays with each contract that it may have meant, so that a value carries the warning.
    rows = rows[general | (rows["delivery_start"] == rows["first"]) | ~rows["known_contract"]]
    rows = rows.assign(firm=rows["contributor"].map(lambda name: firm_of(name, version)))
    respelt = rows.sort_values(["delivery", "row"]).duplicated(["pool", "firm", "delivery_start"], keep="last")
    specific = rows["delivery_start"].notna() & rows["known_contract"]
    twice = specific.groupby([rows["pool"], rows["firm"]]).transform("any").astype(bool)
    rows = judge("indications", rows.assign(replaced=rows["delivery_start"].isna() & twice, respelt=respelt))

    medians = {pool: median(prices.tolist()) for pool, prices in kept(rows).groupby("pool")["price"]}
    gaps = [
        math.nan if excluded else gap_pct(price, medians[pool])
        for pool, price, excluded in zip(rows["pool"], rows["price"], rows["exclude"], strict=True)
    ]
    judged = Groups(judge("deviations", with_unit_ratio(rows.assign(gap_pct=gaps), ["pool"])), "pool")
    return {
        pool: uncovered_day(feeds, INDICATIONS, day, BASIS, SECTION) or _mean(judged.get(pool), medians.get(pool, 0))
        for pool, (_, day, _) in wanted.items()
    }


def _mean(rows: pd.DataFrame, centre: Number) -> Attempt:
    attempt = partial(
        Attempt, basis=BASIS, section=SECTION, inputs=cite(INDICATIONS, rows), warnings=findings(rows, Effect.WARN)
    )
    if not rows["known_contract"].any():
        return attempt(why_not=Finding("no_indications", "no price indication"))
    prices = kept(rows)["price"].tolist()
    steps = [f"{len(prices)} of {len(rows)} price indications count; the median is {plain(centre)}."]
    if not prices:
        return attempt(why_not=Finding("only_outliers", "every price indication is an outlier"), steps=steps)
    price = mean(prices)
    steps.append(f"Their mean: {plain(price * len(prices))} / {len(prices)} = {plain(price)}.")
    # An outlier in the wrong unit was meant to count.
    return attempt(price=price, steps=steps, note={"count": len(prices)}, alerts=doubts(INDICATIONS, rows))
