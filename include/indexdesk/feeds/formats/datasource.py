"""EEX Group DataSource REST v2: lists of trades and of settlement prices."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any, TypeVar

from indexdesk.core.errors import Refused
from indexdesk.core.versions import Since
from indexdesk.core.windows import gas_day
from indexdesk.feeds.catalogue import HUBS
from indexdesk.feeds.document import Document
from indexdesk.feeds.formats import Format
from indexdesk.feeds.schema import Feed
from indexdesk.feeds.table import Table, fold

T = TypeVar("T")
Row = dict[str, Any]

ALLOWANCES = {"SEME": "EUA", "SEMA": "EUAA"}
_AREAS = {hub.replace("_", ""): hub for hub in HUBS} | {"CZ": "CZ_VTP", "CEGH": "CEGH_VTP"}
_GAS_PRODUCTS = {
    **dict.fromkeys(("DA", "SAT", "SUN", "BH", "DAY"), "day"),
    "WE": "weekend",
    "WD": "within_day",
    "HOURLY": "hourly",
}
_TRADE_TYPES = {"Exchange": "exchange", "Trade Registration": "registration"}
_STATUSES = {"New": "active", "Change": "active", "Delete": "cancelled", "Deleted": "cancelled"}
_ENERGY_UNITS, _THERMS = ("mw", "mwh"), ("therm", "therms", "thm", "thermday", "thermsday", "thermsperday")
_FEWEST_PENCE = 5
"""Tells pence a therm from pounds, where the record says only GBP."""
_MONTH_FUTURE = "BM"
"""How the short code of a base month future ends. A quarter's `Maturity` looks the same as its first month's."""


def hub_of(area: str) -> str | None:
    return _AREAS.get("".join(filter(str.isalnum, area.upper())))


@dataclass(frozen=True)
class _Record:
    file: str
    number: int
    fields: dict[str, Any]

    def get(self, name: str, convert: Callable[[Any], T]) -> T:
        if (cell := self.fields.get(name)) is None:
            raise Refused(self.file, "the field is missing", row=self.number, column=name)
        try:
            return convert(cell)
        except (ValueError, TypeError, LookupError, OverflowError):
            raise Refused(self.file, f"{str(cell)[:40]!r} is not known here", row=self.number, column=name) from None


def _moment(text: str) -> datetime:
    if (moment := datetime.fromisoformat(text)).tzinfo is None:
        raise ValueError(text)
    return moment


def _hub(area: Any) -> str:
    if not (hub := hub_of(str(area))):
        raise ValueError(area)
    return hub


def _gas_product(code: Any) -> str:
    for ending, product in _GAS_PRODUCTS.items():
        if str(code).endswith(ending):
            return product
    raise ValueError(code)


def _month(maturity: Any) -> str:
    return f"{date(*divmod(int(maturity), 100), 1):%Y-%m}"


def _gas_spot(record: _Record) -> Row:
    return {
        "trade_id": record.get("TrdID", str),
        "hub": record.get("Area", _hub),
        "product": record.get("ShortCode", _gas_product),
        "delivery_start": gas_day(record.get("Start", _moment)),
        "delivery_end": gas_day(record.get("End", _moment) - timedelta(seconds=1)),
    }


def _derivative_id(record: _Record) -> str:
    """With the product, in case each counts its trades from 1."""
    return f"{record.get('ShortCode', str)}-{record.get('TrdID', str)}"


def _gas_future(record: _Record) -> Row:
    return {
        "trade_id": _derivative_id(record),
        "hub": record.get("Area", _hub),
        "contract": record.get("Maturity", _month),
        "trade_type": record.get("TrdType", _TRADE_TYPES.__getitem__),
    }


def _allowance(record: _Record) -> Row:
    return {
        "trade_id": _derivative_id(record),
        "product": record.get("ShortCode", ALLOWANCES.__getitem__),
        "is_spread": record.fields.get("FromBrokenSpread") or False,
    }


_TRADE_FEEDS = {"gas_spot_trades": _gas_spot, "gas_futures_trades": _gas_future, "eua_spot_trades": _allowance}


def _is_plain_contract(record: _Record) -> bool:
    """Its code is a hub and a product, and nothing else. One that only ends like a Day's may be priced on an index."""
    code, hub = record.get("ShortCode", str), record.get("Area", _hub)
    return any(code.endswith(ending) and hub_of(code.removesuffix(ending)) == hub for ending in _GAS_PRODUCTS)


def _check_units(record: _Record) -> None:
    fields = record.fields
    in_therms, price = record.get("Area", _hub) == "NBP", fields.get("Px")
    if fields.get("UOM") is not None:
        record.get("UOM", lambda unit: (_THERMS if in_therms else _ENERGY_UNITS).index(fold(str(unit))))
    if in_therms and fields.get("Currency") is not None:
        record.get("Currency", ("GBX", "GBp", "GBP").index)
        if fields["Currency"] == "GBP" and price is not None and abs(record.get("Px", float)) < _FEWEST_PENCE:
            raise Refused(
                record.file, f"{price} looks like pounds, and NBP is in pence", row=record.number, column="Px"
            )


