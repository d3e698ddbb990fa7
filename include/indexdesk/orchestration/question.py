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


def is_confidential(proposal: Proposal) -> bool:
    from indexdesk.corrections.proposal_view import reads_confidential

    return any(map(reads_confidential, (proposal.index, *proposal.indices)))


def question(proposal: Proposal, refusal: str = "") -> str:
    """`refusal` is why the last answer did not count."""
    lines = [f"**The last answer was refused:** {_literal(refusal)}\n\n---", ""] if refusal else []
    lines += [
        f"**Proposal {proposal.id}:** {_literal(proposal.subject)}",
        "",
        f"**Proposed by** {_literal(proposal.proposer)}. **Reason:** {_literal(proposal.reason)}",
        "",
        "The proposer's own approval is refused, and so is a rejection with no reason: this question then comes back.",
        "",
    ]
    if is_confidential(proposal):
        lines += [
            "Contributors stand behind this index, and every viewer can read an answer given here. To see the reason, "
            f"or to reject in your own words, use [the desk's page]({page_of(proposal)}).",
            "",
        ]
    lines += [line for remark in proposal.remarks for line in (_literal(remark), "")]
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
