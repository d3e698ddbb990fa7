"""`audit-pack`."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from indexdesk.audit.explanation import explain, rule_result
from indexdesk.audit.lineage import InputRow, InputRows
from indexdesk.audit.packs.declarations import DECLARATION, declaration_file
from indexdesk.audit.packs.evidence import Evidence, recalculated
from indexdesk.audit.packs.gathering import gathered, pseudonymous
from indexdesk.audit.packs.layout import as_files
from indexdesk.audit.pages import explanation_page
from indexdesk.core.errors import DeskError
from indexdesk.core.values import IMPORTED, JUDGEMENT, WITHDRAWN, Value
from indexdesk.corrections.proposal_view import WITHHELD
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.changes import cell_in_words
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import deliveries_numbered
from indexdesk.store.results import Status, fingerprint_of, result_of
from indexdesk.store.revisions import revisions_of
from indexdesk.store.runs import read_run
from indexdesk.store.seals import chain_head, sealed_revision

SUMS = "SHA256SUMS"
FORMAT = 1
DECIDED = (JUDGEMENT, IMPORTED, WITHDRAWN)
"""The bases of what two people have decided, and no calculation gives."""


def audit_pack(desk: Desk, series: str, day: date, revision: int | None = None, *, named: bool = False) -> bytes:
    """The latest revision unless one is given. Contributors appear under their names only if `named`."""
    found = explain(desk, series, day, revision, confidential=named, limit=0)
    if not found.revision:
        raise DeskError(f"{series} {day} is not published, so there is nothing to audit: see `indexdesk explain`.")
    with desk.store.read() as connection:
        published, run = revisions_of(connection, series, day)[found.revision - 1], read_run(connection, found.run.id)
        record = {
            "format": FORMAT,
            "synthetic": found.synthetic,
            "pseudonymous": not named,
            "version": run.version,
            "code_version": run.code_version,
            "revision": sealed_revision(connection, series, day, published.revision),
            "chain_at_publication": chain_head(connection, published.entry),
        }
    # An exclusion that did not touch this value names a row that is none of its business.
    own = {each.id for each in found.proposals}
    found = replace(found, exclusions=[each for each in found.exclusions if each.proposal.id in own])
    files: dict[str, Any] = {"record.json": record, "approvals.json": list(map(asdict, found.proposals))}
    if published.basis not in DECIDED:
        evidence = gathered(desk.store, run, published)
        evidence = evidence if named else pseudonymous(evidence)
        value, verdicts = recalculated(evidence)
        if not value or fingerprint_of(value) != published.fingerprint:
            raise DeskError(f"{series} {day} cannot be recalculated under pseudonyms: ask for it with names.")
        rules = [rule_result(vars(each)) for each in verdicts]
        with desk.store.read() as connection:
            inputs = _inputs(connection, evidence, value, named)
        workings = result_of(found.index, value, found.unit, Status.NEW, "").workings
        shown = {"withheld": False, "steps": list(value.steps), "workings": workings, "inputs": inputs}
        found = replace(found, run=replace(found.run, rules=rules), **shown)  # type: ignore[arg-type]
        files |= as_files(evidence) | {"rule_results.json": list(map(asdict, rules))}
        if run.declaration:
            files[DECLARATION] = declaration_file(run.declaration, evidence.frames)
        files["deliveries.json"] = list({each.delivery: _delivery(each) for each in inputs}.values())
    contents = {name: f"{json.dumps(content, indent=1, default=str)}\n".encode() for name, content in files.items()}
    return _zipped({"explanation.html": explanation_page(found, in_pack=True).encode(), **contents})


def _delivery(rows: InputRows) -> dict[str, Any]:
    return {name: getattr(rows, name) for name in ("delivery", "feed", "file", "sha256", "arrived_at")}


def _inputs(connection: Connection, evidence: Evidence, value: Value, named: bool) -> list[InputRows]:
    """Every row of the pack, with why it was left out if it was."""
    reasons = {(each.feed, each.delivery, row): each.excluded for each in value.inputs for row in each.rows}
    groups: dict[tuple[str, int, str], list[InputRow]] = {}
    for feed, frame in evidence.frames.items():
        for row in frame.to_dict("records"):
            cells = {column.name: cell_in_words(row[column.name]) for column in FEEDS[feed].columns}
            place = feed, row["delivery"], reasons.get((feed, row["delivery"], row["row"]), "")
            groups.setdefault(place, []).append(InputRow(row["row"], cells))
    files, found = deliveries_numbered(connection, (number for _, number, _ in groups)), []
    for (feed, number, excluded), rows in groups.items():
        file, hidden = files[number], FEEDS[feed].confidential and not named
        # A short file's hash could be matched by guessing its sender.
        origin = (WITHHELD, "") if hidden else (file.name, file.sha256)
        found.append(InputRows(feed, number, *origin, file.arrived_at.isoformat(), excluded, len(rows), False, rows))
    return found


def sums_of(contents: Mapping[str, bytes]) -> bytes:
    """As `sha256sum --check` reads them."""
    return "".join(f"{hashlib.sha256(contents[name]).hexdigest()}  {name}\n" for name in sorted(contents)).encode()


def _zipped(contents: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {**contents, SUMS: sums_of(contents)}.items():
            archive.writestr(name, content)
    return packed.getvalue()
