"""The oversight report, and a value's audit pack."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response

from indexdesk.audit.oversight import oversight
from indexdesk.audit.oversight_views import as_file, as_html, title_of
from indexdesk.audit.packs.writing import audit_pack
from indexdesk.core.windows import DAY, berlin_day, month_start
from indexdesk.corrections.proposal_view import reads_confidential
from indexdesk.web.access import TheDesk, Who, or_not_found, readable_index
from indexdesk.web.exports import download
from indexdesk.web.rendering import render

router = APIRouter()
_EARLIEST, _LATEST = date(1900, 1, 1), date(2200, 12, 31)


@router.get("/oversight")
def oversight_page(
    request: Request,
    who: Who,
    desk: TheDesk,
    first: Annotated[date | None, Query(alias="from", ge=_EARLIEST, le=_LATEST)] = None,
    last: Annotated[date | None, Query(alias="to", ge=_EARLIEST, le=_LATEST)] = None,
    kind: Annotated[Literal["html", "xlsx", "json"] | None, Query(alias="file")] = None,
) -> Response:
    last = last or berlin_day(desk.now())
    first = first or month_start(last - 90 * DAY)
    if last < first:
        raise HTTPException(422, "The period ends before it starts.")
    report = oversight(desk, first, last, who.readable)
    if kind:
        return download(f"{title_of(report)}.{kind}", as_file(report, kind))
    return render(request, desk, "oversight.html", report=report, body=as_html(report))


@router.get("/values/{series}/{day}/pack.zip")
def pack(
    who: Who,
    desk: TheDesk,
    series: str,
    day: date,
    revision: Annotated[int | None, Query(ge=1)] = None,
    names: bool = False,
) -> Response:
    """Even under pseudonyms, a panel's prices are for those who may see its contributors."""
    index = readable_index(who, series)
    if names or reads_confidential(index.name):
        who.must_edit([index.name])
    with or_not_found():
        content = audit_pack(desk, series, day, revision, named=names)
    return download(f"{'SYNTHETIC ' if desk.synthetic else ''}{series} {day}.zip", content, "application/zip")
