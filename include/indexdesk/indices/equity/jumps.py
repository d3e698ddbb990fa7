"""Has the rules compare closes with the corporate actions on file."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date
from decimal import Decimal, localcontext
from math import prod
from typing import Any

from indexdesk.core.exact import CHAIN, as_decimal, plain
from indexdesk.core.findings import Finding, placed
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Judge
from indexdesk.indices.equity.parameters import ClmtchParameters
from indexdesk.indices.equity.tape import CORPORATE_ACTIONS, PRICES, Tape

_ABOUT = ["day", "security", "what", "feed", "delivery", "row"]
_MOVE = [*_ABOUT, "jump", "jump_without_action"]


def _ratio(one: Decimal, other: Decimal) -> Decimal:
    return one / other if one > other else other / one


def _shortlist(tape: Tape, start: int, given: ClmtchParameters) -> list[tuple[int, int]]:
    """Closes that follow an action, or come halfway to a split-like jump. The rest cannot fail a rule."""
    closes = tape.closes[tape.source[start - 1 :]]
    change, halfway = closes[1:] / closes[:-1], float(1 + min(given.split_jump_ratio, given.impossible_price_ratio)) / 2
    lines, columns = np.nonzero((change > halfway) | (change < 1 / halfway))
    moved = zip((lines + start).tolist(), columns.tolist(), strict=True)
    return sorted({*moved, *(cell for cell in tape.before_close if cell[0] >= start)})


def _moves(tape: Tape, start: int, given: ClmtchParameters) -> Iterator[tuple[bool, tuple[Any, ...]]]:
    """Each says whether it follows actions that are large enough to be seen in the price."""
    cells, visible_from = _shortlist(tape, start, given), float(given.visible_action_ratio)
    lines, columns = np.array(cells, dtype="int64").reshape(-1, 2).T
    closes = (map(as_decimal, tape.closes[tape.source[at, columns]].tolist()) for at in (lines - 1, lines))
    for (line, column), previous, close, row in zip(cells, *closes, tape.places(lines, columns), strict=True):
        actions = tape.before_close.get((line, column), [])
        implied = prod((action.price_left / action.before for action in actions), start=previous)
        what = f"closed at {close} after {previous}"
        place: tuple[Any, ...] = (PRICES, *row)
        if visible := float(_ratio(implied, previous)) >= visible_from:
            what += f", where {' and '.join(map(str, actions))} implies {plain(implied, 4)}"
            place = CORPORATE_ACTIONS, actions[-1].delivery, actions[-1].row
        jumps = float(_ratio(close, implied)), float(_ratio(close, previous))
        yield visible, (tape.days[line], tape.securities[column], what, *place, *jumps)


def price_findings(tape: Tape, after: date, given: ClmtchParameters, judge: Judge) -> dict[date, list[Finding]]:
    """For members and others alike: the calculation picks those that bear on a level."""
    with localcontext(CHAIN):
        moves = list(_moves(tape, bisect_right(tape.days, after), given))
        adjustments = [
            (
                action.day,
                action.security,
                f"has a {action.kind} on a close of {action.before}",
                *(CORPORATE_ACTIONS, action.delivery, action.row),
                float(action.price_left),
            )
            for action in tape.actions_after(after, date.max)
        ]
    frames = {
        "price_moves": pd.DataFrame([move for visible, move in moves if not visible], columns=_MOVE),
        "action_moves": pd.DataFrame([move for visible, move in moves if visible], columns=_MOVE),
        "adjustments": pd.DataFrame(adjustments, columns=[*_ABOUT, "price_left"]),
    }
    findings: dict[date, list[Finding]] = {}
    for name, frame in frames.items():
        judged = judge(name, frame)
        failed = judged.loc[(judged["hold"] != "") | (judged["block"] != "")]
        for day, security, what, *place, hold, block in failed[[*_ABOUT, "hold", "block"]].to_numpy():
            finding = placed(block or hold, f"{security} on {day} {what}", *place)
            finding.attributes = {**finding.attributes, "security": security, "day": day, "blocks": bool(block)}
            findings.setdefault(day, []).append(finding)
    return findings
