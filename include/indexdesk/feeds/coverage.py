"""What a delivery is complete for: which days, which hubs or products, and where it is silent without saying so."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

from indexdesk.core.errors import UsageError
from indexdesk.core.inputs import ANY_PART
from indexdesk.core.lazy import np, pd
from indexdesk.core.names import fold
from indexdesk.core.windows import DAY, each_day, month_end, month_start, week_start
from indexdesk.feeds.schema import Feed

Gap = tuple[date, date]
"""The first and last of a run of days without a row."""
WHOLE_FILE = ""
_LONGEST_UNRECORDED = 1
"""In weekdays. No index's `gap_days` can be less."""


@dataclass(frozen=True)
class Terms:
    """How a delivery's rows and range are to be taken. The defaults are those of a delivery stored without any."""

    declared: bool = True
    """Somebody stated its range. Otherwise the range is that of its rows."""
    parts: Sequence[str] | None = None
    """The hubs or products that it covers. None is all."""
    gaps: Mapping[str, Sequence[Gap]] = field(default_factory=dict)
    """In an undeclared range: those of the `WHOLE_FILE`, and of each part if the file is judged by part."""
    reinstates: bool = False
    """Its trades stand even if they were cancelled."""
    ids_by_part: bool = False
    """Its trade ids count for each hub or product."""

    def covers(self, part: str) -> bool:
        return self.parts is None or (bool(self.parts) if part == ANY_PART else part in self.parts)

    def gaps_of(self, part: str) -> Sequence[Gap]:
        return self.gaps.get(part, self.gaps.get(WHOLE_FILE, ()))


def parts_named(feed: Feed, statements: Iterable[str]) -> list[str]:
    """From statements such as `hub=PEG` or `hub=PEG,TTF`."""
    known, parts = {fold(part): part for part in feed.parts}, set()
    for statement in statements:
        column, _, names = statement.partition("=")
        if not feed.part:
            raise UsageError(f"A delivery of {feed.name} is complete for all its rows, so {statement!r} cannot apply.")
        if fold(column) != fold(feed.part):
            example = f"{feed.part}={feed.parts[0]}"
            raise UsageError(f"{feed.name} is delivered by {feed.part}: give {example} or the like, not {statement!r}.")
        for name in names.split(","):
            if fold(name) not in known:
                raise UsageError(f"There is no {feed.part} {name!r}. There are {', '.join(feed.parts)}.")
            parts.add(known[fold(name)])
    return sorted(parts)


def parts_held(feed: Feed, rows: pd.DataFrame) -> list[str]:
    return sorted(rows[feed.part].unique()) if feed.part else []


def parts_covered(feed: Feed, held: Sequence[str], *, declared: bool, by_part: bool) -> Sequence[str] | None:
    """Of a file that nobody has declared to be for some parts. `by_part` is the feed's `complete_by`."""
    own_only = feed.undeclared == "held" or (feed.undeclared == "all_unless_one" and len(held) == 1)
    return held if by_part or (own_only and not declared) else None


def period_of(feed: Feed, day: date) -> tuple[date, date]:
    """The days for which a row of `day` shows that the file is complete."""
    if feed.covers == "weeks":
        return week_start(day), week_start(day) + 6 * DAY
    return (month_start(day), month_end(day)) if feed.covers == "months" else (day, day)


def range_of(feed: Feed, rows: pd.DataFrame) -> tuple[date, date]:
    days = rows["day"].unique()
    return period_of(feed, min(days))[0], period_of(feed, max(days))[1]


def weekdays_in(gap: Gap) -> int:
    return int(np.busday_count(gap[0], gap[1] + DAY))


def undeclared_gaps(feed: Feed, rows: pd.DataFrame, parts: Collection[str] | None) -> dict[str, list[Gap]]:
    """For `Terms.gaps`. A feed that arrives only when something changes has none."""
    if feed.reference or rows.empty:
        return {}
    first, last = range_of(feed, rows)
    whole = _runs_without(feed, rows["day"].unique(), first, last)
    gaps = {WHOLE_FILE: whole} if whole else {}
    if first < last and (parts is not None or feed.undeclared != "all"):
        days = rows[[feed.part, "day"]].drop_duplicates()
        for part in feed.parts if parts is None else parts:
            if (own := _runs_without(feed, days["day"][days[feed.part] == part], first, last)) != whole:
                gaps[part] = own
    return gaps


def _runs_without(feed: Feed, days: Iterable[date], first: date, last: date) -> list[Gap]:
    heard = {day for period in {period_of(feed, day) for day in days} for day in each_day(*period)}
    edges = pairwise([first - DAY, *sorted(heard), last + DAY])
    runs = ((before + DAY, after - DAY) for before, after in edges if after - before > DAY)
    return [run for run in runs if weekdays_in(run) > _LONGEST_UNRECORDED]
