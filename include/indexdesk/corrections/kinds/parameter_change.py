"""Other parameters for a methodology, from a business date on."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta

from indexdesk.calculation.reach import Reach, family_of
from indexdesk.calculation.trial import BASE, as_parameters, try_out
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.core.values import Json
from indexdesk.core.windows import DAY
from indexdesk.corrections.proposal_view import Proposal, proposal
from indexdesk.corrections.proposing import record_terms
from indexdesk.corrections.terms import Announcement, Recheck, Terms
from indexdesk.desk.home import Desk
from indexdesk.desk.people import person, stated
from indexdesk.desk.settings import FILE_NAME
from indexdesk.desk.timeline import Timeline, in_words
from indexdesk.indices import index_named
from indexdesk.store.calendars import calendars_at
from indexdesk.store.database import Connection
from indexdesk.store.journal import Entry
from indexdesk.store.proposals import StoredProposal
from indexdesk.store.revisions import last_published_day
from indexdesk.store.timelines import PARAMETER_CHANGE, ParameterRecord, add_parameters, parameters_of

_LOOK_BACK = relativedelta(months=3)


class ParameterChange(Terms):
    kind = PARAMETER_CHANGE

    settings: dict[str, Any]
    effective: date | None = None
    """None for the first business date that is not published at the approval. `date.min` for all dates."""
    from_file: bool = False

    def describe(self, confidential: bool) -> str:
        when = {None: "its first unpublished business date", date.min: "its start"}.get(self.effective, self.effective)
        return f"change {self.index} from {when}: {in_words(self.settings)}"

    def binds(self) -> Sequence[str]:
        return family_of(self.index)

    def recheck(self, desk: Desk, proposal: StoredProposal) -> Recheck:
        snapshot, timeline = desk.snapshot(), desk.timeline(index_named(self.index))
        if self.from_file and not self.settings.items() <= timeline.edits.items():
            return Recheck(snapshot, (), holds=False)
        with desk.store.read() as connection:
            _check_every_version(timeline.with_change(self.settings, self._first_day(connection)))
        lock(desk, timeline)
        return Recheck(snapshot, self.binds())

    def _first_day(self, connection: Connection) -> date:
        if self.effective or not (last := last_published_day(connection, self.index)):
            return self.effective or date.min
        return index_named(self.index).schedule.calendar(calendars_at(connection)).after(last)

    def apply(self, entry: Entry, proposal: int) -> None:
        add_parameters(entry, self.index, ParameterRecord(self.settings, self._first_day(entry.connection), proposal))

    def days_to_run(self, desk: Desk, changed: Sequence[str]) -> dict[str, set[date]]:
        """Those that it governs and that have been run. What is published there needs a restatement of its own."""
        days, reach = super().days_to_run(desk, changed), Reach(desk)
        for name in self.binds() if self.effective else ():
            days.setdefault(name, set()).update(reach.since(name, self.effective or date.max))
        return days

    def announcement(self, desk: Desk, proposal: int) -> Announcement:
        timeline = desk.timeline(index := index_named(self.index))
        version = next(each for each in timeline.versions if each.proposal == proposal)
        was = timeline.before(proposal).on(version.effective).model_dump(mode="json")
        old = {name: was[name] for name in self.settings}
        when = "its start" if version.effective == date.min else f"business date {version.effective}"
        text = f"From {when}, {index.title} is calculated with {in_words(self.settings)}, in place of {in_words(old)}."
        changes = [{"parameter": name, "old": old[name], "new": new} for name, new in self.settings.items()]
        return Announcement(
            "change", self.index, version.effective, text, {"version": version.number, "changes": changes}
        )


TERMS = ParameterChange


def lock(desk: Desk, timeline: Timeline) -> None:
    """Record the file's parameters as version 1, unless there is one."""
    with desk.store.write("parameters") as entry:
        if not parameters_of(entry.connection, timeline.index.table):
            add_parameters(entry, timeline.index.table, ParameterRecord(timeline.methodology_in_file, None, None))


def _check_every_version(timeline: Timeline) -> None:
    """A change may not fit with another that takes effect later."""
    for version in timeline.versions:
        timeline.on(version.effective)


def propose_change(
    desk: Desk, index: str, settings: Sequence[str], effective: date, reason: str, proposer: str = ""
) -> Proposal:
    """Each of `settings` is NAME=VALUE, as in indexdesk.toml."""
    reason, proposer, declared = stated(reason), person(proposer), index_named(index_named(index).table)
    if not settings:
        raise UsageError("Give at least one parameter, as NAME=VALUE.")
    timeline = desk.timeline(declared)
    in_force = timeline.on(effective)
    given = as_parameters(declared, in_force.model_dump(), settings)
    if operating := [name for name in given if not declared.parameters.is_dated(name)]:
        raise UsageError(
            f"{', '.join(operating)}: that says how the desk works, and is no part of the methodology. "
            f"Edit [{declared.name}] in {FILE_NAME}, which applies at once."
        )
    then = timeline.with_change(given, effective).on(effective)
    if not (changed := {name: new for name, new in given.items() if getattr(then, name) != getattr(in_force, name)}):
        raise DeskError(f"{declared.name} has {in_words(given)} on {effective} already.")
    if changed.keys() & BASE and effective > (start := min(then.base_date, in_force.base_date)):
        raise UsageError(f"The base holds for the whole chain, so it can change only with effect from {start}.")
    if timeline.last_date and effective > timeline.last_date:
        raise DeskError(f"{declared.name} ceases after {timeline.last_date}.")
    _check_every_version(timeline.with_change(changed, effective))
    terms = ParameterChange(index=declared.name, settings=changed, effective=effective)
    return proposal(desk, record_change(desk, declared, terms, proposer, reason))


def record_change(desk: Desk, index: AnyIndex, terms: ParameterChange, proposer: str, reason: str) -> int:
    """With what it would have done to the last three months that are published."""
    with desk.store.read() as connection:
        last = last_published_day(connection, index.name)
    remarks: list[str] = []
    trial: Sequence[Json] = []
    if last and (found := try_out(desk, index.name, first := last - _LOOK_BACK + DAY, last, terms.settings)).compared:
        trial = [asdict(each) for each in found.differences]
        remarks.append(
            f"From {first} to {last} it would have changed {len(trial):,} of {found.compared:,} published values."
        )
    else:
        remarks.append("The desk has calculated nothing that it could be tried on.")
    if last and terms.effective and terms.effective <= last:
        remarks.append(
            f"It reaches back into values that are published, up to {last}. They stand: after the approval, "
            "any that differ are proposed as a restatement."
        )
    return record_terms(desk, terms, proposer, reason, remarks=remarks, trial=trial)
