"""EEX 2.4: the Within-Day Reference Price."""

from datetime import time
from typing import Literal, get_args

from pydantic import Field

from indexdesk.core.schedule import Schedule
from indexdesk.indices.gas.egsi_backed import DaytimeParameters, daytime_index
from indexdesk.indices.gas.spot import Hubs

Hub = Literal["THE", "PEG", "ZTP", "ETF", "CEGH_VTP", "TTF", "PVB"]


class WdrpParameters(DaytimeParameters):
    hubs: Hubs[Hub] = get_args(Hub)
    minimum_trades: int = Field(default=1, ge=1, description="With fewer trades, the Day EGSI applies.")


WDRP = daytime_index(
    "wdrp",
    "2.4",
    product="within_day",
    days_ahead=0,
    title="Within-Day Reference Price",
    summary="The volume-weighted price of the day's Within-Day trades, else the Day EGSI.",
    schedule=Schedule.daily("Every day, 18:00 Berlin", time(18)),
    parameters=WdrpParameters,
)
