"""One value or report: how it came about."""

import csv
import io
import re
from dataclasses import dataclass
from datetime import date
from pathlib import PurePosixPath
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from indexdesk.audit.explanation import Explanation
from indexdesk.audit.rule_results import RuleLine, rule_lines
from indexdesk.core.values import Json, Report
from indexdesk.corrections.flags import flagged
from indexdesk.corrections.proposal_view import reads_confidential
from indexdesk.desk.home import Desk
from indexdesk.distribution.outbox import report_files
from indexdesk.indices import index_named
from indexdesk.store.deliveries import deliveries_numbered
from indexdesk.store.results import Result, calculation_of, result_in
from indexdesk.web.access import TheDesk, Who
from indexdesk.web.explaining import explained
from indexdesk.web.exports import NO_SCRIPT, download
from indexdesk.web.rendering import LARGEST, render

router = APIRouter()
PAGE = 50
_DOCTYPE = re.compile(rb"^(\s*<!doctype[^>]*>)?", re.IGNORECASE)
Number = Annotated[int | None, Query(ge=1)]


@dataclass(frozen=True)
class Verdict:
    line: RuleLine
    own: int
    """How many of the rows that the run kept belong to this value."""
    rows: list[Json]


@router.get("/values/{series}/{day}")
def value_page(
    request: Request,
    who: Who,
    desk: TheDesk,
    series: str,
    day: date,
    revision: Number = None,
    offset: Annotated[int, Query(ge=0, le=LARGEST)] = 0,
) -> Response:
    found = explained(desk, who, series, day, revision, PAGE, offset)
    report, open_rows = _report(desk, found), found.index in who.editable or not reads_confidential(found.index)
    return render(
        request,
        desk,
        "value.html",
        found=found,
        index=index_named(found.index),
        revision=revision,
        confidential=reads_confidential(found.index),
        paging=(offset, PAGE, found.input_rows if any(not group.withheld for group in found.inputs) else 0),
        verdicts=_verdicts(desk, found, open_rows),
        left_out=_left_out(desk, found),
        report=report,
        tables=_tables(desk, found, report),
        files=list(_files(found, report)),
        flags=[flag for flag in flagged(desk, found.index) if (flag.series, flag.date) == (series, found.date)],
    )


@router.get("/values/{series}/{day}/files/{name}")
def report_file(who: Who, desk: TheDesk, series: str, day: date, name: str, revision: Number = None) -> Response:
    found = explained(desk, who, series, day, revision, 0)
    if (content := _files(found, _report(desk, found)).get(name)) is None:
        raise HTTPException(404, f"The report of {series} {day} has no file {name!r}.")
    if name.endswith(".html"):
        if found.synthetic:
            content = _DOCTYPE.sub(rb"\g<0><p><strong>Synthetic data.</strong></p>", content, count=1)
        return Response(content, 200, {"Content-Security-Policy": NO_SCRIPT}, "text/html")
    return download(name, content)


def _result(desk: Desk, found: Explanation) -> Result:
    with desk.store.read() as connection:
        calculation = calculation_of(connection, found.run.id) or 0
        return result_in(connection, calculation, found.series, date.fromisoformat(found.date))


def _report(desk: Desk, found: Explanation) -> Report:
    return Report(**_result(desk, found).report or {})


def _left_out(desk: Desk, found: Explanation) -> dict[int, int]:
    """By cited delivery, how many rows never came in."""
    with desk.store.read() as connection:
        cited = deliveries_numbered(connection, (group.delivery for group in found.inputs))
    return {
        number: len(each.suite["left_out"]) for number, each in cited.items() if each.suite and each.suite["left_out"]
    }


def _tables(desk: Desk, found: Explanation, report: Report) -> Json:
    """The workings, with every column of a table that stands in a document."""
    kept = {} if found.withheld else _result(desk, found).detail["workings"]
    whole = {
        name: list(csv.DictReader(io.StringIO(report.documents[working["table_in"]])))
        for name, working in kept.items()
        if isinstance(working, dict) and "table_in" in working
    }
    return {**found.workings, **whole}


def _files(found: Explanation, report: Report) -> dict[str, bytes]:
    return {PurePosixPath(path).name: content for path, content in report_files("", report, found.synthetic)}


def _verdicts(desk: Desk, found: Explanation, with_rows: bool) -> list[Verdict]:
    """Those that caught something of this value come first."""
    with desk.store.read() as connection:
        lines = rule_lines(connection, found.run.id)
    cited = {
        (str(each["delivery"]), str(row)) for each in _result(desk, found).detail["inputs"] for row in each["rows"]
    }

    def is_own(row: Json) -> bool:
        if "delivery" in row and "row" in row:
            return (row["delivery"], row["row"]) in cited
        named = {"series": found.series, "business_date": found.business_date, "date": found.date}
        same = [row[name] == wanted for name, wanted in named.items() if name in row]
        if not same and "day" in row:
            same = [row["day"] in (found.date, found.business_date)]
        parts = [
            row[name] for name in ("hub", "product") if name in row and (name == "hub" or row[name] in of_a_series)
        ]
        return bool(same) and all(same) and all(part in found.series.split(".") for part in parts)

    index = index_named(found.index)
    of_a_series = {part for series in index.series(desk.parameters(index)) for part in series.name.split(".")}
    own = [(line, line.rows_where(is_own)) for line in lines]
    verdicts = [Verdict(line, len(rows), rows if with_rows else []) for line, rows in own]
    return sorted(verdicts, key=lambda verdict: not verdict.own)
