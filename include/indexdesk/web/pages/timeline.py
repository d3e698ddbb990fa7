"""An index over time, and the forms that change it: imported history, other parameters, the end."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import PureWindowsPath

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData, UploadFile

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.corrections.file_edits import unapproved_edits
from indexdesk.corrections.kinds.cessation import propose_cessation
from indexdesk.corrections.kinds.history_import import propose_import
from indexdesk.corrections.kinds.parameter_change import propose_change
from indexdesk.corrections.proposal_view import Proposal, summary
from indexdesk.desk.home import Desk
from indexdesk.desk.timeline import in_words
from indexdesk.indices import index_named
from indexdesk.store.imports import HISTORY_IMPORT, imported_until
from indexdesk.store.proposals import proposals_in
from indexdesk.store.timelines import CESSATION, PARAMETER_CHANGE
from indexdesk.web.access import Submitted, TheDesk, Visitor, Who, or_not_found, readable_index, text
from indexdesk.web.pages.review import _date
from indexdesk.web.rendering import render, see

router = APIRouter()


@dataclass(frozen=True)
class Event:
    day: date
    """`date.min` for the start."""
    what: str
    proposal: int | None = None


def events_of(desk: Desk, index: AnyIndex) -> list[Event]:
    """In order of business date."""
    timeline = desk.timeline(index)
    with desk.store.read() as connection:
        imported = set(imported_until(connection, index.name).values())
    events = [Event(day, "Imported history ends") for day in imported]
    events += [Event(timeline.live_from, "Live from here on")] if timeline.live_from else []
    for version in timeline.versions:
        settings = in_words(version.settings) if version.proposal else "the parameters as first recorded"
        events.append(Event(version.effective, f"Version {version.number}: {settings}", version.proposal))
    events += [Event(timeline.last_date, "The last business date")] if timeline.last_date else []
    return sorted(events, key=lambda event: event.day)


def _page(request: Request, who: Visitor, desk: Desk, name: str, given: Mapping[str, str], error: str = "") -> Response:
    with or_not_found():
        index = readable_index(who, index_named(index_named(name).table).name)
    with desk.store.read() as connection:
        stored = [
            each
            for kind in (HISTORY_IMPORT, PARAMETER_CHANGE, CESSATION)
            for each in proposals_in(connection, kind=kind, indices=[index.name])
        ]
        listed = [summary(connection, each, who.edits([index.name])) for each in stored]
    parameters = desk.parameters(index).model_dump(mode="json")
    return render(
        request,
        desk,
        "timeline.html",
        400 if error else 200,
        index=index,
        events=events_of(desk, index),
        edits=unapproved_edits(desk, index),
        listed=sorted(listed, key=lambda each: -each.id),
        in_force=[in_words({key: cell}) for key, cell in parameters.items() if index.parameters.is_dated(key)],
        given=given,
        error=error,
    )


@router.get("/indices/{name}/timeline")
def timeline_page(request: Request, who: Who, desk: TheDesk, name: str) -> Response:
    return _page(request, who, desk, name, {})


@router.post("/indices/{name}/timeline")
def propose(request: Request, who: Who, desk: TheDesk, name: str, form: Submitted) -> Response:
    with or_not_found():
        who.must_edit([index_named(name).table])
    try:
        return see(request, "review", _proposed(who, desk, name, form).id)
    except PassingFault:
        raise
    except DeskError as error:
        return _page(request, who, desk, name, {field: text(form, field) for field in form}, str(error))


def _proposed(who: Visitor, desk: Desk, name: str, form: FormData) -> Proposal:
    kind, reason = text(form, "kind"), text(form, "reason")
    if kind == PARAMETER_CHANGE:
        settings = [line for line in text(form, "settings").splitlines() if line.strip()]
        return propose_change(desk, name, settings, _date(form), reason, who.name)
    if kind == CESSATION:
        return propose_cessation(desk, name, _date(form), reason, who.name)
    if not (file := _file(form, "file")):
        raise UsageError("Choose a file.")
    return propose_import(desk, name, *file, reason, who.name, constituents=_file(form, "constituents"))


def _file(form: FormData, field: str) -> tuple[str, bytes] | None:
    if not isinstance(file := form.get(field), UploadFile) or not file.filename:
        return None
    return "".join(filter(str.isprintable, PureWindowsPath(file.filename).name))[-200:] or field, file.file.read()
