"""A feed's table in indexdesk.toml: how a vendor's files differ from the canonical layout."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fnmatch import fnmatchcase
from fractions import Fraction
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationError, field_validator

from indexdesk.core.errors import Refused
from indexdesk.feeds.schema import Feed, Kind

_DECIMAL = r"\d{1,30}(\.\d{1,30})?([eE][-+]?\d\d?)?"


def _factor(setting: object) -> Fraction:
    parts = str(setting).replace(" ", "").split("/")
    if len(parts) > 2 or not all(re.fullmatch(_DECIMAL, part) and Fraction(part) for part in parts):
        raise ValueError('give a number above 0, such as 0.001 or "1/3.6"')
    return Fraction(parts[0]) / Fraction(parts[1] if parts[1:] else 1)


def _text(setting: object) -> str:
    if not isinstance(setting, str | int | float | Decimal | date):
        raise ValueError("give text, a number, a date, true or false")
    return str(setting).lower() if isinstance(setting, bool) else str(setting)


Factor = Annotated[Fraction, PlainValidator(_factor)]
Text = Annotated[str, PlainValidator(_text)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class UnitColumn(_Strict):
    """Each row names its unit in a column of the file."""

    column: str
    factors: dict[str, Factor]


class Grouped(_Strict):
    """A heading that the file has once under each heading of the row above."""

    group: str
    heading: str


Heading = str | Annotated[list[str], Field(min_length=1)] | Grouped


class Series(_Strict):
    """One of the series that a wide file has side by side."""

    columns: dict[str, Heading]
    constants: dict[str, Text] = {}
    units: dict[str, UnitColumn | Factor] = {}


class Layout(_Strict):
    columns: dict[str, Heading] = Field(
        default={},
        description="The file's heading for each column. A list of headings is joined with spaces. "
        'One under a group heading is `{ group = "New Zealand", heading = "Secondary Market" }`.',
    )
    constants: dict[str, Text] = Field(
        default={}, description="A value for a column that the file lacks. A file that contradicts it is refused."
    )
    values: dict[str, dict[str, Text]] = Field(
        default={}, description="The file's words for a column's values, such as `values.hub = { NCG = \"THE\" }`."
    )
    units: dict[str, UnitColumn | Factor] = Field(
        default={},
        description='An exact factor for a column, such as `0.01` or `"1/3.6"`. Where the file names each row\'s unit: '
        '`{ column = "Unit", factors = { kWh = 0.001, MWh = 1 } }`.',
    )
    where: dict[str, Annotated[list[Text], Field(min_length=1)] | Text] = Field(
        default={},
        description='Reads only the rows with this value, or one of these, under a heading: `{ Market = "EUA" }`.',
    )
    each: list[Series] = Field(
        default=[], description="For a wide file, each series' own `columns`, `constants` and `units`."
    )
    front_december: bool = Field(
        default=False, description="The rows are of the nearest December allowance future, which gives their contract."
    )
    ignore: list[str] = Field(default=[], description="Headings to pass over.")
    empty: list[str] = Field(
        default=[], description='Words for no value, such as `["n/a"]`. A row with no other figure is left out.'
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="`dmy`, `mdy` or `ymd`, where the dates do not show it."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description='The decimal mark, `"."` or `","`, where the numbers do not show it.'
    )
    time_zone: str = Field(default="Europe/Berlin", description="The zone of times without an offset.")
    encoding: str | None = Field(default=None, description="Such as `cp1250`. A byte-order mark overrules it.")
    delimiter: Annotated[str, Field(pattern=r"^[\t ,;|:~^]$")] | None = Field(
        default=None, description="A comma, semicolon, bar, colon, tilde, caret, tab or space."
    )
    sheet: str | None = Field(default=None, description="The sheet to read in a workbook.")
    member: str | None = Field(default=None, description="A pattern for the file to read in a zip.")

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("give a name such as Europe/London or UTC") from None
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("give a name such as utf-8 or cp1250") from None
        return name

    @property
    def maps(self) -> bool:
        return bool(
            self.columns
            or self.constants
            or self.values
            or self.units
            or self.where
            or self.each
            or self.front_december
        )

    @property
    def series(self) -> list[Layout]:
        """The layout of each series in the file. A file that is not wide has one."""
        return [
            self.model_copy(
                update={"each": [], "empty": [*self.empty, ""]}
                | {name: getattr(self, name) | getattr(own, name) for name in Series.model_fields}
            )
            for own in self.each
        ] or [self]


class Vendor(Layout):
    """One sender's layout. It replaces that of the feed's table for the files that it names."""

    files: str | list[str] = Field(description="A pattern for the file's name, or a list of them, in any case.")

    def sends(self, name: str) -> bool:
        patterns = [self.files] if isinstance(self.files, str) else self.files
        return any(fnmatchcase(name.rpartition("/")[2].lower(), pattern.lower()) for pattern in patterns)


class Options(Layout):
    """How a feed's files are read: see [Files](files.md#a-vendors-layout)."""

    complete_by: str | None = Field(
        default=None, description="Such as `hub`: each needs a delivery of its own, and has its own trade ids."
    )
    vendors: dict[str, Vendor] = Field(default={}, description="A table for each sender with a layout of its own.")


def layout_for(feed: Feed, name: str, table: Mapping[str, Any]) -> Layout:
    """The settings for the file `name`. A fault anywhere in the table refuses it: the fault may be in a pattern."""
    try:
        options = Options.model_validate(table)
        faults = _misfits(feed, options, "")
        if options.complete_by not in (None, feed.part or None):
            faults.append(f'complete_by: give "{feed.part}"' if feed.part else "complete_by: the feed has no parts")
        for vendor, layout in options.vendors.items():
            faults += _misfits(feed, layout, f"vendors.{vendor}.")
    except ValidationError as error:
        faults = [
            ".".join(str(part) for part in fault["loc"] if "[" not in str(part))
            + f": {'no such setting' if fault['type'] == 'extra_forbidden' else fault['msg']}"
            for fault in error.errors()
            if fault["type"] != "model_type" or not {"UnitColumn", "Grouped"} & set(fault["loc"])
        ]
    if not faults:
        senders = [vendor for vendor, layout in options.vendors.items() if layout.sends(name)]
        if len(senders) <= 1:
            return options.vendors[senders[0]] if senders else options
        faults = [f"the file's name fits the vendors {' and '.join(senders)}"]
    raise Refused(name, f"indexdesk.toml [feeds.{feed.name}]: {'; '.join(faults).replace('Value error, ', '')}")


def _misfits(feed: Feed, layout: Layout, prefix: str) -> list[str]:
    if layout.each:
        return list(dict.fromkeys(fault for own in layout.series for fault in _misfits(feed, own, prefix)))
    kinds = {column.name: column.kind for column in feed.columns}
    faults = [
        f"{prefix}{setting}.{column}: the feed's columns are {', '.join(kinds)}"
        for setting in ("columns", "constants", "values", "units")
        for column in getattr(layout, setting)
        if column not in kinds
    ]
    faults += [
        f"{prefix}units.{column}: the column holds no numbers"
        for column in layout.units
        if kinds.get(column, Kind.NUMBER) is not Kind.NUMBER
    ]
    if layout.front_december and (
        kinds.get("contract") is not Kind.CONTRACT or "contract" in layout.columns | layout.constants
    ):
        faults.append(f"{prefix}front_december: it needs a feed with contract months, and no other source for them")
    return faults + [
        f"{prefix}constants.{column}: it is under columns too"
        for column in layout.constants
        if column in layout.columns
    ]
