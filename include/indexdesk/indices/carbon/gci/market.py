"""The constituents' prices on an index day, per tonne and in one currency."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indexdesk.core.exact import CHAIN, mean
from indexdesk.core.inputs import Feeds, Inputs
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Effect, Judge, NoneOf, Rule, Where
from indexdesk.core.values import AwaitedDelivery
from indexdesk.indices.carbon.gci.constituents import PRODUCTS, Caps, Contract, Variant, vintage_of
from indexdesk.indices.carbon.gci.parameters import GciParameters
from indexdesk.indices.shared import causes
from indexdesk.indices.shared.allowances import CARBON_PRICES, CURRENCIES, tonnes_per_allowance
from indexdesk.indices.shared.chain import Lacking
from indexdesk.indices.shared.fx import ECB, FX_RATES, FxRates, Rate
from indexdesk.indices.shared.latest import Figure, Latest

OVERNIGHT_RATES = "overnight_rates"
_CONTRACT = ("product", "contract", "vintage")


def rules(variant: Variant) -> Sequence[Rule]:
    section = f"{variant.section}.2.1"

    def uses(due: str, other: str, reason: str) -> Rule:
        where = (Where("figure_due", "==", due),)
        return Rule(
            f"uka_{due}", section, CARBON_PRICES, "figure_used", NoneOf((other,)), Effect.WARN, reason, where=where
        )

    return uses("mid", "price", "no bid and ask, so the price"), uses("price", "mid", "no price, so the mid")


class Quote(NamedTuple):
    contract: Contract
    figure: Figure
    rate: Rate
    per_tonne: Decimal
    substitute: str
    """Why the price is not of the kind that the methodology names."""


@dataclass(frozen=True)
class Market:
    variant: Variant
    caps: Caps
    prices: Latest
    substitutes: Sequence[str]
    fx: FxRates
    interest: Latest

    @classmethod
    def read(cls, variant: Variant, inputs: Inputs[GciParameters], judge: Judge, first: date) -> Market:
        feeds, last = inputs.feeds, inputs.last
        # The contract changes only with the month, and an index day's is also priced on the day before.
        months = {day.replace(day=1) for day in inputs.calendars["EEX"].days(first, last)}
        wanted = {variant.contract(scheme, month) for scheme in variant.ever for month in months}
        rows = _priced_rows(feeds, wanted, first, last, inputs.parameters.uka_mid_from)
        rows = judge(CARBON_PRICES, rows)
        return cls(
            variant,
            Caps(feeds, first, last),
            Latest(CARBON_PRICES, rows, _CONTRACT, "used"),
            rows["warn"].tolist(),
            FxRates.read(feeds, first, last, [ECB]),
            Latest(OVERNIGHT_RATES, feeds.rows(OVERNIGHT_RATES, first, last, carry=["name"]), ["name"], "rate_pct"),
        )

    def quote(self, contract: Contract, day: date, currency: str) -> Quote:
        """The contract's latest price, at the day's exchange rates."""
        section, home = self.variant.section, CURRENCIES[contract.product]
        if not (figure := self.prices.get(day, *contract)):
            cause = causes.no_figure(" ".join(filter(None, contract)), day, "{figure} has no price")
            raise Lacking(cause, f"{section}.4", AwaitedDelivery.on(CARBON_PRICES, day, part=contract.product))
        if not (rate := self.fx.get(home, currency, day)):
            cause = causes.no_figure(f"{home}/{currency} rate", day, "the ECB has no {figure}")
            raise Lacking(cause, f"{section}.3.1", AwaitedDelivery.on(FX_RATES, day))
        per_tonne = CHAIN.divide(CHAIN.multiply(figure.number, rate.decimal), tonnes_per_allowance(contract.product))
        return Quote(contract, figure, rate, per_tonne, self.substitutes[figure.position])


def _priced_rows(feeds: Feeds, wanted: set[Contract], first: date, last: date, mid_from: date) -> pd.DataFrame:
    """The wanted contracts' rows, back to each one's last row that gives a price."""
    while True:
        rows = feeds.rows(CARBON_PRICES, first, last, carry=_CONTRACT)
        vintages = {year: vintage_of(int(year)) for year in rows["vintage"].dropna().unique()}
        rows = rows.assign(vintage=rows["vintage"].map(vintages).astype(object).fillna(""))
        keys = zip(*(rows[name].tolist() for name in _CONTRACT), strict=True)
        rows = _with_used_price(rows.loc[[key in wanted for key in keys]].reset_index(drop=True), mid_from)
        unpriced = rows.loc[rows["used"].isna() & (rows["day"] < first), "day"]
        if unpriced.empty:
            return rows
        first = unpriced.min()


def _with_used_price(rows: pd.DataFrame, mid_from: date) -> pd.DataFrame:
    uka = rows["product"] == PRODUCTS["UK"]
    quoted = rows[uka & rows["bid"].notna() & rows["ask"].notna()]
    mids = [float(mean(sides)) for sides in zip(quoted["bid"], quoted["ask"], strict=True)]
    mid = pd.Series(mids, index=quoted.index, dtype="float64").reindex(rows.index)
    by_mid = uka & (rows["day"] >= mid_from)
    return rows.assign(
        used=mid.fillna(rows["price"]).where(by_mid, rows["price"].fillna(mid)),
        figure_due=np.where(by_mid, "mid", "price"),
        figure_used=np.select(
            [mid.notna() & (by_mid | rows["price"].isna()), rows["price"].notna()], ["mid", "price"], ""
        ),
    )
