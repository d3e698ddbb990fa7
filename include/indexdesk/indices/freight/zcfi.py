"""EEX 4.3: the Zero Carbon Freight Index, a day's charter rate plus the cost of its emissions."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from functools import partial

from pydantic import Field

from indexdesk.core.calendars import Calendar, Calendars
from indexdesk.core.exact import as_decimal, exact, plain
from indexdesk.core.findings import Finding
from indexdesk.core.index import Index, Parameters, Series
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import AwaitedDelivery, AwaitedRun, Lookup, Value
from indexdesk.core.versions import Since
from indexdesk.core.windows import DAY, Window, month_start
from indexdesk.indices.freight.ffa import FFA_TRADES, RULES, VESSELS, FfaMarket, Freight, front_month
from indexdesk.indices.shared import EEX_METHODOLOGY, causes
from indexdesk.indices.shared.allowances import CARBON_PRICES, december_futures
from indexdesk.indices.shared.eua_futures import front_december
from indexdesk.indices.shared.fx import ECB, FX_RATES, FxRates
from indexdesk.indices.shared.home_markets import is_due
from indexdesk.indices.shared.ladder import Attempt, uncovered, value_of
from indexdesk.indices.shared.latest import STALE_AFTER_DAYS, Figure, Freshness, Latest, citations, freshness
from indexdesk.indices.shared.trades import right_unit

EUA = "EUA_EEX"
CALENDARS = ("UK", "TARGET")
SERIES = {vessel: Series(f"zcfi.{vessel}", "USD/day", 2, positive=True) for vessel in VESSELS}
_BASIS, _SECTION = "trades", "4.3.4"
Key = tuple[str, date]
"""A series and a date."""


class ZcfiParameters(Parameters):
    capesize_fuel: Decimal = Field(
        default=Decimal(60), gt=0, description="A Capesize's tonnes of fuel a day (4.3.2.2)."
    )
    panamax_fuel: Decimal = Field(default=Decimal(30), gt=0, description="A Panamax's tonnes of fuel a day (4.3.2.2).")
    carbon_factor: Decimal = Field(
        default=Decimal("3.114"), gt=0, description="Tonnes of CO2 from a tonne of heavy fuel oil (4.3.2.2)."
    )
    stale_after_days: int = Field(
        default=STALE_AFTER_DAYS, ge=0, description="A price carried for more business days than this is stale."
    )

    def fuel(self, vessel: str) -> Decimal:
        return self.capesize_fuel if vessel == "capesize" else self.panamax_fuel


@dataclass(frozen=True)
class Markets:
    calendar: Calendar
    ffa: FfaMarket
    eua: dict[date, Figure | None]
    """By session."""
    fx: FxRates


def session_of(day: date, calendars: Calendars) -> date:
    """The previous trading session. EEX trades on UK bank holidays, though the index is not published."""
    return calendars.joint(["TARGET"] if calendars.version >= Since.ZCFI_TARGET_SESSION else CALENDARS).before(day)


def _last_session(day: date, calendars: Calendars) -> date:
    """That of the value before."""
    return session_of(calendars.joint(CALENDARS).before(day), calendars)


def _eua_prices(inputs: Inputs[ZcfiParameters], sessions: list[date]) -> dict[date, Figure | None]:
    contracts = {session: front_december(session, inputs.calendars) for session in sessions}
    # A contract's last row before the range may hold no price. Only then is all history read.
    for since in (sessions[0], None):
        rows = inputs.feeds.rows(CARBON_PRICES, since, sessions[-1], carry=("product", "contract", "vintage"))
        rows = december_futures(rows[(rows["product"] == EUA) & rows["contract"].isin(set(contracts.values()))])
        latest = Latest(CARBON_PRICES, rows, ("product", "contract"))
        prices = {session: latest.get(session, EUA, contract) for session, contract in contracts.items()}
        if all(prices.values()):
            break
    return prices


def shape(inputs: Inputs[ZcfiParameters], judge: Judge) -> Markets:
    calendar = inputs.calendars.joint(CALENDARS)
    sessions = [session_of(day, inputs.calendars) for day in inputs.days]
    return Markets(
        calendar,
        FfaMarket(inputs, judge, sessions),
        _eua_prices(inputs, sessions),
        FxRates.read(inputs.feeds, sessions[0], sessions[-1], [ECB]),
    )


def _gap_on(inputs: Inputs[ZcfiParameters], vessel: str, day: date) -> Attempt | None:
    return uncovered(inputs.feeds, FFA_TRADES, Window.of_days(day, day), _BASIS, _SECTION, vessel)


def _from_previous_value(
    inputs: Inputs[ZcfiParameters], markets: Markets, vessel: str, session: date, undetermined: Collection[Key]
) -> Freight | Attempt:
    """Passes over days that can have no value. One that is held, or that nobody has run, is waited for."""
    name, day = SERIES[vessel].name, markets.calendar.on_or_before(session)
    never = partial(
        Finding,
        "never_traded",
        "the {ffa} FFA has never traded, and {fallback}",
        ffa=f"{vessel} {front_month(session)}",
    )

    def is_outstanding(day: date) -> bool:
        return not (
            inputs.history.get(name, day)
            or (name, day) in undetermined
            or _gap_on(inputs, vessel, session_of(day, inputs.calendars))
        )

    while markets.ffa.has_history(vessel, day):
        # A value that judgement supplied, where none could be calculated, holds no FFA price.
        if (previous := inputs.history.get(name, day)) and "ffa" in previous.state:
            return Freight.used_in(previous)
        if is_outstanding(day):
            # Each of the month's days may rest on the one before, so ask for them together.
            needed = filter(is_outstanding, markets.calendar.days(month_start(day), day))
            return Attempt(
                basis=_BASIS,
                section=_SECTION,
                why_not=never(fallback=causes.no_value(name, day)),
                awaited=[AwaitedRun("zcfi", earlier) for earlier in needed],
            )
        day = markets.calendar.before(day)
    return Attempt(basis=_BASIS, section=_SECTION, why_not=never(fallback=f"{name} has no earlier value"))


def _unseen_trades(inputs: Inputs[ZcfiParameters], vessel: str, ffa: Freight, session: date) -> Freshness:
    """A missing file may hold a later trade. Nobody sends one for a day on which the exchange is shut."""
    if inputs.feeds.covers(FFA_TRADES, Window.of_days(ffa.traded, session), vessel):
        return Freshness()
    gaps = [day for day in inputs.calendars["TARGET"].days(ffa.traded, session) if _gap_on(inputs, vessel, day)]
    return Freshness(
        awaited=[AwaitedDelivery(FFA_TRADES, Window.of_days(gaps[0], gaps[-1]), part=vessel)] if gaps else []
    )


def _missing(what: str, feed: str, session: date) -> Attempt:
    why_not = causes.no_figure(what, session, "no {figure}")
    return Attempt(basis=_BASIS, section=_SECTION, why_not=why_not, awaited=[AwaitedDelivery.on(feed, session)])


def _with_carbon(inputs: Inputs[ZcfiParameters], markets: Markets, vessel: str, day: date, ffa: Freight) -> Attempt:
    session = session_of(day, inputs.calendars)
    if not (eua := markets.eua[session]):
        return _missing(f"price of {EUA} {front_december(session, inputs.calendars)}", CARBON_PRICES, session)
    if not (rate := markets.fx.get("EUR", "USD", session)):
        return _missing("ECB rate for EUR and USD", FX_RATES, session)
    parameters = inputs.parameters
    fuel, factor = parameters.fuel(vessel), parameters.carbon_factor
    carbon = exact(fuel) * exact(factor) * exact(eua.number) * rate.exact
    traded = Figure(f"{vessel} {ffa.contract} FFA", ffa.traded, as_decimal(ffa.price), FFA_TRADES, 0, 0, 0)

    def due(figure: Figure) -> bool:
        return figure is not traded and is_due(figure, session, inputs.calendars)

    age = freshness(
        [traded, eua, *rate.legs], session, markets.calendar, inputs.feeds, parameters.stale_after_days, due
    )
    age |= _unseen_trades(inputs, vessel, ffa, session)
    if not inputs.calendars["EEX"].is_open(session):
        age = replace(age, awaited=[due for due in age.awaited if due.feed != CARBON_PRICES])
    return Attempt(
        basis="carried_forward" if age.carried else _BASIS,
        section=_SECTION if age.carried else "4.3.2.1",
        price=ffa.price + carbon,
        steps=[
            f"The previous session is {session}.",
            *ffa.steps,
            f"{eua.name} settled at {plain(eua.number)} on {eua.day}. {rate}.",
            f"FFA + fuel x carbon factor x EUA x rate = {plain(ffa.price)} + {plain(fuel)} x {plain(factor)} x "
            f"{plain(eua.number)} x {plain(rate.exact)} = {plain(ffa.price + carbon)}.",
        ],
        workings={"ffa_usd": plain(ffa.price), "ffa_contract": ffa.contract, "carbon_cost_usd": plain(carbon)},
        note={**ffa.note, **age.note},
        inputs=[*ffa.inputs, *markets.ffa.passed_over(vessel, session), *citations([eua, *rate.legs])],
        based_on=ffa.based_on,
        awaited=age.awaited,
        alerts=[*ffa.alerts, *age.alerts],
        warnings=age.warnings,
        lookups=[
            Lookup(FFA_TRADES, Window.of_days(min(ffa.traded, session), session), vessel, enough=not ffa.based_on)
        ],
    )


def _value(
    inputs: Inputs[ZcfiParameters], markets: Markets, vessel: str, day: date, undetermined: Collection[Key]
) -> Value:
    session = session_of(day, inputs.calendars)
    ffa = (
        _gap_on(inputs, vessel, session)
        or markets.ffa.latest(vessel, session)
        or _from_previous_value(inputs, markets, vessel, session, undetermined)
    )
    if isinstance(ffa, Attempt):
        return value_of(SERIES[vessel], day, day, [ffa])
    value = value_of(SERIES[vessel], day, day, [_with_carbon(inputs, markets, vessel, day, ffa)])
    before = _last_session(day, inputs.calendars)
    rolls = any(
        front(before) != front(session) for front in (front_month, partial(front_december, calendars=inputs.calendars))
    )
    return replace(value, state=ffa.state, events=["roll"] if rolls else []) if value.determined else value


def calculate(inputs: Inputs[ZcfiParameters], markets: Markets) -> Iterator[Value]:
    undetermined: set[Key] = set()
    for day in inputs.days:
        for vessel in VESSELS:
            value = _value(inputs, markets, vessel, day, undetermined)
            if not value.determined:
                undetermined.add((value.series, day))
            yield value


def _span(day: date, calendars: Calendars) -> tuple[date, date]:
    """A trade on a holiday before the session may be the last available one."""
    return _last_session(day, calendars) + DAY, session_of(day, calendars)


ZCFI = Index(
    name="zcfi",
    title="EEX Zero Carbon Freight Index",
    family="freight",
    methodology=EEX_METHODOLOGY,
    section="4.3",
    summary="The front month charter rate of a Capesize and a Panamax, plus the cost of allowances for a day's fuel.",
    schedule=Schedule.daily("Days open in the UK and TARGET, 09:00 Berlin", time(9), *CALENDARS),
    feeds=(FFA_TRADES, CARBON_PRICES, FX_RATES),
    parameters=ZcfiParameters,
    series=lambda _: tuple(SERIES.values()),
    rules=lambda parameters: (*RULES, right_unit("trades", parameters.far_price_ratio)),
    shape=shape,
    calculate=calculate,
    span=_span,
)
