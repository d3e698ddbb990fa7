"""How evidence is written as the JSON files of a pack, and read back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any

from indexdesk.audit.packs.evidence import Evidence
from indexdesk.core.calendars import Calendars
from indexdesk.core.committee import CommitteeDecision
from indexdesk.core.exact import written
from indexdesk.core.lazy import pd
from indexdesk.core.values import Json, Published
from indexdesk.feeds.catalogue import feed_named
from indexdesk.feeds.schema import Kind

_QUESTION = ("feed", "part", "start", "end")
_TYPES = {Kind.NUMBER: "float64", Kind.BOOLEAN: "bool", Kind.TEXT: "str", Kind.CONTRACT: "str", None: "int64"}


def as_files(evidence: Evidence) -> dict[str, Any]:
    calendars = evidence.calendars
    overrides = [{"calendar": name, "date": day, "open": state} for (name, day), state in calendars.overrides.items()]
    answers = [dict(zip(_QUESTION, asked, strict=True), covered=answer) for asked, answer in evidence.coverage.items()]
    return {
        "parameters.json": {"parameters": evidence.parameters, "decisions": list(map(asdict, evidence.decisions))},
        "calendar.json": {"closed_days": calendars.closed_days, "overrides": overrides},
        "coverage.json": answers,
        "builds_on.json": [
            {name: getattr(each, name) for name in Published.__slots__} | {"value": written(each.value)}
            for each in evidence.earlier
        ],
        **{
            f"rows/{feed}.json": rows.astype(object).where(rows.notna(), None).to_dict("records")
            for feed, rows in evidence.frames.items()
        },
    }


def evidence_in(files: Mapping[str, Any], revision: Json, version: int) -> Evidence:
    day, calendar, chosen = date.fromisoformat, files["calendar.json"], files["parameters.json"]
    overrides = {(each["calendar"], day(each["date"])): each["open"] for each in calendar["overrides"]}
    feeds = (name.removeprefix("rows/").removesuffix(".json") for name in files if name.startswith("rows/"))
    return Evidence(
        revision["series"],
        day(revision["date"]),
        day(revision["business_date"]),
        version,
        chosen["parameters"],
        Calendars(overrides, version, dict(calendar["closed_days"])),
        [CommitteeDecision(**each | {"effective": day(each["effective"])}) for each in chosen["decisions"]],
        {feed: _frame(feed, files[f"rows/{feed}.json"]) for feed in feeds},
        {tuple(each[name] for name in _QUESTION): each["covered"] for each in files["coverage.json"]},
        [
            Published(
                **each
                | {name: day(each[name]) for name in ("date", "business_date")}
                | {"value": each["value"] and Decimal(each["value"])}
            )
            for each in files["builds_on.json"]
        ],
    )


def _frame(feed: str, rows: list[Json]) -> pd.DataFrame:
    """Typed as `Feeds.rows` describes."""

    def typed(cells: list[Any], kind: Kind | None) -> pd.Series[Any]:
        if kind is Kind.DATE:
            return pd.Series([cell and date.fromisoformat(cell) for cell in cells], dtype=object)
        if kind is Kind.TIME:
            return pd.Series(pd.to_datetime(cells, utc=True, format="ISO8601")).dt.as_unit("us")
        return pd.Series(cells, dtype=_TYPES[kind])

    kinds = {"delivery": None, "row": None, "day": Kind.DATE} | {
        each.name: each.kind for each in feed_named(feed).columns
    }
    # A column that came after the pack is optional text.
    return pd.DataFrame({name: typed([row.get(name, "") for row in rows], kind) for name, kind in kinds.items()})