def _left_out(feed: str, record: _Record) -> str:
    """Why a record is none of the feed's rows, if it is not."""
    fields = record.fields
    if feed == "gas_spot_trades":
        area = record.get("Area", str)
        is_spread = not hub_of(area) and any(hub_of(area[:at]) and hub_of(area[at:]) for at in range(len(area)))
        return "spreads between two hubs" if is_spread else ""
    if fields.get("InstrumentType") in ("Futures Spread", "Inter-Product Spread"):
        return "spreads"
    if fields.get("VolumeOnly") is True:
        return "without a price"
    if feed == "eua_spot_trades":
        return "not from the order book" if fields.get("TrdType") == "Trade Registration" else ""
    is_month = fields.get("ProductType") in ("Future", None) and record.get("ShortCode", str).endswith(_MONTH_FUTURE)
    if not is_month:
        raise Refused(record.file, "this is not a month future", row=record.number, column="ShortCode")
    return ""


def _trade(feed: str, records: list[_Record]) -> Row:
    """A trade keeps the time of its first record, and takes all else from its last."""

    def status(record: _Record) -> str:
        return record.get("UpdtAct", _STATUSES.__getitem__)

    def version(record: _Record) -> tuple[int, bool, datetime]:
        number = record.get("TrdVersion", int) if record.fields.get("TrdVersion") is not None else 0
        return number, status(record) == "cancelled", record.get("Tm", _moment)

    records = sorted(records, key=version)
    stated: dict[str, Any] = {}
    for record in records:
        stated |= {name: cell for name, cell in record.fields.items() if cell is not None}
    last = _Record(records[-1].file, records[-1].number, stated)
    return {
        "row": last.number,
        **_TRADE_FEEDS[feed](last),
        "executed_at": records[0].get("Tm", _moment).isoformat(),
        "price": last.get("Px", str),
        "volume": last.get("TrdVol", str),
        "status": status(last),
    }


def _settlement(records: list[_Record]) -> Row:
    """Without a time on each record, the last in the answer is the latest."""
    timed = all(record.fields.get("Tm") is not None for record in records)
    record = max(
        records,
        key=lambda each: (each.fields.get("UpdtAct") != "New", each.get("Tm", _moment) if timed else each.number),
    )
    record.get("UpdtAct", ("New", "Change").index)
    contract = record.get("Maturity", _month)
    expiry = record.get("ExpiryDate", date.fromisoformat) if record.fields.get("ExpiryDate") else None
    return {
        "row": record.number,
        "date": record.get("TrdDate", date.fromisoformat),
        "hub": record.get("Area", _hub),
        "contract": contract,
        "price": record.get("Px", str),
        # An expiry during delivery is not the day on which the month stops being the front month.
        "last_trading_day": expiry if expiry and f"{expiry:%Y-%m}" < contract else None,
    }


def _rows(feed: str, file: str, document: Sequence[Any], version: int) -> tuple[list[Row], list[str]]:
    """Rows with the feed's columns and `row`, and warnings."""
    if feed == "gas_spot_trades":
        identity: tuple[str, ...] = ("TrdID",)
    else:
        identity = ("TrdDate", "ShortCode", *(("TrdType", "TrdID") if feed in _TRADE_FEEDS else ("Maturity",)))
    histories: dict[tuple[str, ...], list[_Record]] = {}
    left_out: Counter[str] = Counter()
    unknown: list[_Record] = []
    for number, fields in enumerate(document, 1):
        if not isinstance(fields, dict):
            raise Refused(file, "this is not a record", row=number)
        record = _Record(file, number, fields)
        if cause := _left_out(feed, record):
            left_out[cause] += 1
            continue
        if version >= Since.DATASOURCE_CODES and feed.startswith("gas"):
            if feed == "gas_spot_trades" and not _is_plain_contract(record):
                unknown.append(record)
                left_out[f"of the unknown product {record.get('ShortCode', str)[:40]}"] += 1
                continue
            _check_units(record)
        if fields.get("Area") != "NBP" and fields.get("Currency") is not None:
            record.get("Currency", ("EUR",).index)
        histories.setdefault(tuple(record.get(name, str) for name in identity), []).append(record)
    for record in () if histories else unknown:
        # If we had the codes wrong altogether, every day would pass for one without trades.
        if record.get("Area", str) not in record.get("ShortCode", str):
            raise Refused(file, "no record has a known product code", row=record.number, column="ShortCode")
    warnings = [f"{file}: {count:,} records are left out, being {cause}" for cause, count in left_out.items()]
    if feed not in _TRADE_FEEDS:
        return [_settlement(records) for records in histories.values()], warnings
    if alone := sum(all(record.fields.get("UpdtAct") != "New" for record in records) for records in histories.values()):
        warnings.append(f"{file}: {alone:,} trades are changed or deleted, but their first record is not in this file")
    return [_trade(feed, records) for records in histories.values()], warnings


def _read(feed: Feed, document: Document) -> Table | None:
    records = document.json
    if not (isinstance(records, list) and records and isinstance(records[0], dict)):
        return None
    if not {"TrdDate", "ShortCode"} <= records[0].keys():
        return None
    rows, warnings = _rows(feed.name, document.name, records, document.version)
    columns = {column.name: [row[column.name] for row in rows] for column in feed.columns}
    return replace(Table.of(document.name, columns, [row["row"] for row in rows]), warnings=warnings, decimal=".")


FORMATS = (Format("an EEX DataSource response", (*_TRADE_FEEDS, "gas_futures_settlements"), _read),)
