"""`decide` and `record-review`."""

from datetime import date
from typing import Annotated

import typer

from indexdesk.cli.common import Format, IndexName, OutputFormat, app, open_desk, parse_date
from indexdesk.cli.corrections import Actor, Reason, _proposed


@app.command()
def decide(
    index: IndexName,
    action: Annotated[str, typer.Argument(metavar="ACTION", help="Such as `join`. The catalogue lists each index's.")],
    effective: Annotated[date, typer.Option(parser=parse_date, metavar="DATE", help="Its first business date.")],
    reason: Reason,
    subject: Annotated[str, typer.Argument(metavar="[SUBJECT]", help="What it is decided for, such as a scheme.")] = "",
    actor: Actor = "",
    output: OutputFormat = Format.TABLE,
) -> None:
    """Propose a decision of the index's committee."""
    from indexdesk.corrections.kinds.committee import propose_decision

    _proposed(propose_decision(open_desk(), index, action, subject, effective, reason, actor), output)


@app.command("record-review")
def record_review(
    index: IndexName,
    held_on: Annotated[date, typer.Option("--date", parser=parse_date, metavar="DATE", help="When it was held.")],
    outcome: Annotated[str, typer.Option(metavar="WORD", help="`unchanged`, `change` or `cease`.")],
    reason: Reason,
    actor: Actor = "",
    output: OutputFormat = Format.TABLE,
) -> None:
    """Propose the record of a methodology review, with its outcome."""
    from indexdesk.corrections.kinds.methodology_review import propose_review

    _proposed(propose_review(open_desk(), index, held_on, outcome, reason, actor), output)
