"""EEX 2.7: ECarbix, the volume-weighted price of a day's EUA trades and primary auctions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, time
from fractions import Fraction
from functools import partial

from pydantic import Field

from indexdesk.core.exact import plain, total
from indexdesk.core.findings import Finding
from indexdesk.core.index import Index, Series
from indexdesk.core.inputs import Feeds, Inputs
from indexdesk.core.lazy import pd
from indexdesk.core.rules import IS_FALSE, Between, Effect, Judge, NotBelow, OneOf, Rule
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Lookup, Value
from indexdesk.core.windows import MIDNIGHT, Window
from indexdesk.indices.carbon.eod_eua import NO_SPREAD_TRADES, TRADES, AllowanceParameters, with_barred_spreads
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.ladder import Attempt, climb, uncovered, uncovered_day, upstream_value
from indexdesk.indices.shared.pool_rows import Rows, RowsByPool
from indexdesk.indices.shared.pools import NO_POOL, PeriodParameters, WallTime, judged_trades, trade_counts, trade_rules
from indexdesk.indices.shared.trades import Vwap, doubts, for_each_kind, kept, right_unit, with_unit_ratio

SERIES = Series("ecarbix", "EUR/t", 2, positive=True)
AUCTIONS, SECTION = "eua_auctions", "2.7"


class EcarbixParameters(AllowanceParameters, PeriodParameters):
    period_start: time = Field(default=MIDNIGHT, description="Order-book trades count from this time.")
    period_end: time = Field(default=time(18), description="Order-book trades count until this time.")
    minimum_trades: int = Field(
        default=3, ge=1, description="With fewer trades and no auction, the end-of-day index applies."
    )
    auction_close: WallTime = Field(
        default=time(11), description="A delivery that arrived earlier cannot show that a day had no auction."
    )


@dataclass(frozen=True)
class TradingDay:
    day: date
    window: Window
    trades: Rows
    auctions: Rows
    shortfall: str
    wrong_unit: str


def rules(parameters: EcarbixParameters) -> list[Rule]:
    enough, too_few = Between(minimum=parameters.minimum_trades), f"fewer than {parameters.minimum_trades} trades"
    repeated = "a later delivery has this auction under another name"
    doubled = "an auction without a name may be the same as one in another delivery"
    return [
        *trade_rules(SECTION, parameters.far_price_ratio),
        NO_SPREAD_TRADES,
        Rule("took_place", SECTION, "auctions", "status", OneOf(("successful",)), Effect.EXCLUDE, "cancelled auction"),
        Rule("counted_once", SECTION, "auctions", "delivery", NotBelow("last_delivery"), Effect.EXCLUDE, repeated),
        Rule("told_apart", SECTION, "auctions", "maybe_doubled", IS_FALSE, Effect.HOLD, doubled),
        replace(right_unit("auction_days", parameters.far_price_ratio), name="right_auction_unit"),
        Rule("enough_trades", SECTION, "days_without_auction", "trades", enough, Effect.FALL_BACK, too_few),
    ]


def _with_repeats(auctions: pd.DataFrame) -> pd.DataFrame:
    """The name is part of the key, so a file and EEX's workbook can each bring the same auction."""
    latest = auctions.groupby(["day", "price", "volume", "status"], dropna=False)["delivery"].transform("max")
    repeated = auctions["delivery"] < latest
    left = auctions[~repeated]
    mixed = left.groupby("day")["delivery"].transform("nunique") > 1
    doubtful_days = left["day"][mixed & (left["name"] == "")]
    return auctions.assign(last_delivery=latest, maybe_doubled=auctions["day"].isin(doubtful_days))


def _wrong_units(trades: pd.DataFrame, auctions: pd.DataFrame, judge: Judge) -> dict[date, str]:
    """A lone trade has only the auction for a neighbour, and is too small to show as a large move of the value."""
    columns, held = ["day", "price", "delivery", "row", "feed"], kept(auctions).assign(feed=AUCTIONS)
    beside = kept(trades).assign(feed=TRADES)[columns]
    prices = pd.concat([beside[beside["day"].isin(held["day"])], held[columns]], ignore_index=True)
    judged = judge("auction_days", with_unit_ratio(prices, ["day"]))
    odd = judged[judged["hold"] != ""]
    return {row["day"]: doubts(row["feed"], odd.iloc[[at]])[0] for at, row in enumerate(odd.to_dict("records"))}


