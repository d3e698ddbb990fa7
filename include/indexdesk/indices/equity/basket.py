"""Index shares, and the one formula that values them: at the close, and second by second."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy
from datetime import date
from decimal import Decimal, localcontext
from typing import NamedTuple

from indexdesk.core.exact import CHAIN, plain, scaled
from indexdesk.core.lazy import np
from indexdesk.core.values import Json
from indexdesk.indices.equity.tape import Prices

SHARE_DECIMALS = 24


def _units(shares: Decimal) -> int:
    return int(shares.scaleb(SHARE_DECIMALS, CHAIN).to_integral_value())


class Holding(NamedTuple):
    security: str
    currency: str
    country: str
    """Of incorporation, for withholding tax."""
    shares: Decimal
    listing: str = ""
    """The country of its exchange."""


class Basket:
    """Never changed in place. Shares are whole multiples of 1e-24, so that sums of shares x closes are exact."""

    def __init__(self, holdings: Iterable[Holding], left: Mapping[str, date] | None = None) -> None:
        held = sorted(holdings)
        self.securities = [holding.security for holding in held]
        self.position = {security: at for at, security in enumerate(self.securities)}
        self.currencies = [holding.currency for holding in held]
        self.countries = [holding.country for holding in held]
        self.listings = [holding.listing for holding in held]
        self.quoted_in = sorted(set(self.currencies))
        self.left = dict(left or {})
        """Securities deleted since the basket took effect, with the first day out."""
        self.stored_on: date | None = None
        """The day whose state holds it whole. Later states hold only what has changed."""
        self._changed: dict[str, str] = {}
        self._units = np.array([_units(holding.shares) for holding in held], dtype=object)
        shares = [self.shares(name) for name in self.securities]
        self._floats = np.array(shares, dtype="float64")
        self.currency_codes = np.array([self.quoted_in.index(currency) for currency in self.currencies], dtype="int64")
        self._by_currency = np.argsort(self.currency_codes, kind="stable")
        self._starts = np.searchsorted(self.currency_codes[self._by_currency], np.arange(len(self.quoted_in)))
        self.listed = tuple(zip(self.securities, self.currencies, map(plain, shares), strict=True))
        """For the constituents file: each security, its currency and the shares that it started with."""
        self.relisted: dict[str, str] = {}
        """The shares of those that have changed since."""

    def shares(self, security: str) -> Decimal:
        return Decimal(f"{self._units[self.position[security]]}E-{SHARE_DECIMALS}")

    def holdings(self) -> list[Holding]:
        shares = map(self.shares, self.securities)
        return list(map(Holding, self.securities, self.currencies, self.countries, shares, self.listings))

    def members_on(self, day: date) -> set[str]:
        return {*self.securities, *(security for security, out in self.left.items() if out > day)}

    def with_shares(self, shares: Mapping[str, Decimal]) -> Basket:
        other = copy(self)
        other._units, other._floats = self._units.copy(), self._floats.copy()
        other._changed, other.relisted = dict(self._changed), dict(self.relisted)
        for security, number in shares.items():
            at = self.position[security]
            other._units[at] = _units(number)
            held = other.shares(security)
            other._floats[at], other._changed[security], other.relisted[security] = (
                float(held),
                f"{held:f}",
                plain(held),
            )
        return other

    def without(self, leaving: Mapping[str, date]) -> Basket:
        other = Basket((held for held in self.holdings() if held.security not in leaving), {**self.left, **leaving})
        other.stored_on = self.stored_on
        other._changed = {security: shares for security, shares in self._changed.items() if security not in leaving}
        return other

    def stored(self, day: date) -> Basket:
        other = copy(self)
        other.stored_on, other._changed = day, {}
        return other

    def market_value(self, prices: Prices, usd_rates: Mapping[str, Decimal]) -> Decimal:
        """The sum of index shares x price x exchange rate."""
        ticks, scale = scaled(prices.delivered)
        for at in prices.adjusted:
            ticks[at] = 0
        sums = np.add.reduceat((self._units * ticks)[self._by_currency], self._starts).tolist()
        with localcontext(CHAIN):
            total = sum((own * usd_rates[unit] for own, unit in zip(sums, self.quoted_in, strict=True)), Decimal())
            total /= scale * 10**SHARE_DECIMALS
            for at, price in sorted(prices.adjusted.items()):
                total += self.shares(self.securities[at]) * price * usd_rates[self.currencies[at]]
            return total

    def worth(self, prices: Prices, usd_rates: Mapping[str, Decimal]) -> np.ndarray:
        """Each holding's market value as a float: for display, never for a level."""
        rates = np.array([float(usd_rates[unit]) for unit in self.quoted_in])
        return self._floats * prices.floats() * rates[self.currency_codes]

    def state(self, day: date) -> Json:
        left = {"left": {security: str(out) for security, out in sorted(self.left.items())}} if self.left else {}
        if self.stored_on == day:
            return {"basket": [[*held[:3], f"{held.shares:f}", held.listing] for held in self.holdings()], **left}
        changed = dict(sorted(self._changed.items()))
        return {"basket_of": str(self.stored_on), **({"shares": changed} if changed else {}), **left}

    @classmethod
    def from_state(cls, state: Json, whole: Json, stored_on: date) -> Basket:
        """`whole` is the state of `stored_on`."""
        left = {security: date.fromisoformat(out) for security, out in state.get("left", {}).items()}
        holdings = (
            Holding(security, currency, country, Decimal(shares), listing)
            for security, currency, country, shares, listing in whole["basket"]
            if security not in left
        )
        changed = {security: Decimal(shares) for security, shares in state.get("shares", {}).items()}
        return cls(holdings, left).stored(stored_on).with_shares(changed)
