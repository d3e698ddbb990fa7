"""EEX 2.6: the ETF Neutral Gas Price."""

from datetime import time

from pydantic import Field

from indexdesk.core.index import Index, Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import DAY, Window, instant
from indexdesk.indices.gas.egsi_backed import Fixing, Shaped, pooled, trades_else_egsi
from indexdesk.indices.gas.spot import TRADES, GasSpotParameters, last_trading_day
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.pools import WallTime, enough_trades, pool_by_time, trade_rules

SERIES = Series("ngp_etf", "EUR/MWh", 3)
SECTION, HUB = "2.6", "ETF"


class NgpEtfParameters(GasSpotParameters):
    period_start: WallTime = Field(
        default=time(2), description="The calculation period starts, and ends at the same time on the next day."
    )
    minimum_trades: int = Field(default=1, ge=1, description="With fewer trades, the Day EGSI applies.")


def shape(inputs: Inputs[NgpEtfParameters], judge: Judge) -> Shaped:
    start = inputs.parameters.period_start
    fixings = [
        Fixing(SERIES, HUB, day, day, Window(instant(day, start), instant(day + DAY, start))) for day in inputs.days
    ]
    trades = inputs.feeds.rows(TRADES, inputs.first, inputs.last + DAY)
    trades = trades[(trades["hub"] == HUB) & (trades["product"] == "within_day")]
    pool = pool_by_time(trades["executed_at"], [fixing.window for fixing in fixings])
    return pooled(inputs, fixings, trades.assign(pool=pool), judge)


NGP_ETF = Index(
    name="ngp_etf",
    title="ETF Neutral Gas Price",
    family="gas",
    methodology=EEX_METHODOLOGY,
    section=SECTION,
    summary="The volume-weighted price of ETF Within-Day trades from 02:00 to 02:00, else the Day EGSI.",
    schedule=Schedule.daily("Every day, 06:00 Berlin, for the gas day just ended", time(6), days_later=1),
    feeds=(TRADES,),
    parameters=NgpEtfParameters,
    series=lambda _: (SERIES,),
    rules=lambda parameters: [
        *trade_rules(SECTION, parameters.far_price_ratio),
        enough_trades(SECTION, parameters.minimum_trades),
    ],
    shape=shape,
    calculate=trades_else_egsi(SECTION),
    upstream={"egsi": lambda day, calendars: [last_trading_day(day, calendars)]},
    span=lambda day, _: (day, day + DAY),
    hubs=lambda _: (HUB,),
)
