"""The methodology's methods, thresholds and rules."""

from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Literal, NamedTuple

from pydantic import Field, field_validator

from indexdesk.core.calendars import Calendars
from indexdesk.core.committee import Mandate
from indexdesk.core.findings import Finding
from indexdesk.core.index import ChainParameters, Correction, Series, large_move
from indexdesk.core.rules import IS_TRUE, Between, Check, Effect, OneOf, Rule
from indexdesk.core.windows import instant, month_start
from indexdesk.indices.shared.trades import right_unit

METHODOLOGY = "CO2 Removal Certificate (CORC) Index Family"
TRANSACTIONS, METHODS = "corc_transactions", "corc_methods"
UNIT, DECIMALS = "EUR/t", 2
COMPOSITE = Series("corcx", UNIT, DECIMALS, positive=True)
REBALANCE_MONTHS = (3, 9)
WEIGHTING_MONTHS = 6
NO_WEIGHTS = Finding("no_weights", "no method has a weight")
MANDATES = (
    Mandate("rebalance", "3.1.4", "rebalance"),
    Mandate("cancel", "3.1.4", "cancel the discretionary rebalance of"),
)


class Listing(NamedTuple):
    in_composite: bool = False
    individual: bool = False
    active: bool = False


APPENDIX_1 = {
    "CORCCHAR": Listing(in_composite=True, individual=True, active=True),
    # Direct air capture and bio-energy capture are the sub-categories of geologically stored carbon (1.5).
    **dict.fromkeys(("CORCROCK", "CORCBURY", "CORCAIR", "CORCBECCS", "CORCERW"), Listing(active=True)),
}


def spot_series(method: str) -> Series:
    return Series(f"corcx.{method}", UNIT, DECIMALS, positive=True)


def future_series(method: str) -> Series:
    return Series(f"corcx.future.{method}", UNIT, DECIMALS, positive=True)


def latest_rebalance(month: date) -> date:
    return month_start(month, -((month.month - REBALANCE_MONTHS[0]) % WEIGHTING_MONTHS))


def months_before(month: date, count: int) -> list[date]:
    return [month_start(month, back) for back in range(-count, 0)]


def publication_time(period_end: date, calendars: Calendars) -> datetime:
    return instant(calendars["COPENHAGEN"].after(period_end, 3), time(12))


class CorcxParameters(ChainParameters):
    base_date: date = Field(default=date(2022, 3, 1), description="The first day of the first reporting month.")
    spot_days: int = Field(
        default=182, ge=0, description="A transaction with more days to delivery is for future delivery (3.1.1, 4.1)."
    )
    minimum_projects: int = Field(
        default=2, ge=1, description="Projects to date that a method needs for values of its own (3.1.1)."
    )
    minimum_issuers: int = Field(
        default=2, ge=1, description="Issuers to date that it needs too, where transactions name them (3.1.1)."
    )
    starting_transactions: int = Field(
        default=3, ge=1, description="Transactions in one month that start a method's series (3.1.5)."
    )
    minimum_months_traded: int = Field(
        default=3, ge=1, le=6, description="Months of the six in which a method must trade to keep a weight (3.1.3)."
    )
    exit_after_months: int = Field(
        default=4, ge=1, le=12, description="A method leaves in this month in a row without transactions (3.1.4)."
    )
    minimum_future_transactions: int = Field(
        default=2, ge=1, description="With fewer in six months, a future delivery value covers the longer period (4.1)."
    )
    longer_future_months: int = Field(default=12, ge=6, le=60, description="That longer period (4.1).")
    year_to_date_base: Literal["december", "january"] = Field(
        default="december", description="The year-to-date change is on last `december`, or on this `january` (4.1)."
    )
    correction_pct: Decimal = Field(
        default=Decimal(10), ge=0, description="Values are restated only if one moves by more than this (4.2)."
    )
    correction_before_day: int = Field(
        default=20, ge=1, le=28, description="Values are restated only before this day of the next month (4.2)."
    )
    large_move_pct: Decimal = large_move(40)
    far_price_ratio: Decimal = Field(
        default=Decimal(4), gt=1, description="A price further from the rest of its method's month is a doubt."
    )

    @field_validator("base_date")
    @classmethod
    def _starts_a_month(cls, day: date) -> date:
        if day.day != 1:
            raise ValueError("must be the first day of a month")
        return day


