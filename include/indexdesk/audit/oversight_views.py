"""The oversight report as tables, a workbook and a page."""

import json
from dataclasses import asdict, fields
from typing import Any

from indexdesk.audit.oversight import Correction, MethodologyChange, Oversight
from indexdesk.audit.pages import PAGES, standing_alone
from indexdesk.distribution.workbook import to_xlsx

_SHEETS = {
    "Values": ("values", "fallbacks", "judgement", "not_determined", "holds", "holds_rejected", "doubts"),
    "Punctuality": ("on_time", "late", "missing", "worst_delay_minutes", "late_deliveries", "refused_deliveries"),
    "Contributors": ("contributors", "fewest_contributors", "largest_share_pct"),
}


def tables(report: Oversight) -> dict[str, tuple[list[str], list[dict[str, Any]]]]:
    """Each title's columns and rows."""
    found = {}
    for title, columns in _SHEETS.items():
        rows = [{name: getattr(each, name) for name in ("index", *columns)} for each in report.indices]
        found[title] = ["index", *columns], [row for row in rows if row[columns[0]] is not None]
    bases = [
        {"index": each.index, "basis": basis, "values": count}
        for each in report.indices
        for basis, count in each.by_basis.items()
    ]
    found["Bases"] = ["index", "basis", "values"], bases
    for name, kind in (("corrections", Correction), ("methodology_changes", MethodologyChange)):
        rows = [{"index": each.index, **asdict(item)} for each in report.indices for item in getattr(each, name)]
        found[name.replace("_", " ").capitalize()] = ["index", *(each.name for each in fields(kind))], rows
    return found


def title_of(report: Oversight) -> str:
    return f"{'SYNTHETIC ' if report.synthetic else ''}Oversight {report.first} to {report.last}"


def as_html(report: Oversight) -> str:
    """The body, for the desk's page too."""
    return PAGES.get_template("oversight.html").render(report=report, tables=tables(report))


def as_file(report: Oversight, kind: str) -> bytes:
    if kind == "xlsx":
        return to_xlsx({**tables(report), "About": (["report"], [{"report": title_of(report)}])})
    if kind == "html":
        body = f"<h1>{title_of(report)}</h1>{as_html(report)}"
        return standing_alone(title_of(report), body, report.synthetic).encode()
    head = {"from": report.first, "to": report.last, "synthetic": report.synthetic}
    return f"{json.dumps(head | {'indices': list(map(asdict, report.indices))}, indent=2, default=str)}\n".encode()
