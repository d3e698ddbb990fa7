"""EEX 2.1: the Next Day Index."""

from datetime import time
from typing import Literal, get_args

from pydantic import Field

from indexdesk.core.schedule import Schedule
from indexdesk.indices.gas.egsi_backed import DaytimeParameters, daytime_index
from indexdesk.indices.gas.spot import Hubs

Hub = Literal["PEG", "ZTP", "ETF", "CZ_VTP", "PVB", "TTF", "CEGH_VTP", "THE"]


class NdiParameters(DaytimeParameters):
    hubs: Hubs[Hub] = get_args(Hub)
    minimum_trades: int = Field(default=4, ge=1, description="With fewer trades, the Day EGSI applies.")


NDI = daytime_index(
    "ndi",
    "2.1",
    product="day",
    days_ahead=1,
    title="Next Day Index",
    summary="The volume-weighted price of each gas day's Day contract on the calendar day before, else the Day EGSI.",
    schedule=Schedule.daily("Every day, 18:00 Berlin, for the next gas day", time(18)),
    parameters=NdiParameters,
)
