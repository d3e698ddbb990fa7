"""What each corporate action does to the previous close."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

CASH_DIVIDEND, DELETION = "cash_dividend", "deletion"
ORDER = ("split", "stock_dividend", "special_dividend", "rights", "spin_off", CASH_DIVIDEND, DELETION)
"""In which several actions of one day apply."""


class Action(NamedTuple):
    day: date
    security: str
    kind: str
    amount: Decimal
    before: Decimal
    """The previous close, after any earlier action."""
    after: Decimal
    delivery: int
    row: int

    @property
    def price_left(self) -> Decimal:
        """Where the market should open. Unlike `after`, it allows for a cash dividend."""
        return self.after - self.amount if self.kind == CASH_DIVIDEND else self.after

    def __str__(self) -> str:
        return f"{self.kind} of {self.day}"


def adjusted_close(kind: str, close: Decimal, ratio: Decimal, amount: Decimal) -> Decimal:
    match kind:
        case "split":
            return close / ratio
        case "stock_dividend":
            return close / (1 + ratio)
        case "special_dividend":
            return close - amount
        case "rights" if amount < close:
            return (close + ratio * amount) / (1 + ratio)
        case "spin_off":
            return close - ratio * amount
    return close
