"""The canonical layout of every feed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

from indexdesk.core.calendars import CALENDAR_NAMES
from indexdesk.core.errors import UsageError
from indexdesk.core.lazy import pd
from indexdesk.core.rules import Between
from indexdesk.core.versions import Since
from indexdesk.feeds.schema import Column, Feed, Kind, RowCheck

HUBS = ("PEG", "ZTP", "ETF", "CZ_VTP", "PVB", "TTF", "THE", "CEGH_VTP", "NBP", "PSV", "ZEE")
EOD_SERIES = (
    *(f"eod_gas.{product}.{hub}" for product in ("day", "weekend") for hub in HUBS),
    "eod_eua.EUA",
    "eod_eua.EUAA",
)
CHEESES = ("cheddar_curd", "mild_cheddar", "young_gouda", "mozzarella")
CARBON_PRODUCTS = ("EUA_EEX", "EUA_ICE", "UKA", "CCA", "RGGI", "CEA", "KAU", "NZU")
SECURITY_TYPES = ("common", "ordinary", "preference", "adr", "gdr", "reit", "a_share", "h_share")
CATEGORIES = ("power_sources_storage", "climate_infrastructure", "agtech_foodtech", "adaptation", "transportation")
ACTIONS = ("split", "stock_dividend", "cash_dividend", "special_dividend", "rights", "spin_off", "deletion")

QUARTER_HOURS_FROM = date(2025, 10, 1)
"""From here, hourly day-ahead prices are rounded means, which move some daily prices by a cent."""

POSITIVE = Between(minimum=0, strict_minimum=True)
NOT_NEGATIVE = Between(minimum=0)
PERCENT = Between(0, 100)


def _number(name: str, bounds: Between | None = None) -> Column:
    return Column(name, Kind.NUMBER, bounds=bounds)


def _date(name: str) -> Column:
    return Column(name, Kind.DATE)


def _boolean(name: str) -> Column:
    return Column(name, Kind.BOOLEAN)


def _optional(column: Column, default: str | bool | None = None) -> Column:
    return replace(column, optional=True, default=default)


def _may_be_empty(column: Column) -> Column:
    return replace(column, may_be_empty=True)


def _vintages(rows: pd.DataFrame) -> pd.DataFrame:
    year = pd.to_numeric(rows["contract"].str[:4], errors="coerce").astype("float64")
    return rows.assign(vintage=rows["vintage"].fillna(year).where(rows["contract"] != "spot"))


def _interval_lengths(rows: pd.DataFrame) -> pd.DataFrame:
    """From the spacing, or an hour's price would pass for a correction of its first quarter-hour.

    A few rows on the hour show no length, and correct whichever interval starts then.
    """
    starts = rows["start"]
    in_quarters = (starts.dt.minute != 0).groupby(rows["day"]).transform("any").astype(bool)
    is_hourly = (starts[~in_quarters].sort_values().diff() == pd.Timedelta(hours=1)).sum() >= 12
    shown = in_quarters.map({True: 15, False: 60 if is_hourly else None}).astype("float64")
    return rows.assign(minutes=rows["minutes"].fillna(shown))


def _book(bounds: Between | None) -> tuple[Column, ...]:
    sides = (
        _number("bid", bounds),
        _number("bid_volume", NOT_NEGATIVE),
        _number("ask", bounds),
        _number("ask_volume", NOT_NEGATIVE),
    )
    return tuple(map(_may_be_empty, sides))


def _needed_by(column: str, *actions: str) -> RowCheck:
    return RowCheck(
        column, "this action needs a value here", lambda rows: ~rows["action"].isin(actions) | rows[column].notna()
    )


_TRADE = (Column("trade_id"), Column("executed_at", Kind.TIME))
_STATUS = _optional(Column("status", choices=("active", "cancelled")), "active")
_VOLUME = _number("volume", POSITIVE)
_PRICE = _number("price")
_POSITIVE_PRICE = _number("price", POSITIVE)
_HUB = Column("hub", choices=HUBS)
_CONTRACT = Column("contract", Kind.CONTRACT)
_GAS_CONTRACT = (
    _HUB,
    Column("product", choices=("day", "weekend", "within_day", "hourly")),
    _date("delivery_start"),
    _date("delivery_end"),
)
_DELIVERY_PERIOD = (
    RowCheck(
        "delivery_end", "delivery ends before it starts", lambda rows: rows["delivery_end"] >= rows["delivery_start"]
    ),
)
_ALLOWANCE = Column("product", choices=("EUA", "EUAA"))

_FEEDS = (
    Feed(
        "gas_spot_trades",
        "EEX natural gas spot trades. Volume is all the energy of the trade: MWh, therms at NBP.",
        (*_TRADE, *_GAS_CONTRACT, _PRICE, _VOLUME, _STATUS),
        ("trade_id", "day"),
        "executed_at",
        checks=_DELIVERY_PERIOD,
        part="hub",
        undeclared="all_unless_one",
    ),
    Feed(
        "gas_spot_quotes",
        "Top of the gas spot order book. A row stands until the contract's next row.",
        (Column("at", Kind.TIME), *_GAS_CONTRACT, *_book(None)),
        ("at", "hub", "product", "delivery_start"),
        "at",
        checks=_DELIVERY_PERIOD,
        part="hub",
        undeclared="all_unless_one",
    ),
    Feed(
        "eua_spot_trades",
        "EEX emission allowance spot trades, in EUR and tonnes.",
        (*_TRADE, _ALLOWANCE, _POSITIVE_PRICE, _VOLUME, _optional(_boolean("is_spread"), False), _STATUS),
        ("trade_id", "day"),
        "executed_at",
        part="product",
    ),
    Feed(
        "eua_spot_quotes",
        "Top of the allowance spot order book.",
        (Column("at", Kind.TIME), _ALLOWANCE, *_book(POSITIVE)),
        ("at", "product"),
        "at",
        part="product",
    ),
    Feed(
        "eua_auctions",
        "EEX primary auctions.",
        (
            _date("date"),
            Column("contract", choices=("T3PA", "EAA3")),
            _optional(Column("name")),
            _may_be_empty(_POSITIVE_PRICE),
            _may_be_empty(_number("volume", NOT_NEGATIVE)),
            _optional(Column("status", choices=("successful", "cancelled")), "successful"),
        ),
        ("date", "contract", "name"),
        "date",
        checks=(
            RowCheck(
                "price",
                "a successful auction needs a price",
                lambda rows: rows["price"].notna() | (rows["status"] == "cancelled"),
            ),
            RowCheck(
                "volume",
                "a successful auction needs a volume above 0",
                lambda rows: (rows["volume"] > 0) | (rows["status"] == "cancelled"),
            ),
        ),
    ),
    Feed(
        "price_indications",
        "Chief traders' indications for an end-of-day series.",
        (
            _date("date"),
            Column("series", choices=EOD_SERIES),
            _optional(_date("delivery_start")),
            Column("contributor"),
            _PRICE,
        ),
        ("date", "series", "delivery_start", "contributor"),
        "date",
        confidential=True,
        reference=True,
    ),
    Feed(
        "external_prices",
        "Other venues' and data providers' prices, against which an end-of-day price is checked.",
        (
            _date("date"),
            Column("series", choices=EOD_SERIES),
            _optional(_date("delivery_start")),
            Column("source"),
            _PRICE,
        ),
        ("date", "series", "delivery_start", "source"),
        "date",
        confidential=True,
        reference=True,
    ),
    Feed(
        "cheese_contributions",
        "Weekly cheese prices, in EUR per tonne.",
        (Column("contributor"), Column("product", choices=CHEESES), Column("submitted_at", Kind.TIME), _POSITIVE_PRICE),
        ("contributor", "product", "submitted_at"),
        "submitted_at",
        covers="weeks",
        confidential=True,
        part="product",
    ),
    Feed(
        "hydrogen_contributions",
        "Weekly green hydrogen prices, in EUR per MWh.",
        (
            Column("contributor"),
            Column("side", choices=("buy", "sell")),
            Column("submitted_at", Kind.TIME),
            _POSITIVE_PRICE,
        ),
        ("contributor", "side", "submitted_at"),
        "submitted_at",
        covers="weeks",
        confidential=True,
    ),
    Feed(
        "contributors",
        "Who may contribute. While an index has no rows here, everyone may.",
        (
            Column("index", choices=("weci", "hydrix"), open_choices=True),
            Column("contributor"),
            _date("effective_date"),
            _boolean("eligible"),
        ),
        ("index", "contributor", "effective_date"),
        "effective_date",
        confidential=True,
        reference=True,
    ),
    Feed(
        "power_day_ahead",
        "German day-ahead prices by hour or quarter-hour, in EUR per MWh. `minutes` is the interval's length.",
        (Column("start", Kind.TIME), _PRICE, _optional(_number("minutes", Between(15, 60)))),
        ("start", "minutes"),
        "start",
        complete=_interval_lengths,
    ),
    Feed(
        "power_day_settlements",
        "Final settlement prices of German Base Day Futures.",
        (_date("delivery_day"), _PRICE),
        ("delivery_day",),
        "delivery_day",
        reference=True,
    ),
    Feed(
        "gas_futures_trades",
        "EEX natural gas month futures trades.",
        (
            *_TRADE,
            _HUB,
            _CONTRACT,
            _PRICE,
            _VOLUME,
            _optional(Column("trade_type", choices=("exchange", "registration")), "exchange"),
            _STATUS,
        ),
        ("trade_id", "trade_type", "day"),
        "executed_at",
        part="hub",
        undeclared="all_unless_one",
    ),
    Feed(
        "gas_futures_settlements",
        "Daily settlement prices of gas month futures.",
        (_date("date"), _HUB, _CONTRACT, _PRICE, _optional(_date("last_trading_day"))),
        ("date", "hub", "contract"),
        "date",
        part="hub",
        undeclared="all_unless_one",
    ),
    Feed(
        "ffa_trades",
        "Dry freight futures trades, in USD per day.",
        (*_TRADE, Column("vessel", choices=("capesize", "panamax")), _CONTRACT, _POSITIVE_PRICE, _VOLUME, _STATUS),
        ("trade_id", "day"),
        "executed_at",
        part="vessel",
    ),
    Feed(
        "carbon_prices",
        "Daily allowance prices, in each market's own currency and unit.",
        (
            _date("date"),
            Column("product", choices=CARBON_PRODUCTS),
            replace(_CONTRACT, choices=("spot",)),
            _optional(_number("vintage", Between(1990, 2200))),
            _may_be_empty(_POSITIVE_PRICE),
            _optional(_number("bid", POSITIVE)),
            _optional(_number("ask", POSITIVE)),
            _optional(_number("volume", NOT_NEGATIVE)),
            _optional(_number("open_interest", NOT_NEGATIVE)),
            _optional(Column("disruption", choices=("limit", "erroneous", "halt"))),
        ),
        ("date", "product", "contract", "vintage"),
        "date",
        complete=_vintages,
        part="product",
        undeclared="held",
        checks=(
            RowCheck(
                "price",
                "give a price, a bid and an ask, or a disruption",
                lambda rows: (
                    rows["price"].notna() | (rows["bid"].notna() & rows["ask"].notna()) | (rows["disruption"] != "")
                ),
            ),
        ),
    ),
    Feed(
        "ets_caps",
        "The cap of each emissions trading scheme.",
        (
            Column("scheme", choices=("EU", "UK", "CA", "RGGI", "CN", "KR", "NZ")),
            _date("effective_date"),
            _number("cap", POSITIVE),
            Column("unit", choices=("t", "short_ton")),
        ),
        ("scheme", "effective_date"),
        "effective_date",
        reference=True,
    ),
    Feed(
        "fx_rates",
        "Units of the quote currency for one of the base.",
        (
            _date("date"),
            Column("base", upper_case=True),
            Column("quote", upper_case=True),
            _optional(Column("source", choices=("ECB", "WM", "BOC")), "ECB"),
            _number("rate", POSITIVE),
        ),
        ("date", "base", "quote", "source"),
        "date",
    ),
    Feed(
        "overnight_rates",
        "Overnight interest rates, in percent a year.",
        (_date("date"), Column("name", choices=("ESTR", "EONIA", "OBFR")), _number("rate_pct", Between(-20, 100))),
        ("date", "name"),
        "date",
    ),
    Feed(
        "index_levels",
        "Closing levels of a basket's component indices.",
        (_date("date"), Column("component"), Column("currency", upper_case=True), _number("level", NOT_NEGATIVE)),
        ("date", "component"),
        "date",
    ),
    Feed(
        "basket_weights",
        "A committee's weights, as fractions. The rows of one date are the whole basket.",
        (
            Column("index", choices=("carbcner", "solco2ct"), open_choices=True),
            _date("date"),
            Column("component"),
            _number("weight", Between(0, Decimal(1))),
        ),
        ("index", "date", "component"),
        "date",
        reference=True,
    ),
    Feed(
        "corc_transactions",
        "CO2 Removal Certificate transactions, in EUR and tonnes.",
        (
            Column("transaction_id"),
            _date("trade_date"),
            Column("method", upper_case=True),
            Column("project"),
            _POSITIVE_PRICE,
            _VOLUME,
            _date("delivery_date"),
            _optional(Column("trade_type", choices=("spot", "pre_purchase"), open_choices=True)),
            _optional(_boolean("arms_length"), True),
            Column("issuer", optional=True, since=Since.CORC_ISSUERS),
        ),
        ("transaction_id",),
        "trade_date",
        covers="months",
        confidential=True,
    ),
    Feed(
        "corc_methods",
        "Changes to the CORCX methodology's Appendix 1.",
        (
            Column("method", upper_case=True),
            _date("effective_date"),
            _boolean("in_composite"),
            _boolean("individual"),
            _boolean("active"),
        ),
        ("method", "effective_date"),
        "effective_date",
        reference=True,
    ),
    Feed(
        "equity_universe",
        "Every candidate security on a reference date.",
        (
            _date("reference_date"),
            Column("security"),
            Column("issuer"),
            Column("security_type", choices=SECURITY_TYPES, open_choices=True),
            _optional(_boolean("stock_connect"), False),
            Column("listing_country", upper_case=True),
            _boolean("exchange_eligible"),
            Column("incorporation_country", upper_case=True),
            Column("currency", upper_case=True),
            _may_be_empty(Column("category", choices=CATEGORIES)),
            _number("free_float_shares", NOT_NEGATIVE),
            _number("adtv_usd", NOT_NEGATIVE),
            _date("first_trade_date"),
            _may_be_empty(_number("thematic_revenue_pct", PERCENT)),
            _may_be_empty(_number("transition_score", NOT_NEGATIVE)),
            _may_be_empty(_number("innovation_score", NOT_NEGATIVE)),
            _optional(_boolean("ungc_non_compliant"), False),
            _optional(_number("controversy_rating", Between(0, 5))),
            _optional(_boolean("weapons_involved"), False),
            *(
                _optional(_number(f"{name}_pct", PERCENT))
                for name in (
                    "weapons_ownership",
                    "coal_extraction",
                    "coal_power",
                    "coal_capacity",
                    "oil_gas",
                    "cannabis",
                    "cannabis_ownership",
                )
            ),
            _optional(_boolean("pending_event"), False),
        ),
        ("reference_date", "security"),
        "reference_date",
        reference=True,
    ),
    Feed(
        "equity_prices",
        "Unadjusted closes, in the security's currency. GBX is pence.",
        (_date("date"), Column("security"), _number("close", POSITIVE)),
        ("date", "security"),
        "date",
    ),
    Feed(
        "corporate_actions",
        "Corporate actions by ex-date.",
        (
            _date("ex_date"),
            Column("security"),
            Column("action", choices=ACTIONS),
            _optional(_number("ratio", POSITIVE)),
            _optional(_number("amount", NOT_NEGATIVE)),
        ),
        ("ex_date", "security", "action"),
        "ex_date",
        reference=True,
        always_due=True,
        checks=(
            _needed_by("ratio", "split", "stock_dividend", "rights", "spin_off"),
            _needed_by("amount", "cash_dividend", "special_dividend", "rights", "spin_off"),
        ),
    ),
    Feed(
        "withholding_rates",
        "Dividend withholding tax by country of incorporation.",
        (Column("country", upper_case=True), _date("effective_date"), _number("rate_pct", PERCENT)),
        ("country", "effective_date"),
        "effective_date",
        reference=True,
    ),
    Feed(
        "calendar_overrides",
        "Days on which a calendar is open or closed against its rule.",
        (Column("calendar", choices=CALENDAR_NAMES), _date("date"), _boolean("open"), Column("reason")),
        ("calendar", "date"),
        "date",
        reference=True,
    ),
)
BUILT_IN = {feed.name: feed for feed in _FEEDS}


class _Feeds(Mapping[str, Feed]):
    """Ours, and the desk's own, which `indices/registry.py` supplies."""

    def __init__(self) -> None:
        self.declared: Callable[[], Mapping[str, Feed]] = dict
        self.recorded: Callable[[], Mapping[str, Feed]] = dict
        """As last delivered. One whose declaration is broken or gone is not listed, but its rows stay readable."""

    def __getitem__(self, name: str) -> Feed:
        return BUILT_IN.get(name) or self.declared().get(name) or self.recorded()[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*BUILT_IN, *self.declared()])

    def __len__(self) -> int:
        return len(BUILT_IN) + len(self.declared())


FEEDS = _Feeds()


def feed_named(name: str) -> Feed:
    if name not in FEEDS:
        raise UsageError(f"There is no feed {name!r}. The feeds are {', '.join(sorted(FEEDS))}.")
    return FEEDS[name]
