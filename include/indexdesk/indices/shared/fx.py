"""The latest exchange rates and their crosses, exact, by source."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from indexdesk.core.exact import as_decimal, plain
from indexdesk.core.inputs import Feeds
from indexdesk.core.lazy import pd
from indexdesk.core.values import Json
from indexdesk.indices.shared.latest import Figure, Latest

FX_RATES = "fx_rates"
PAIR = ("source", "base", "quote")


class Source(NamedTuple):
    name: str
    through: str = ""
    """The currency that it quotes everything against. A route through it comes before any other."""
    crosses: bool = True


ECB = Source("ECB", "EUR")
BOC = Source("BOC", "CAD")
WM = Source("WM")
WM_PAIRS = Source("WM", crosses=False)
"""Only a fixing of the very pair, quoted either way."""


class Rate(NamedTuple):
    """Units of `quote` for one of `base`."""

    base: str
    quote: str
    exact: Fraction
    source: str = ""
    substitute: bool = False
    """The first source had no rate."""
    legs: tuple[Figure, ...] = ()
    """For `citations` and `freshness`."""

    @property
    def decimal(self) -> Decimal:
        """At the precision of a chain."""
        return as_decimal(self.exact)

    def __str__(self) -> str:
        legs = ", ".join(f"{leg.name} {plain(leg.number)} of {leg.day}" for leg in self.legs)
        return f"1 {self.base} = {plain(self.exact)} {self.quote}" + (f" ({legs})" if legs else "")


def substitutes(rates: Iterable[Rate]) -> Json:
    """For a value's `note`."""
    used = sorted({f"{rate.source} rate for {rate.base}" for rate in rates if rate.substitute})
    return {"substitute": used} if used else {}


class FxRates:
    """Takes the first of `sources` that has a rate on or before the day, however old.

    Pairs may be quoted either way. A cross takes both legs from one source, each at its own latest date.
    """

    def __init__(self, rows: pd.DataFrame, sources: Sequence[Source]) -> None:
        self._sources = sources
        self._latest = Latest(FX_RATES, rows, PAIR, "rate")
        self._quoted_with: dict[tuple[str, str], set[str]] = {}
        for source, base, quote in (map(str, key) for key in self._latest.keys):
            self._quoted_with.setdefault((source, base), set()).add(quote)
            self._quoted_with.setdefault((source, quote), set()).add(base)
        self._found: dict[tuple[str, str, date], Rate | None] = {}

    @classmethod
    def read(cls, feeds: Feeds, first: date, last: date, sources: Sequence[Source]) -> FxRates:
        if not sources:
            return cls(pd.DataFrame(columns=[*PAIR, "rate", "day", "delivery", "row"]), sources)
        return cls(feeds.rows(FX_RATES, first, last, carry=PAIR), sources)

    def get(self, base: str, quote: str, day: date) -> Rate | None:
        if (base, quote, day) not in self._found:
            self._found[base, quote, day] = self._find(base, quote, day)
        return self._found[base, quote, day]

    def _find(self, base: str, quote: str, day: date) -> Rate | None:
        if base == quote:
            return Rate(base, quote, Fraction(1))
        for rank, source in enumerate(self._sources):
            for routes in self._routes(source, base, quote):
                if rates := [rate for route in routes if (rate := self._along(route, source.name, rank > 0, day))]:
                    # The route whose older leg is newest. Of equals, `max` keeps the first: the pair itself.
                    return max(rates, key=lambda rate: min(leg.day for leg in rate.legs))
        return None

    def _routes(self, source: Source, base: str, quote: str) -> Iterable[list[tuple[str, ...]]]:
        if source.through:
            yield [(base, quote) if source.through in (base, quote) else (base, source.through, quote)]
        with_base, with_quote = (self._quoted_with.get((source.name, side), set()) for side in (base, quote))
        between = sorted(with_base & with_quote) if source.crosses else []
        yield [(base, quote), *((base, middle, quote) for middle in between)]

    def _along(self, route: tuple[str, ...], source: str, substitute: bool, day: date) -> Rate | None:
        product, legs = Fraction(1), []
        for base, quote in pairwise(route):
            direct, inverse = self._latest.get(day, source, base, quote), self._latest.get(day, source, quote, base)
            if direct and (not inverse or direct.day >= inverse.day):
                product *= Fraction(direct.number)
                legs.append(direct)
            elif inverse:
                product /= Fraction(inverse.number)
                legs.append(inverse)
            else:
                return None
        return Rate(route[0], route[-1], product, source, substitute, tuple(legs))
