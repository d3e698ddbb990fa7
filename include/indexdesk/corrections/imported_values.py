"""An administrator's figures, as values of an index."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from indexdesk.calculation.chains import chain_names
from indexdesk.core.calendars import Calendars
from indexdesk.core.errors import Refused, UsageError
from indexdesk.core.exact import as_decimal, rounded
from indexdesk.core.index import AnyIndex, Series
from indexdesk.core.values import IMPORTED, Json, Value
from indexdesk.desk.settings import suggestion
from indexdesk.feeds.figures import Figure
from indexdesk.feeds.reader import read_table
from indexdesk.feeds.schema import Column, Feed, Kind


@dataclass
class ImportedValues:
    index: AnyIndex
    file: str
    values: list[Value] = field(default_factory=list)
    """In order of date."""
    noted: Counter[str] = field(default_factory=Counter)
    """How many rows were left out or changed, by the reason."""

    @property
    def last(self) -> dict[str, Value]:
        """By series."""
        return {value.series: value for value in self.values}

    def refused(self, value: Value, cause: str) -> Refused:
        return Refused(self.file, f"{value.series} {value.date} {cause}", row=value.workings["row"])


def imported_values(
    index: AnyIndex,
    parameters: Any,
    calendars: Calendars,
    file: str,
    figures: Iterable[Figure],
    constituents: Sequence[Json],
) -> ImportedValues:
    """Raises `Refused` for the first row that cannot be a value of the index."""
    found, seen = ImportedValues(index, file), dict[tuple[str, object], Figure]()
    declared: dict[str, Series | None] = {}
    for figure in sorted(figures, key=lambda figure: (figure.date, figure.series)):
        if figure.series not in declared:
            declared[figure.series] = _series(index, parameters, file, figure)
        if not (series := declared[figure.series]):
            found.noted[f"left out, as this desk does not calculate {figure.series}"] += 1
        elif figure.value is None or not figure.final:
            found.noted["left out, as without a final value"] += 1
        elif (first := seen.setdefault((figure.series, figure.date), figure)) is figure:
            found.values.append(_value(found, calendars, series, figure, figure.value))
        elif first.value != figure.value:
            raise Refused(file, f"row {first.row} has another value for {figure.series} {figure.date}", row=figure.row)
    if not found.values:
        raise Refused(file, f"it has no value of {index.name} to import")
    if constituents:
        carriers = [found.last[name] for name in chain_names(index, parameters) if name in found.last]
        found.values = [
            replace(value, state={**value.state, "constituents": constituents}) if value in carriers else value
            for value in found.values
        ]
    return found


def _series(index: AnyIndex, parameters: Any, file: str, figure: Figure) -> Series | None:
    """None for one that the desk has chosen not to calculate, such as another hub's."""
    series = index.series_named(figure.series, parameters)
    if not series and not index.series_named(figure.series, every := index.parameters()):
        near = suggestion(figure.series, (each.name for each in index.series(every)))
        raise Refused(file, f"{index.name} has no series {figure.series!r}{near}", row=figure.row)
    return series


def _value(found: ImportedValues, calendars: Calendars, series: Series, figure: Figure, number: Decimal) -> Value:
    index, calendar = found.index, found.index.schedule.calendar(calendars)
    try:
        day = index.determined_on(figure.series, figure.date, calendar) if index.determined_on else figure.date
    except ValueError as error:
        raise Refused(found.file, f"{figure.series} {figure.date}: {error}", row=figure.row) from None
    value = Value(
        series=figure.series,
        date=figure.date,
        business_date=day,
        value=rounded(number, series.decimals),
        basis=IMPORTED,
        section=index.section,
        steps=[
            f"The administrator's value, {number:f}, from row {figure.row} of {found.file}. It is never recalculated."
        ],
        workings={"row": figure.row},
        state={"level": f"{number:f}"} if index.chained else {},
    )
    if not calendar.is_open(day):
        # An administrator's holidays may have been others. A weekend, or a wrong weekday, is a slip.
        if day.weekday() > 4 or index.business_days(calendars).is_open(day):
            raise found.refused(value, f"is on no business date ({index.schedule.description})")
        found.noted["on a day that the desk's calendar has as a holiday"] += 1
    if index.chained and number <= 0:
        raise found.refused(value, f"is {number:f}, and a level must be above zero")
    if value.value != number:
        found.noted[f"published rounded to {series.decimals} decimals"] += 1
    return value


def read_constituents(index: AnyIndex, file: str, content: bytes) -> list[dict[str, str]]:
    """The basket at the last imported close, in the columns that the index declares."""
    if not index.constituent_columns:
        raise UsageError(f"{index.name} takes no constituents file.")
    key, figure, *others = index.constituent_columns
    texts = [Column(name.rstrip("?"), optional=name.endswith("?"), upper_case=True) for name in others]
    dated = Column("date", Kind.DATE)
    feed = Feed("constituents", "A basket.", (Column(key), Column(figure, Kind.NUMBER), *texts, dated), (key,), "date")
    # The reader wants every row dated, and this file is of one day.
    rows = read_table(feed, file, content, {"constants": {"date": "2000-01-01"}}).rows
    basket: dict[str, dict[str, str]] = {}
    for row in rows.to_dict("records"):
        if row[key] in basket or not row[figure] > 0:
            cause = "is there twice" if row[key] in basket else f"needs {figure} above zero"
            raise Refused(file, f"{row[key]} {cause}", row=row["row"])
        cells = {column.name: row[column.name] for column in texts}
        basket[row[key]] = {key: row[key], figure: f"{as_decimal(row[figure]):f}", **cells}
    if not basket:
        raise Refused(file, "it has no constituents")
    return [basket[name] for name in sorted(basket)]
