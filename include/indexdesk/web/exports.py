"""Files to download."""

import json
from datetime import date
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Query, Response

from indexdesk.core.spreadsheet import to_csv
from indexdesk.desk.published import COLUMNS, public_row, published_values
from indexdesk.distribution.workbook import XLSX, to_xlsx
from indexdesk.web.access import TheDesk, Who, or_not_found, readable_index

router = APIRouter()
NO_SCRIPT = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
"""A stored document gets an origin of its own, runs nothing and loads nothing."""


def download(name: str, content: bytes, kind: str = "application/octet-stream") -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, 200, {"Content-Disposition": disposition, "Content-Security-Policy": NO_SCRIPT}, kind)


def as_json(name: str, content: Any) -> Response:
    return download(name, f"{json.dumps(content, indent=2)}\n".encode(), "application/json")


@router.get("/indices/{name}/values.{kind}")
def values(
    who: Who,
    desk: TheDesk,
    name: str,
    kind: Literal["csv", "xlsx"],
    series: str | None = None,
    first: Annotated[date | None, Query(alias="from")] = None,
    last: Annotated[date | None, Query(alias="to")] = None,
) -> Response:
    index, synthetic = readable_index(who, name), desk.synthetic
    with or_not_found():
        found = published_values(desk, name, series=series, first=first, last=last)
    rows = [public_row(revision, synthetic) for revision in found]
    file = f"{'SYNTHETIC ' if synthetic else ''}{series or index.name}.{kind}"
    if kind == "csv":
        return download(file, to_csv(rows, COLUMNS).encode(), "text/csv")
    return download(file, to_xlsx({"Values": (COLUMNS, rows)}), XLSX)
