"""The settings of `gci_core` and of `gci_extended`."""

from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import Field

from indexdesk.core.index import ChainParameters, large_move
from indexdesk.indices.shared.latest import STALE_AFTER_DAYS


class GciParameters(ChainParameters):
    base_date: date = Field(default=date(2018, 1, 2), description="The first business date.")
    base_value: Decimal = Field(
        default=Decimal(100), gt=0, description="Spot, Excess Return and Total Return on the base date."
    )
    large_move_pct: Decimal = large_move(20)
    stale_after_days: int = Field(
        default=STALE_AFTER_DAYS, ge=0, description="A price or rate carried for more index days is stale."
    )
    uka_mid_from: date = Field(
        default=date(2023, 2, 20), description="UKA rows from this date count at the mean of bid and ask."
    )
    estr_from: date = Field(
        default=date(2019, 10, 2), description="The first index day whose EUR interest is at ESTR, not EONIA."
    )
    days_in_year: int = Field(default=360, gt=0, description="The divisor of the collateral yield (formula 11).")
    roll_return: Literal["same_contract", "as_printed"] = Field(
        default="same_contract",
        description="On a rolling day, the roll-in contract is compared with the `same_contract` on the day before, "
        "or with the roll-out contract, which is formula 7 `as_printed`.",
    )
