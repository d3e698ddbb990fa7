"""Instants. One without an offset is wall-clock time in the file's zone."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from indexdesk.core.lazy import np, pd
from indexdesk.feeds.cells.dates import EXCEL_EPOCH, ORDERS, dates
from indexdesk.feeds.table import TYPED, Cells

SECOND = 1_000_000
HOUR = 3600 * SECOND
MISSING = -(2**63)
"""NumPy's NaT."""
_PARTS = r"^(?P<day>.+?)[Tt\s,]+(?P<clock>\d{1,2}:\d\d(?::\d\d)?)(?:[.,](?P<fraction>\d{1,9}))?\s*(?P<rest>\D.*)?$"
_REST = re.compile(r"(?:([ap])\.?m\.?|uhr)?\s*(z|utc|gmt|cet|cest|mez|mesz)?\s*(?:([-+−])(\d\d?)(?::?([0-5]\d))?)?")
_NAMED = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_NO_TIME = "is not a date with a time of day, such as 2025-03-24T17:15:00+01:00"


class Times:
    """Splits a column first, so that its dates can have a say in the file's date order."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.days: Cells | None = None
        self._empty = pc.equal(cells.texts, "").to_numpy()
        self._iso = self._as_iso()
        if self._iso is None:
            if cells.matches(r"\x00?[\d.,]+(?:T\d+Z?)?|\x00[\d-]{10}").any():
                timed = not cells.matches(r"\x00?(?:\d{5}|[\d-]{10})?").all()
                cells = self.cells = cells.rewritten(lambda text: _spelled_out(text, timed=timed))
                self._empty = pc.equal(cells.texts, "").to_numpy()
            self._parts = pc.extract_regex(pc.if_else(self._empty, "2000-01-01 00:00Z", cells.texts), _PARTS)
            if self._parts.null_count:
                raise cells.refusal(pc.is_null(self._parts).to_numpy(), _NO_TIME)
            self.days = self._part("day")

    def _as_iso(self) -> tuple[Any, Any] | None:
        texts = self.cells.texts
        if len(texts) and pc.min(pc.binary_length(texts)).as_py() >= len("2025-03-24T17:15"):
            for zone in ("UTC", None):
                try:
                    pc.cast(texts[:1], pa.timestamp("us", zone))  # Arrow is slow to fail on a whole column.
                    moments = pc.cast(texts, pa.timestamp("us", zone)).cast(pa.int64()).to_numpy()
                except pa.ArrowInvalid:
                    continue
                if zone is None or self.cells.matches(r".{13}:.*").all():
                    return moments.copy(), np.full(len(texts), zone is None)
        return None

    def _part(self, name: str) -> Cells:
        return replace(self.cells, texts=pc.struct_field(self._parts, name)).distinct()

    def _from_parts(self, order: str | None, in_file: Collection[str]) -> tuple[Any, Any]:
        assert self.days is not None
        midnights = dates(self.days, order, in_file).astype("datetime64[us]").view("int64")[self.days.codes]
        clock, rest = self._part("clock"), self._part("rest")
        seconds = np.array(clock.each(_seconds), dtype="int64")[clock.codes]
        half, offset, zoned, named = np.array(rest.each(_suffix), dtype="int32").reshape(-1, 4)[rest.codes].T
        if (wrong := (half > 0) & ((seconds < 3600) | (seconds >= 13 * 3600))).any():
            raise self.cells.refusal_at(int(wrong.argmax()), "is not a time of day")
        seconds = np.where(half > 0, seconds % 43200 + (half == 2) * 43200, seconds)
        fraction = pc.utf8_slice_codeunits(pc.utf8_rpad(pc.struct_field(self._parts, "fraction"), 6, "0"), 0, 6)
        moments = midnights + (seconds - offset) * SECOND + fraction.cast(pa.int64()).to_numpy()[self.cells.codes]
        # Many write CET all year and mean the wall clock.
        if (
            named.any()
            and (wrong := (named > 0) & (wall_clock(moments) - moments != offset.astype("int64") * SECOND)).any()
        ):
            raise self.cells.refusal_at(
                int(wrong.argmax()), "names a zone that is not in force that day: give the offset"
            )
        return moments, zoned == 0

    def instants(self, zone: str, order: str | None, in_file: Collection[str] = ORDERS, *, series: bool = False) -> Any:
        """Microseconds since 1970 in UTC for each row. In a `series`, order may settle the repeated autumn hour."""
        cells = self.cells
        moments, local = (part[cells.codes] for part in self._iso) if self._iso else self._from_parts(order, in_file)
        first, last = np.array(["1900", "2201"], dtype="datetime64[us]").view("int64")
        if (wrong := (moments < first) | (moments >= last)).any():
            raise cells.refusal_at(int(wrong.argmax()), "is not between 1900 and 2200")
        if local.any():
            wall = pd.DatetimeIndex(moments[local].view("datetime64[us]"))
            one, other = (
                wall.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT").to_numpy(
                    "datetime64[us]"
                )
                for summer in (True, False)
            )
            later = moments.copy()
            moments[local], later[local] = np.minimum(one, other).view("int64"), np.maximum(one, other).view("int64")
            if (skipped := moments == MISSING).any():
                cause = f"is skipped by the clock change in {zone}: give the offset, or set `time_zone`"
                raise cells.refusal_at(int(skipped.argmax()), cause).offering("time_zone", "UTC")
            repeated = np.flatnonzero(moments != later)
            for run in np.split(repeated, np.flatnonzero(np.diff(repeated) > 1) + 1) if len(repeated) else ():
                if not (series and _settle(moments, later, run)):
                    cause = f"comes twice when the clocks change in {zone}: give the offset, or set `time_zone`"
                    raise cells.refusal_at(int(run[0]), cause).offering("time_zone", "UTC")
        moments[self._empty[cells.codes]] = MISSING
        return moments


def wall_clock(moments: Any) -> Any:
    """What Berlin's clocks show, in the same count of microseconds."""
    berlin = pd.DatetimeIndex(moments.view("datetime64[us]"), tz="UTC").tz_convert("Europe/Berlin")
    return berlin.tz_localize(None).to_numpy().view("int64")


