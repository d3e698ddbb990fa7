"""`doctor`, from inside Airflow, whose Connections the command line cannot see."""

from fastapi import APIRouter, Request, Response

from indexdesk.monitoring.doctor import diagnoses
from indexdesk.web.access import Submitted, TheDesk, Who
from indexdesk.web.rendering import render

router = APIRouter(prefix="/doctor")


@router.get("")
def doctor_page(request: Request, who: Who, desk: TheDesk) -> Response:
    who.must_edit(desk.published)
    return render(request, desk, "doctor.html", found=[])


@router.post("")
def examine(request: Request, who: Who, desk: TheDesk, _: Submitted) -> Response:
    who.must_edit(desk.published)
    return render(request, desk, "doctor.html", found=list(diagnoses(desk, request.app.state.scheduler.try_email)))