def in_time(correction: Correction, parameters: CorcxParameters) -> str | None:
    """Restated only before the 20th of the month after it (4.2)."""
    month = min(old.business_date for old, _ in correction.changes)
    deadline = month_start(month, 1).replace(day=parameters.correction_before_day)
    if correction.today >= deadline:
        return f"the values for {month:%B %Y} could be corrected only before {deadline} (4.2)"
    return None


def rules(parameters: CorcxParameters) -> Sequence[Rule]:
    def rule(name: str, section: str, cell: str, check: Check, reason: str, effect: Effect = Effect.EXCLUDE) -> Rule:
        frame, _, column = cell.partition(".")
        return Rule(name, section, frame, column, check, effect, reason)

    days, projects, start = parameters.spot_days, parameters.minimum_projects, parameters.starting_transactions
    months, idle = parameters.minimum_months_traded, parameters.exit_after_months
    futures, few_projects = parameters.minimum_future_transactions, f"fewer than {projects} projects to date"
    issuers, few_issuers = parameters.minimum_issuers, f"fewer than {parameters.minimum_issuers} issuers to date"
    misspelt = "it has never traded and is nearly another method's code, so it may be misspelt"
    types, warn, fall_back = OneOf(("", "spot", "pre_purchase")), Effect.WARN, Effect.FALL_BACK
    return (
        rule("eligible_type", "2", "transactions.trade_type", types, "neither spot nor pre-purchase"),
        rule("arms_length", "3.1.1", "transactions.arms_length", IS_TRUE, "not at arm's length"),
        rule("spot", "4.1", "transactions.days", Between(maximum=days), f"over {days} days to delivery", fall_back),
        rule("delivered_later", "3.1.1", "transactions.days", Between(0), "a delivery precedes its trade", warn),
        rule(
            "volume_format",
            "3.1.2",
            "transactions.volume_decimals",
            Between(0, 2),
            "a volume has over 2 decimals",
            warn,
        ),
        rule("listed", "Appendix 1", "transactions.listed", IS_TRUE, "a transaction's method is not listed", warn),
        right_unit("transactions", parameters.far_price_ratio),
        rule("known_method", "Appendix 1", "methods.listings", Between(1), "it is not listed", Effect.HOLD),
        rule("near_code", "Appendix 1", "new_codes.codes_alike", Between(maximum=0), misspelt, Effect.HOLD),
        rule("active", "3.1.4", "members.active", IS_TRUE, "not active"),
        rule("in_composite", "Appendix 1", "members.in_composite", IS_TRUE, "not in the composite"),
        rule("traded", "3.1.5", "activity.transactions", Between(1), "no transactions", fall_back),
        rule("not_idle", "3.1.4", "activity.idle_months", Between(0, idle - 1), f"no transactions for {idle} months"),
        rule("enough_to_start", "3.1.5", "starts.transactions", Between(start), f"fewer than {start} transactions"),
        rule("several_projects", "3.1.1", "starts.projects", Between(projects), few_projects),
        rule(
            "traded_often", "3.1.3", "existing.months_traded", Between(months), f"traded in fewer than {months} months"
        ),
        rule("traded_lately", "3.1.3", "new.transactions", Between(1), "new, and not traded in the sixth month"),
        rule("several_issuers", "3.1.1", "starts.issuers", Between(issuers), few_issuers),
        rule("several_future_issuers", "3.1.1", "futures.issuers", Between(issuers), few_issuers),
        rule("several_future_projects", "3.1.1", "futures.projects", Between(projects), few_projects),
        rule(
            "enough_futures",
            "4.1",
            "futures.transactions",
            Between(futures),
            f"fewer than {futures} transactions",
            fall_back,
        ),
    )
