"""`verify --pack`: needs no desk."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from indexdesk.audit.explanation import rule_result
from indexdesk.audit.packs.declarations import DECLARATION, as_in_pack
from indexdesk.audit.packs.evidence import recalculated
from indexdesk.audit.packs.layout import evidence_in
from indexdesk.audit.packs.writing import DECIDED, FORMAT, SUMS, sums_of
from indexdesk.calculation.planning import code_version
from indexdesk.core.errors import DeskError, Undeclared
from indexdesk.core.values import owner_of
from indexdesk.desk.people import same_person
from indexdesk.feeds import limits
from indexdesk.store.proposals import APPROVED
from indexdesk.store.results import fingerprint_of, text_of
from indexdesk.store.seals import Finding, is_sealed_revision


@dataclass(frozen=True)
class PackVerdict:
    findings: list[Finding]
    sha256: str
    claim: str = ""
    """What the pack shows, if nothing was found against it."""
    chain: str = ""
    """The desk's hash chain at the publication."""


def verify_pack(name: str, content: bytes) -> PackVerdict:
    sha256 = hashlib.sha256(content).hexdigest()
    try:
        contents = _unzipped(content)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, NotImplementedError) as error:
        return PackVerdict([Finding(name, f"it is not a whole audit pack: {error}")], sha256)
    if changed := list(_changed(contents)):
        return PackVerdict(changed, sha256)
    try:
        files = {name: json.loads(text) for name, text in contents.items() if name.endswith(".json")}
        record, revision = files["record.json"], files["record.json"]["revision"]
        if record["format"] > FORMAT:
            raise DeskError("it comes from a later release: upgrade indexdesk")
        findings = [Finding(f"{revision['series']} {revision['date']}", fault) for fault in _faults(files)]
    except Undeclared as error:
        return PackVerdict([Finding(name, str(error))], sha256)
    except Exception as error:  # An altered pack can make anything fail.
        return PackVerdict([Finding(name, f"it cannot be checked: {type(error).__name__}: {error}")], sha256)
    how = (
        "was decided by two people, and cannot be recalculated" if revision["basis"] in DECIDED else "was recalculated"
    )
    shown = f"{revision['series']} {revision['date']} revision {revision['revision']}"
    claim = f"{'SYNTHETIC ' if record['synthetic'] else ''}{shown}, {revision['value'] or revision['basis']}, {how}"
    return PackVerdict(findings, sha256, claim, record["chain_at_publication"])


def _unzipped(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
            raise ValueError("it unpacks to more than any pack does")
        if len({member.filename for member in members}) < len(members):
            raise ValueError("it holds a file twice")
        return {member.filename: archive.read(member) for member in members}


def _changed(contents: Mapping[str, bytes]) -> Iterator[Finding]:
    listed = contents.get(SUMS, b"")
    found = sums_of({name: content for name, content in contents.items() if name != SUMS})
    if listed != found:
        lines = set(listed.splitlines()) ^ set(found.splitlines())
        for name in sorted({line.partition(b"  ")[2].decode(errors="replace") for line in lines}) or [SUMS]:
            yield Finding(name or SUMS, "it was changed, added or removed after the pack was made")


def _faults(files: Mapping[str, Any]) -> Iterator[str]:
    record, revision = files["record.json"], files["record.json"]["revision"]
    if not is_sealed_revision(revision):
        yield "the revision does not match its seal"
    if revision["proposal"] or revision["revision"] > 1 or revision["basis"] in DECIDED:
        made = next((each for each in files["approvals.json"] if each["id"] == revision["proposal"]), None)
        if not made or made["status"] != APPROVED or same_person(made["proposer"], made["decider"]):
            yield "no second person approved it"
    if revision["basis"] in DECIDED:
        return
    with as_in_pack(owner_of(revision["series"]), files.get(DECLARATION)) as declaration:
        value, verdicts = recalculated(
            replace(evidence_in(files, revision, record["version"]), declaration=declaration)
        )
    code = "" if record["code_version"] == code_version() else f" (it was calculated by code {record['code_version']})"
    if not value or (text_of(value), value.basis) != (revision["value"], revision["basis"]):
        given = f"{text_of(value) or 'no value'} by {value.basis}" if value else "nothing"
        yield f"it is {revision['value'] or 'no value'} by {revision['basis']}, and the pack gives {given}{code}"
    elif fingerprint_of(value) != revision["fingerprint"]:
        yield f"the pack gives it another report or state{code}"
    elif (
        not code
        and json.loads(json.dumps([asdict(rule_result(vars(each))) for each in verdicts])) != files["rule_results.json"]
    ):
        yield "the rules find other things in these rows than the pack says"
