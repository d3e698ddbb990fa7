"""A desk's own suite for a feed, in `expectations/FEED.json`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from indexdesk.core.errors import UsageError
from indexdesk.core.lazy import pd
from indexdesk.core.values import Json
from indexdesk.feeds.schema import Feed, Kind
from indexdesk.quality.expectations import LISTING, batch_of, expectation_from, goes_row_by_row

FOLDER = "expectations"
WARN, EXCLUDE, REFUSE = EFFECTS = "warn", "exclude", "refuse"
_COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list")
_CAUSE_LETTERS = 300


class BrokenSuite(UsageError):
    """A fault of the suite. It says nothing about the delivery, which is neither accepted nor refused."""

    def __init__(self, feed: Feed, faults: list[str]) -> None:
        self.faults = faults
        # The faults quote the suite, which may name contributors, and viewers can read a task's log.
        why = "`indexdesk config check` says where" if feed.confidential else "; ".join(faults).rstrip(".")
        super().__init__(
            f"The suite {FOLDER}/{feed.name}.json is broken: {why}. "
            f"No file of {feed.name} is taken in or refused until it is mended."
        )


@dataclass(frozen=True)
class Observation:
    """What one expectation found in one delivery."""

    success: bool
    judged: int
    caught: list[int]
    """The rows' positions. Empty for an expectation about a whole column or table."""
    observed: Any = None


def effect_of(expectation: Json) -> str:
    """Great Expectations' own default severity is critical."""
    severity = str(expectation.get("severity") or (expectation.get("kwargs") or {}).get("severity") or "critical")
    return (expectation.get("meta") or {}).get("effect") or (REFUSE if severity.lower() == "critical" else WARN)


def columns_named(expectation: Json) -> list[str]:
    named = (expectation["kwargs"].get(name, ()) for name in _COLUMN_ARGUMENTS)
    return [column for cell in named for column in (cell if isinstance(cell, list | tuple) else [cell])]


def read_suite(home: Path, feed: Feed) -> Json | None:
    """None if the desk has none."""
    try:
        suite = json.loads((home / FOLDER / f"{feed.name}.json").read_text("utf-8-sig"), parse_constant=_no_number)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise BrokenSuite(feed, [f"it cannot be read: {error.strerror}"]) from None
    except ValueError as error:
        raise BrokenSuite(feed, [f"it is not valid JSON: {error}"]) from None
    if not isinstance(suite, dict) or not isinstance(suite.get("expectations"), list):
        raise BrokenSuite(feed, ["it has no list of `expectations`"])
    numbered = enumerate(suite["expectations"], 1)
    if faults := [f"expectation {at}: {fault}" for at, each in numbered for fault in _faults(feed, each)]:
        raise BrokenSuite(feed, faults)
    return suite


def _no_number(word: str) -> None:
    raise ValueError(f"{word} is not a number")


def _faults(feed: Feed, stated: Any) -> Iterator[str]:
    if not (
        isinstance(stated, dict)
        and isinstance(stated.get("type"), str)
        and isinstance(stated.get("kwargs"), dict)
        and isinstance(stated.get("meta") or {}, dict)
    ):
        yield "it needs a `type`, and `kwargs` as an object"
        return
    try:
        expectation = expectation_from(stated)
    except Exception as error:  # Great Expectations raises many kinds, and pydantic's too.
        yield _cause(error.__cause__ or error)
        return
    known = [column.name for column in feed.columns]
    for name in columns_named(stated):
        if name not in known:
            yield f"{feed.name} has no column {name!r}, only {', '.join(known)}"
    if (effect := effect_of(stated)) not in EFFECTS:
        yield f"the effect is {effect!r}, and must be warn, exclude or refuse"
    elif effect == EXCLUDE and not goes_row_by_row(expectation):
        yield f"{stated['type']} names no rows, so it cannot exclude any"


def _cause(error: object) -> str:
    return " ".join(str(error).split())[:_CAUSE_LETTERS]


def observe(feed: Feed, suite: Json, rows: pd.DataFrame) -> list[Observation]:
    """One for each expectation. They run one by one, as a suite would merge those that are alike."""
    frame = rows[[column.name for column in feed.columns]].reset_index(drop=True)
    for name in (column.name for column in feed.columns if column.kind in (Kind.TEXT, Kind.CONTRACT)):
        frame[name] = frame[name].where(frame[name] != "")
    found = []
    with batch_of(frame) as batch:
        for at, stated in enumerate(suite["expectations"], 1):
            if frame.empty and columns_named(stated):  # A day without trades has no mean price to judge.
                found.append(Observation(True, 0, []))
                continue
            try:
                found.append(_observed(batch, stated, suite.get("suite_parameters"), len(frame)))
            except Exception as error:
                raise BrokenSuite(feed, [f"expectation {at}: {stated['type']} cannot run: {_cause(error)}"]) from None
    return found


def _observed(batch: Any, stated: Json, parameters: Json | None, count: int) -> Observation:
    result = batch.validate(expectation_from(stated), result_format=LISTING, expectation_parameters=parameters or None)
    info = result.exception_info or {}
    for each in (info, *info.values()):
        if hasattr(each, "get") and each.get("raised_exception"):
            raise RuntimeError(each.get("exception_message"))
    facts = result.result
    caught = [] if result.success else [int(position) for position in facts.get("unexpected_index_list") or ()]
    if not result.success and effect_of(stated) == EXCLUDE and len(caught) != facts.get("unexpected_count"):
        raise RuntimeError("it names no rows to exclude")
    observed = facts.get("observed_value")
    seen = None if observed is None else str(observed)[:_CAUSE_LETTERS]
    return Observation(bool(result.success), int(facts.get("element_count", count)), caught, seen)
