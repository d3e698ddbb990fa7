"""Which schemes are in each index, by which contract, and at what weight."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from indexdesk.core.committee import CommitteeDecision, Mandate, standing_decisions
from indexdesk.core.exact import CHAIN, exact, plain
from indexdesk.core.findings import Finding
from indexdesk.core.inputs import Feeds
from indexdesk.core.values import Table
from indexdesk.indices.shared import causes
from indexdesk.indices.shared.allowances import SHORT_TON
from indexdesk.indices.shared.chain import Lacking
from indexdesk.indices.shared.eua_futures import december
from indexdesk.indices.shared.latest import Figure, Latest

ETS_CAPS = "ets_caps"
PRODUCTS = {"EU": "EUA_EEX", "UK": "UKA", "CA": "CCA", "RGGI": "RGGI", "CN": "CEA", "KR": "KAU", "NZ": "NZU"}
JOINS = {"UK": date(2022, 1, 1), "CN": date(2022, 1, 1)}


class Contract(NamedTuple):
    product: str
    month: str
    vintage: str
    """As `vintage_of` words it; empty for spot."""


def vintage_of(year: int) -> str:
    return f"vintage {year}"


def _front_december(scheme: str, day: date) -> Contract:
    year = day.year + (day.month == 12)
    return Contract(PRODUCTS[scheme], december(year), vintage_of(year))


def _spot_or_current_month(scheme: str, day: date) -> Contract:
    if scheme not in ("CA", "RGGI"):
        return Contract(PRODUCTS[scheme], "spot", "")
    return Contract(PRODUCTS[scheme], f"{day:%Y-%m}", vintage_of(day.year - (scheme == "RGGI" and day.month <= 2)))


@dataclass(frozen=True)
class Variant:
    name: str
    title: str
    section: str
    schemes: tuple[str, ...]
    contract: Callable[[str, date], Contract]
    decisions: Sequence[CommitteeDecision] = ()

    @property
    def mandates(self) -> Sequence[Mandate]:
        actions = {"join": "add {subject} to", "leave": "take {subject} out of"}
        return [Mandate(action, f"{self.section}.2.2", words, tuple(PRODUCTS)) for action, words in actions.items()]

    def decided(self, decisions: Sequence[CommitteeDecision]) -> Variant:
        return replace(self, decisions=standing_decisions(decisions, self.name))

    @property
    def ever(self) -> set[str]:
        return {*self.schemes, *(decision.subject for decision in self.decisions)}

    def members(self, day: date) -> list[str]:
        is_in = {scheme: day >= JOINS.get(scheme, date.min) for scheme in self.schemes}
        is_in |= {each.subject: each.action == "join" for each in self.decisions if each.effective <= day}
        return sorted(scheme for scheme in is_in if is_in[scheme])


CORE = Variant("gci_core", "EEX Global Carbon Index Core", "4.1", ("EU", "UK", "CA", "RGGI"), _front_december)
EXTENDED = Variant("gci_extended", "EEX Global Carbon Index Extended", "4.2", tuple(PRODUCTS), _spot_or_current_month)


class Caps:
    def __init__(self, feeds: Feeds, first: date, last: date) -> None:
        rows = feeds.rows(ETS_CAPS, first, last, carry=["scheme"])
        self._latest, self._units = Latest(ETS_CAPS, rows, ["scheme"], "cap"), rows["unit"].tolist()

    def on(self, variant: Variant, day: date) -> dict[str, Figure]:
        """Each member's latest cap, in tonnes. Leaving out a member without one would give a different index."""
        found = {scheme: self._latest.get(day, scheme) for scheme in variant.members(day)}
        if not found:
            raise Lacking(Finding("no_members", "the committee has taken every scheme out"), f"{variant.section}.2.2")
        if missing := [scheme for scheme, cap in found.items() if not cap]:
            cause = causes.no_figure(", ".join(missing), day, ETS_CAPS + " has no cap for {figure} effective")
            raise Lacking(cause, f"{variant.section}.3.2")
        return {scheme: self._in_tonnes(cap) for scheme, cap in found.items() if cap}

    def _in_tonnes(self, cap: Figure) -> Figure:
        tonnes = CHAIN.multiply(cap.number, SHORT_TON if self._units[cap.position] == "short_ton" else 1)
        return cap._replace(number=Decimal(f"{tonnes.normalize(CHAIN):f}"))


def weights_of(caps: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Formula 1."""
    whole = reduce(CHAIN.add, caps.values())
    return {scheme: CHAIN.divide(cap, whole) for scheme, cap in caps.items()}


def weights_table(caps: Mapping[str, Figure]) -> Table:
    whole = sum(exact(cap.number) for cap in caps.values())
    return [
        {
            "name": scheme,
            "weight": plain(exact(cap.number) / whole),
            "cap_t": plain(cap.number),
            "effective_date": str(cap.day),
        }
        for scheme, cap in caps.items()
    ]


def outdated(caps: Mapping[str, Figure], day: date) -> list[str]:
    """For January's rebalancing, which is meant to apply the new year's caps."""
    old = ", ".join(scheme for scheme, cap in caps.items() if cap.day.year < day.year)
    wording = "no cap for {year} yet for {schemes}: the last one stays"
    return [Finding("outdated_cap", wording, year=day.year, schemes=old)] if old else []
