"""`status`: for a person or a monitor."""

import json
from enum import StrEnum
from typing import Annotated, Any

import typer

from indexdesk.cli.common import Format, app, finish, open_desk, printable, say, show
from indexdesk.core.windows import BERLIN


class StatusFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    PROMETHEUS = "prometheus"


@app.command()
def status(
    days: Annotated[int, typer.Option(min=0, max=36_500, help="How far back to look for gaps.")] = 31,
    output: Annotated[StatusFormat, typer.Option("--format", help="How to print the result.")] = StatusFormat.TABLE,
) -> None:
    """Gaps, overdue feeds, files that are owed, flagged values and pending reviews.

    Exits with 1 if there is any; a run within its deadline is none.
    """
    from indexdesk.corrections.file_edits import unapproved_edits
    from indexdesk.corrections.flags import advice, flagged
    from indexdesk.indices.registry import current
    from indexdesk.monitoring.gaps import State
    from indexdesk.monitoring.metrics import metrics
    from indexdesk.monitoring.owed import arrears
    from indexdesk.monitoring.reviews import annual_reviews
    from indexdesk.monitoring.status import desk_status
    from indexdesk.runs.approval import pending
    from indexdesk.runs.outcome import describe

    desk = open_desk()
    if output == StatusFormat.PROMETHEUS:  # The figures carry the trouble, so a collector sees no failure.
        print(metrics(desk, days), end="")
        return
    statuses = desk_status(desk, days)
    indices = [
        {
            "index": found.index.name,
            "state": found.state.value,
            "latest": found.latest[0].business_date.isoformat() if found.latest else None,
            "next_run": found.next_run.astimezone(BERLIN).isoformat(" ", "minutes") if found.next_run else None,
            "awaited": " ".join(found.awaited_feeds),
        }
        for found in statuses
    ]
    problems: list[dict[str, Any]] = []
    for gap in (gap for found in statuses for gap in found.gaps if gap.state is not State.WAITING):
        first = describe(gap.problems[0]) if gap.problems else "no run has finished by the deadline."
        more = f" And {len(gap.problems) - 1} more." if len(gap.problems) > 1 else ""
        problems.append({"kind": "gap", "subject": f"{gap.index} {gap.business_date}", "detail": first + more})
    for feed in sorted({feed for found in statuses for feed in found.overdue_feeds}):
        needed_by = ", ".join(found.index.name for found in statuses if feed in found.overdue_feeds)
        problems.append({"kind": "overdue feed", "subject": feed, "detail": f"needed by {needed_by}."})
    stopped = current().stopped()
    problems += [{"kind": "stopped index", "subject": name, "detail": f"{fault}."} for name, fault in stopped.items()]
    problems += map(vars, arrears(desk))
    flags = flagged(desk)
    for name in dict.fromkeys(flag.index for flag in flags):
        own = [flag for flag in flags if flag.index == name]
        more = f" And {len(own) - 1} more." if len(own) > 1 else ""
        problems.append({"kind": "flagged value", "subject": name, "detail": f"{own[0]}{more} {advice(own)[0]}"})
    problems += [
        {"kind": "methodology review", "subject": review.index.name, "detail": str(review)}
        for review in annual_reviews(desk)
        if review.today > review.due
    ]
    problems += [
        {
            "kind": "pending review",
            "subject": f"proposal {waiting.id}",
            "detail": f"{waiting.kind} of {waiting.index}: {waiting.reason}",
        }
        for waiting in pending(desk)
    ]

    owners = (found.index for found in statuses if not found.index.settings_of)
    for edit in (edit for index in owners for edit in unapproved_edits(desk, index)):
        say(f"Warning: {edit}")

    if output == StatusFormat.JSON:
        print(
            json.dumps(
                {"ok": not problems, "synthetic": desk.synthetic, "indices": indices, "problems": problems}, indent=2
            )
        )
    elif output == StatusFormat.CSV:
        show(problems, ("kind", "subject", "detail"), Format.CSV)
    else:
        show(indices, list(indices[0]))
        lines = [f"{problem['kind'].capitalize()}, {problem['subject']}: {problem['detail']}" for problem in problems]
        print("", *map(printable, lines or ["No gap, overdue feed, flagged value or pending review."]), sep="\n")
    finish(ok=not problems)
