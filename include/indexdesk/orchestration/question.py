"""A proposal in Markdown, as Required Actions shows it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from indexdesk.orchestration.links import address

if TYPE_CHECKING:
    from indexdesk.runs.approval import Proposal

_LINES = 100


def _literal(text: object) -> str:
    """In a code span, where people's words can make no link, image or table cell."""
    words = " ".join(str(text or "").replace("`", "'").replace("|", "/").split())
    return f"`{words}`" if words else ""


def page_of(proposal: Proposal) -> str:
    return address("indexdesk", "review", proposal.id)


def question(proposal: Proposal) -> str:
    lines = [
        f"**Proposal {proposal.id}:** {_literal(proposal.subject)}",
        "",
        f"**Proposed by** {_literal(proposal.proposer)}. **Reason:** {_literal(proposal.reason)}",
        "",
        "The proposer's own approval is refused, and so is a rejection with no reason: this question then comes back.",
        "",
    ]
    if proposal.changes:
        lines += ["| Series | Date | Old | New | Difference | Remark |", "|---|---|--:|--:|--:|---|"]
    else:
        lines.append("No published value changes.")
    for line in proposal.changes[:_LINES]:
        cells = (line.series, line.date, line.old, line.new or line.basis, line.difference, line.remark)
        lines.append(f"| {' | '.join(map(_literal, cells))} |")
    if len(proposal.changes) > _LINES:
        lines += ["", f"**These are the first {_LINES} of {len(proposal.changes):,} values.** You decide on them all."]
    return "\n".join([*lines, "", f"[The whole proposal]({page_of(proposal)}), digest `{proposal.digest[:16]}`"])
