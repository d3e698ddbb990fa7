"""How far a correction reaches: which indices, and which of their business dates."""

from collections.abc import Iterable
from datetime import date

from indexdesk.calculation.chains import first_day
from indexdesk.calculation.planning import code_version
from indexdesk.core.windows import DAY
from indexdesk.desk.home import Desk
from indexdesk.desk.timeline import Timeline
from indexdesk.indices import catalogue, index_named
from indexdesk.store.calendars import calendars_at
from indexdesk.store.imports import imported_until
from indexdesk.store.revisions import published_days
from indexdesk.store.runs import Run, requested_days

PROPOSAL = "proposal"
"""The trigger of a run that was made for a proposal, and publishes nothing by itself."""
_LONGEST_SPAN = 400 * DAY


def family_of(index: str) -> list[str]:
    """An index, and the rebalances that share its parameters."""
    return [name for name, other in catalogue().items() if index in (name, other.settings_of)]


def dependants(index: str) -> list[str]:
    """The indices that read this one, directly or not, in order of calculation."""
    found = [index]
    for name, declared in catalogue().items():
        if set(declared.upstream).intersection(found):
            found.append(name)
    return found[1:]


class Reach:
    """The business dates that have been run, at one snapshot. A correction stays within them."""

    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self.snapshot = desk.snapshot()
        with desk.store.read() as connection:
            self.calendars = calendars_at(connection, self.snapshot)
        self._days: dict[str, set[date]] = {}
        self.timelines: dict[str, Timeline] = {}
        """By index. Put another in to try it out."""
        self.importing: dict[str, dict[str, date]] = {}
        """By index and series, where an import that is only proposed ends."""

    def timeline(self, index: str) -> Timeline:
        if index not in self.timelines:
            self.timelines[index] = self.desk.timeline(index_named(index), self.snapshot)
        return self.timelines[index]

    def days(self, index: str) -> set[date]:
        if index not in self._days:
            with self.desk.store.read() as connection:
                asked = requested_days(connection, index, self.snapshot, other_than=PROPOSAL)
                self._days[index] = asked | published_days(connection, index, self.snapshot, imported=False)
        return self._days[index]

    def since(self, index: str, first: date) -> list[date]:
        return sorted(day for day in self.days(index) if day >= first)

    def first_reading(self, index: str, upstream: str, changed: date) -> date | None:
        """The first business date that may read what `upstream` determined on or after `changed`."""
        needed = index_named(index).upstream[upstream]
        days = self.since(index, changed - _LONGEST_SPAN)
        return next((day for day in days if any(need >= changed for need in needed(day, self.calendars))), None)

    def first_spanning(self, index: str, day: date) -> date | None:
        """The first business date that may read a row of `day`."""
        span = index_named(index).span
        return next(
            (run for run in self.since(index, day - _LONGEST_SPAN) if span(run, self.calendars)[1] >= day), None
        )

    def around(self, indices: Iterable[str], first: date) -> dict[str, date]:
        """Where to start in these indices, their rebalances, their dependants and what they read."""
        starts: dict[str, date] = {}
        for index in indices:
            starts |= dict.fromkeys((index, *index_named(index).companions), first)
        own = list(starts)
        for name, declared in reversed(list(catalogue().items())):
            for upstream, needed in declared.upstream.items():
                days = self.since(name, starts[name]) if name in starts else ()
                if needs := [need for day in days for need in needed(day, self.calendars)]:
                    starts[upstream] = min(*needs, starts.get(upstream, date.max))
        for name in (dependant for index in own for dependant in dependants(index)):
            starts.setdefault(name, first)
        return starts

    def run(self, name: str, first: date, actor: str) -> Run | None:
        """From `first` to the present, each date with the parameters in force for it."""
        index, timeline = index_named(name), self.timeline(name)
        parameters, calendar = timeline.on(date.max), index.schedule.calendar(self.calendars)
        with self.desk.store.read() as connection:
            imported = imported_until(connection, name, self.snapshot)
            for series, day in self.importing.get(name, {}).items():
                imported[series] = max(day, imported.get(series, day))
            earliest = first_day(connection, index, parameters, calendar, imported)
        if not (requested := self.since(name, max(first, earliest))) and name not in self.importing:
            return None
        if index.schedule.on_demand or not requested:
            days = requested
        else:
            # Where the calendar has since closed a day, its values may belong to a neighbour.
            start = calendar.on_or_before(requested[0])
            if index.chained and requested[0] == self.since(name, earliest)[0]:
                start = earliest
            latest = min(index.schedule.latest_due(self.desk.now(), self.calendars), timeline.last_date or date.max)
            days = calendar.days(
                max(start, earliest), min(calendar.on_or_after(requested[-1]), max(latest, requested[-1]))
            )
        made = {"code_version": code_version(), "trigger": PROPOSAL, "actor": actor, **timeline.for_run(days)}
        return Run(name, days, requested, [], self.snapshot, **made)
