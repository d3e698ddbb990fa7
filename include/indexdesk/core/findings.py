"""Causes, doubts and warnings as facts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

CHAIN_STOPS = "chain_stops"
HELD_WITH = "held_with"
"""The code of an alert on a value that would give away a held one. It holds on any date."""


class Finding(str):
    """A code with attributes. Code goes by those, and people get the sentence that `wording` makes of them.

    It is that sentence too, so that an index may give plain text wherever a finding is taken.
    """

    code: str
    attributes: Mapping[str, Any]
    parts: Sequence[str] = ()
    """What `joined` made it of."""

    def __new__(cls, code: str = "", wording: str = "", /, **attributes: Any) -> Finding:
        finding = super().__new__(cls, wording.format(**attributes) if attributes else wording)
        finding.code, finding.attributes = code, attributes
        return finding

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def parts_of(finding: str) -> Sequence[str]:
    return getattr(finding, "parts", ()) or ([finding] if finding else [])


def joined(findings: Iterable[str]) -> str:
    """Several in one cell or one cause. `parts_of` gives them back."""
    parts = [part for finding in findings for part in parts_of(finding)]
    if len(parts) < 2:
        return parts[0] if parts else ""
    several = Finding("", "; ".join(parts))
    several.parts = parts
    return several


def about(subject: str, finding: str) -> Finding:
    """The same fact, said of one security, method or series."""
    chief = gravest(parts_of(finding) or [finding])
    attributes = {**getattr(chief, "attributes", {}), "subject": subject, "finding": finding}
    return Finding(getattr(chief, "code", ""), "{subject}: {finding}", **attributes)


def placed(finding: str, subject: str, feed: str, delivery: int, row: int) -> Finding:
    """The same fact, said of one delivered row."""
    said = about(subject, finding)
    wording = "{subject}: {finding} ({feed}, delivery {delivery}, row {row})"
    return Finding(said.code, wording, **{**said.attributes, "feed": feed, "delivery": delivery, "row": row})


def is_impossible(finding: str) -> bool:
    """Such an alert holds a value on any date, and any other only on a live one."""
    return any(getattr(part, "attributes", {}).get("impossible") for part in parts_of(finding))


def gravest(findings: Iterable[str]) -> str:
    """The first that is impossible, or else the first."""
    return max(findings, key=is_impossible)


def as_facts(role: str, findings: Iterable[str]) -> list[dict[str, Any]]:
    """For the record. Plain text has no facts."""
    return [
        {"role": role, "code": part.code, **{name: str(cell) for name, cell in part.attributes.items()}}
        for finding in findings
        for part in parts_of(finding)
        if isinstance(part, Finding)
    ]
