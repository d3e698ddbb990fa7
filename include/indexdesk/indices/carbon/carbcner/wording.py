"""The steps of CARBCNER's values. Their facts are stored: see `core.wording` before changing a word."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import PlainSerializer

from indexdesk.core.exact import plain
from indexdesk.core.wording import Plain, Steps

Level = Annotated[Decimal, PlainSerializer(lambda level: f"{level:.10f}")]
Term = tuple[str, str, Plain, Decimal, Decimal, Decimal | None, Decimal | None]
"""A product, its contract and weight, the price at the last close and now, and likewise the exchange rate."""


class ReturnSteps(Steps):
    since: date
    before: Level
    terms: Sequence[Term]
    level: Level
    remarks: Sequence[str] = ()
    """On a roll, new weights or an exchange rate."""

    def sentences(self) -> Iterator[str]:
        terms = " + ".join(
            f"{plain(weight)} x {price} / {price_before}"
            + (f" x {rate} / {rate_before}" if rate_before else "")
            + f" [{product} {month}]"
            for product, month, weight, price_before, price, rate_before, rate in self.terms
        )
        yield f"From the close of {self.since}: {self.before:.10f} x ({terms}) = {self.level:.10f}."
        yield from self.remarks
