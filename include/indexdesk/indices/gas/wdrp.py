"""EEX 2.4: the Within-Day Reference Price."""

from __future__ import annotations

from datetime import time
from typing import Literal, get_args

from pydantic import Field

from indexdesk.core.index import Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.schedule import Schedule
from indexdesk.indices.gas.egsi_backed import Shaped, pooled_by_hub, trades_else_egsi
from indexdesk.indices.gas.spot import TRADES, GasSpotParameters, Hubs, contract_rules, hub_series, last_trading_day
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.pools import PeriodParameters, enough_trades, trade_rules

SECTION = "2.4"
Hub = Literal["THE", "PEG", "ZTP", "ETF", "CEGH_VTP", "TTF", "PVB"]


class WdrpParameters(GasSpotParameters, PeriodParameters):
    hubs: Hubs[Hub] = get_args(Hub)
    period_start: time = Field(default=time(8), description="The calculation period starts.")
    period_end: time = Field(default=time(18), description="The calculation period ends.")
    minimum_trades: int = Field(default=1, ge=1, description="With fewer trades, the Day EGSI applies.")


def shape(inputs: Inputs[WdrpParameters], judge: Judge) -> Shaped:
    return pooled_by_hub(inputs, judge, "wdrp", "within_day", days_ahead=0)


WDRP = Index(
    name="wdrp",
    title="Within-Day Reference Price",
    family="gas",
    methodology=EEX_METHODOLOGY,
    section=SECTION,
    summary="The volume-weighted price of the day's Within-Day trades, else the Day EGSI.",
    schedule=Schedule.daily("Every day, 18:00 Berlin", time(18)),
    feeds=(TRADES,),
    parameters=WdrpParameters,
    series=lambda parameters: [hub_series("wdrp", hub) for hub in parameters.hubs],
    rules=lambda parameters: [
        *trade_rules(SECTION),
        *contract_rules("trades", SECTION),
        enough_trades(SECTION, parameters.minimum_trades),
    ],
    shape=shape,
    calculate=trades_else_egsi(SECTION),
    upstream={"egsi": lambda day, calendars: [last_trading_day(day, calendars)]},
)
