"""`verify`, `whatif` and `reconcile`. None of them writes anything."""

import re
from dataclasses import asdict, fields
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from indexdesk.cli.common import (
    First,
    Format,
    IndexName,
    Last,
    OutputFormat,
    app,
    finish,
    open_desk,
    progress,
    say,
    say_some,
    show,
)
from indexdesk.core.errors import UsageError


@app.command()
def verify(
    index: Annotated[str | None, typer.Argument(metavar="[INDEX]", help="Replay only this index.")] = None,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="A chain head noted earlier, which must still be in the chain.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="HASH", help="Check only what was recorded after this verified chain head.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    pack: Annotated[
        Path | None,
        typer.Option(metavar="FILE", exists=True, dir_okay=False, help="Check this audit pack, with no desk."),
    ] = None,
) -> None:
    """Check the hash chain and the deliveries, and recalculate every published revision."""
    from indexdesk.audit import verification

    if pack:
        if index or head or since:
            raise UsageError("A pack is checked on its own: give neither an index nor a chain head.")
        _verify_pack(pack, output)

    with progress() as bar:
        done = verification.verify(
            open_desk(),
            None if index == "all" else index,
            head=head,
            since=since,
            track=lambda items, description: bar.track(items, description=description),
        )
    if done.findings or output is not Format.TABLE:
        show(map(asdict, done.findings), ("place", "problem"), output)
    say_some([f"Restated since: {finding}" for finding in done.mended])
    entries = done.entries - done.after
    checked = f"journal entries {entries:,}, deliveries {done.deliveries:,}, revisions {done.revisions:,}"
    if done.after:
        checked += f", all after entry {done.after:,}. Earlier rows were not read"
    if done.findings:
        say(f"The record does not verify. Findings {len(done.findings):,}; checked {checked}.")
    else:
        say(f"The record verifies: {checked}.")
        if output is Format.TABLE and done.head:
            print(f"Chain head: {done.head}")
    finish(ok=not done.findings)


def _verify_pack(file: Path, output: Format) -> None:
    from indexdesk.audit.packs.checking import verify_pack

    done = verify_pack(file.name, file.read_bytes())
    if done.findings or output is not Format.TABLE:
        show(map(asdict, done.findings), ("place", "problem"), output)
    if done.findings:
        say("The pack does not verify.")
    else:
        say(f"The pack verifies: {done.claim}.")
        say(f"That shows only that it agrees with itself. Compare with the desk: the zip's SHA-256 is {done.sha256},")
        say(f"and the desk's hash chain must hold {done.chain}.")
    finish(ok=not done.findings)


@app.command()
def whatif(
    index: IndexName,
    first: First,
    last: Last,
    settings: Annotated[
        list[str], typer.Option("--set", metavar="NAME=VALUE", help="A parameter, as in indexdesk.toml. Repeatable.")
    ],
    output: OutputFormat = Format.TABLE,
) -> None:
    """Compare other parameters with what is published. Writes nothing."""
    from indexdesk.audit import whatif as trial

    with progress() as bar:
        bar.add_task(f"Recalculating {index}", total=None)
        comparison = trial.whatif(open_desk(), index, first, last, settings)
    show(map(asdict, comparison.differences), [field.name for field in fields(trial.Alternative)], output)
    say(f"{comparison.compared:,} published, {len(comparison.differences):,} different.")
    finish(ok=not comparison.differences)


def _parse_tolerance(text: str) -> Decimal:
    if not re.fullmatch(r"\d{1,15}(\.\d{1,15})?", str(text)):
        raise typer.BadParameter(f"{text!r} is not an amount such as 0.001")
    return Decimal(text)


@app.command()
def reconcile(
    index: IndexName,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", exists=True, dir_okay=False, help="series,date,value; or EEX's EGSI or NGP file."
        ),
    ],
    tolerance: Annotated[
        Decimal, typer.Option(parser=_parse_tolerance, metavar="AMOUNT", help="A difference up to this is no break.")
    ] = Decimal(0),
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="The file's decimal mark, if in doubt.")] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy", help="The file's dates, if in doubt.")] = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Compare an administrator's figures with what is published, and list each break."""
    from indexdesk.audit import reconciliation

    if decimal not in (None, ".", ",") or date_order not in (None, "dmy", "mdy", "ymd"):
        raise UsageError("--decimal is a point or a comma, and --date-order is dmy, mdy or ymd.")
    options = {"decimal": decimal, "date_order": date_order}
    done = reconciliation.reconcile(
        open_desk(), index, file.name, file.read_bytes(), tolerance=tolerance, options=options
    )
    show(map(asdict, done.breaks), [field.name for field in fields(reconciliation.Break)], output)
    say(f"Agreed {done.agreed:,}, breaks {len(done.breaks):,}, not compared {done.left_out.total():,}.")
    say_some([f"{count:,} not compared: {reason}" for reason, count in done.left_out.items()])
    finish(ok=not done.breaks)
