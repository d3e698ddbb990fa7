"""Once an index is live, an edit of its methodology in indexdesk.toml counts only as a proposal."""

from contextlib import suppress
from datetime import date

from indexdesk.calculation.trial import BASE
from indexdesk.core.errors import UsageError
from indexdesk.core.findings import Finding
from indexdesk.core.index import AnyIndex
from indexdesk.core.windows import berlin_day
from indexdesk.corrections.kinds.parameter_change import ParameterChange, lock, record_change
from indexdesk.corrections.proposing import make_void
from indexdesk.desk.home import Desk
from indexdesk.desk.settings import FILE_NAME
from indexdesk.desk.timeline import Timeline, in_words
from indexdesk.indices import index_named
from indexdesk.store.proposals import PENDING, REJECTED, StoredProposal, proposals_in, stored_proposal
from indexdesk.store.timelines import ParameterRecord, add_parameters


def lock_if_live(desk: Desk, index: AnyIndex, *, scheduled: bool = False) -> Timeline:
    """`scheduled` says that the timetable is starting a run, which makes an index live by default."""
    timeline = desk.timeline(owner := index_named(index.table))
    is_live = timeline.live_from <= berlin_day(desk.now()) if timeline.live_from else scheduled and index is owner
    if timeline.records or not is_live:
        return timeline
    lock(desk, timeline)
    return desk.timeline(owner)


def propose_edits(desk: Desk, index: AnyIndex) -> list[Finding]:
    """Brings the proposals into line with the file. Gives what a run must say about it."""
    if not (timeline := lock_if_live(desk, index)).records:
        return []
    index = timeline.index
    if caught_up := timeline.caught_up:
        with desk.store.write("parameters") as entry:
            add_parameters(entry, index.name, ParameterRecord(caught_up, None, None))
    asked, earlier = _asked_for(timeline), _from_file(desk, index)
    for stored in earlier:
        if stored.status == PENDING and ParameterChange.of(stored) not in asked:
            make_void(desk, stored.id, _editor(desk), f"{FILE_NAME} no longer says so")
    for terms in asked:
        if not any(ParameterChange.of(stored) == terms for stored in earlier):
            record_change(desk, index, terms, _editor(desk), f"[{index.name}] was edited in {FILE_NAME}")
    return unapproved_edits(desk, index)


def propose_all_edits(desk: Desk) -> list[Finding]:
    found = []
    for index in desk.settings.calculated.values():
        with suppress(UsageError):  # A table that cannot be read stops its own index's runs, and no other.
            found += [] if index.settings_of else propose_edits(desk, index)
    return found


def unapproved_edits(desk: Desk, index: AnyIndex) -> list[Finding]:
    """Writes nothing."""
    found = []
    for terms in _asked_for(desk.timeline(index)):
        last = [None, *(each for each in _from_file(desk, index) if ParameterChange.of(each) == terms)][-1]
        if not last:
            then = "the next run proposes it"
        elif last.status == PENDING:
            then = f"it waits as proposal {last.id}"
        else:
            then = f"proposal {last.id} was rejected, so undo the edit or propose it with `indexdesk change`"
        wording = "{file} has {edits} under [{index}], which is not approved. Runs use the recorded parameters: {then}."
        edits = in_words(terms.settings)
        found.append(Finding("unapproved_edit", wording, file=FILE_NAME, edits=edits, index=index.table, then=then))
    return found


def is_file_edit(desk: Desk, proposal: int) -> bool:
    """And still undecided."""
    with desk.store.read() as connection:
        stored = stored_proposal(connection, proposal)
    return stored.kind == ParameterChange.kind and not stored.decision and ParameterChange.of(stored).from_file


def _asked_for(timeline: Timeline) -> list[ParameterChange]:
    """A chain's base cannot change from a date, so it is a proposal of its own."""
    edits = timeline.edits
    groups = {
        date.min: {name: setting for name, setting in edits.items() if name in BASE},
        None: {name: setting for name, setting in edits.items() if name not in BASE},
    }
    return [
        ParameterChange(index=timeline.index.table, settings=settings, effective=effective, from_file=True)
        for effective, settings in groups.items()
        if settings
    ]


def _from_file(desk: Desk, index: AnyIndex) -> list[StoredProposal]:
    with desk.store.read() as connection:
        found = proposals_in(connection, PENDING, REJECTED, kind=ParameterChange.kind, indices=[index.table])
    return [stored for stored in found if ParameterChange.of(stored).from_file]


def _editor(desk: Desk) -> str:
    """The file's owner: nothing tells who edited it."""
    try:
        return (desk.home / FILE_NAME).owner()
    except (OSError, KeyError, NotImplementedError):
        return FILE_NAME