def shape(inputs: Inputs[EcarbixParameters], judge: Judge) -> Iterator[TradingDay]:
    parameters, pools = inputs.parameters, {day: pool for pool, day in enumerate(inputs.days)}
    windows = [Window.on(day, parameters.period_start, parameters.period_end) for day in inputs.days]
    trades, auctions = (inputs.feeds.rows(feed, inputs.first, inputs.last) for feed in (TRADES, AUCTIONS))
    trades, auctions = (
        rows.assign(pool=for_each_kind(rows, ["day"], lambda day: pools.get(day, NO_POOL), int))
        for rows in (trades[trades["product"] == "EUA"], auctions[auctions["contract"] == "T3PA"])
    )
    trades = judged_trades(with_barred_spreads(trades, parameters), windows, judge)
    auctions = judge("auctions", _with_repeats(auctions))
    wrong_units = _wrong_units(trades, auctions, judge)

    counts = pd.DataFrame({"day": inputs.days, "trades": trade_counts(trades, len(pools))})
    counts = judge("days_without_auction", counts[~counts["day"].isin(kept(auctions)["day"])])
    shortfalls = dict(zip(counts["day"], counts["fall_back"], strict=True))
    trades_of, auctions_of = RowsByPool(trades, len(pools)), RowsByPool(auctions, len(pools))
    return (
        TradingDay(
            day, windows[pool], trades_of[pool], auctions_of[pool], shortfalls.get(day, ""), wrong_units.get(day, "")
        )
        for day, pool in pools.items()
    )


def _auctions_unknown(feeds: Feeds, market: TradingDay, close: time) -> Attempt | None:
    if not market.auctions.kept():
        return uncovered(feeds, AUCTIONS, Window.on(market.day, MIDNIGHT, close), "trades_and_auctions", SECTION)
    return uncovered_day(feeds, AUCTIONS, market.day, "trades_and_auctions", SECTION)


def _from_the_market(inputs: Inputs[EcarbixParameters], market: TradingDay) -> Attempt:
    missing = uncovered(inputs.feeds, TRADES, market.window, "trades_and_auctions", SECTION, "EUA")
    if missing := missing or _auctions_unknown(inputs.feeds, market, inputs.parameters.auction_close):
        return missing
    trades, auctions = market.trades.kept(), market.auctions.kept()
    attempt = partial(
        Attempt,
        section=SECTION,
        inputs=[*market.trades.cite(TRADES), *market.auctions.cite(AUCTIONS)],
        lookups=[
            Lookup(feed, market.window, part, enough=not market.shortfall)
            for feed, part in ((TRADES, "EUA"), (AUCTIONS, ""))
        ],
    )
    step = (
        f"{len(trades)} of {len(market.trades)} trades count, in the period {market.window}; auctions: {len(auctions)}."
    )
    if market.shortfall:
        why_not = Finding("no_auction", "no auction, and {shortfall}", shortfall=market.shortfall)
        return attempt(basis="trades_and_auctions", why_not=why_not, steps=[step])
    sources = {name: rows for name, rows in (("trades", trades), ("auctions", auctions)) if rows}
    vwap = Vwap.combined((rows.vwap(), Fraction(1)) for rows in sources.values())
    weights = [{"name": name, "weight": plain(total(rows["volume"]) / vwap.volume)} for name, rows in sources.items()]
    alerts = {*doubts(TRADES, trades), *doubts(AUCTIONS, auctions), market.wrong_unit} - {""}
    return attempt(
        basis="_and_".join(sources),
        price=vwap.price,
        steps=[step, vwap.arithmetic],
        workings={"weights": weights},
        note={**vwap.note, "auctions": len(auctions)},
        alerts=sorted(alerts),
    )


def calculate(inputs: Inputs[EcarbixParameters], markets: Iterator[TradingDay]) -> Iterator[Value]:
    for market in markets:
        day = market.day
        end_of_day = partial(upstream_value, inputs.history, "eod_eua.EUA", day, day, "eod_fallback", SECTION)
        yield climb(SERIES, day, day, partial(_from_the_market, inputs, market), end_of_day)


ECARBIX = Index(
    name="ecarbix",
    title="European Carbon Index (ECarbix)",
    family="carbon",
    methodology=EEX_METHODOLOGY,
    section=SECTION,
    summary="The volume-weighted price of the day's EUA order-book trades and primary auctions.",
    schedule=Schedule.daily("EEX days, 18:00 Berlin", time(18), "EEX"),
    feeds=(TRADES, AUCTIONS),
    parameters=EcarbixParameters,
    series=lambda _: (SERIES,),
    rules=rules,
    shape=shape,
    calculate=calculate,
    upstream={"eod_eua": lambda day, _: [day]},
)