def _settle(moments: Any, later: Any, run: Any) -> bool:
    """Succeeds if just one way to split the run into summer and winter time keeps the series' step."""
    start, end = max(run[0] - 2, 0), run[-1] + 3
    fitting = {}
    for split in range(len(run) + 1) if len(run) <= 240 else ():
        for winter in (run[split:], run[:split]):
            trial = moments[start:end].copy()
            trial[winter - start] = later[winter]
            steps = set(np.diff(trial).tolist())
            if len(steps) == 1 and 0 < abs(steps.pop()) <= HOUR:
                fitting[trial.tobytes()] = trial
    if len(fitting) == 1:
        moments[start:end] = fitting.popitem()[1]
        return True
    return False


def _seconds(clock: str) -> int:
    hours, minutes, seconds = map(int, f"{clock}:0".split(":")[:3])
    if (hours > 23 and (hours, minutes, seconds) != (24, 0, 0)) or minutes > 59 or seconds > 59:
        raise ValueError("is not a time of day")
    return hours * 3600 + minutes * 60 + seconds


def _suffix(text: str) -> tuple[int, int, bool, bool]:
    """1 for AM or 2 for PM; the offset in seconds; whether there is one; whether it names Central European time."""
    found = _REST.fullmatch(text.lower())
    if not found or int(found[4] or 0) > 14 or (_NAMED.get(found[2]) and found[3]):
        raise ValueError("is not a known zone or an offset such as +01:00")
    half, name, sign, hours, minutes = found.groups("")
    offset = (_NAMED.get(name, 0) + int(hours or 0)) * 3600 + int(minutes or 0) * 60
    return " ap".index(half), offset if sign in "+" else -offset, bool(name or sign), bool(_NAMED.get(name))


def _spelled_out(text: str, *, timed: bool) -> str:
    """Times written as one number, and a workbook's midnight, which looks like a date."""
    bare = text.removeprefix(TYPED)
    if timed and re.fullmatch(r"\x00[\d-]{10}", text):
        return f"{bare}T00:00"
    if found := re.fullmatch(r"(\d{8})T?(\d\d)(\d\d)(\d\d)(Z?)", bare):
        return "{}T{}:{}:{}{}".format(*found.groups())
    if re.fullmatch(r"1\d{9}(\d{3})?", bare):
        return f"{datetime(1970, 1, 1) + timedelta(milliseconds=int(bare.ljust(13, '0'))):%Y-%m-%dT%H:%M:%S.%fZ}"
    if timed and (found := re.fullmatch(r"([2-6]\d{4})(?:[.,](\d+))?", bare)):
        seconds = Decimal(f"0.{found[2] or 0}") * 86400
        if seconds % 1 and len(found[2]) < 8:
            raise ValueError("is an Excel time with too few digits to give the second")
        since = timedelta(days=int(found[1]), milliseconds=round(seconds * 1000))
        return (datetime.combine(EXCEL_EPOCH, datetime.min.time()) + since).isoformat()
    return text
