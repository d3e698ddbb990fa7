"""Doubts on the names and currencies by which one equity feed refers to another."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from math import nan

from indexdesk.core.findings import Finding, placed
from indexdesk.core.lazy import pd
from indexdesk.core.names import fold
from indexdesk.core.rules import Judge
from indexdesk.indices.equity.currencies import MINOR_UNITS
from indexdesk.indices.equity.tape import CORPORATE_ACTIONS, Tape
from indexdesk.indices.equity.universe import UNIVERSE, Candidate


def unknown_securities(tape: Tape, needed: Collection[str], judge: Judge) -> dict[date, list[Finding]]:
    """By ex-date, the actions of a security that has no closes, or that is a needed one spelt otherwise."""
    rows, spelt = tape.action_rows, {fold(name) for name in needed}
    known = {*needed, *(name for name in tape.securities if fold(name) not in spelt)}
    judged = judge("names", rows.assign(matches=rows["security"].isin(known).astype("int64")))
    found: dict[date, list[Finding]] = {}
    for row in judged[judged["hold"] != ""].to_dict("records"):
        subject = f"the security {row['security']} of a {row['action']} on {row['day']}"
        finding = placed(row["hold"], subject, CORPORATE_ACTIONS, row["delivery"], row["row"])
        found.setdefault(row["day"], []).append(finding)
    return found


def unknown_countries(feed: str, rates: pd.DataFrame, judge: Judge) -> list[Finding]:
    """The withholding rates of what is no two-letter code, and no country of incorporation that needs one."""
    judged = judge("names", rates.assign(matches=(rates["country"].str.len() == 2).astype("int64")))
    return [
        placed(row["hold"], f"the country {row['country']}", feed, row["delivery"], row["row"])
        for row in judged[judged["hold"] != ""].to_dict("records")
    ]


def misquoted(candidates: Iterable[Candidate], judge: Judge) -> Sequence[Finding]:
    """Closes name no currency, so pounds for pence show only in a size that does not fit the traded value."""
    units = {*MINOR_UNITS, *MINOR_UNITS.values()}
    quoted = [one for one in candidates if one.currency in units and one.adtv_usd]
    days = [(one.security, float(one.market_cap) / one.adtv_usd, one.currency in MINOR_UNITS) for one in quoted]
    frame = pd.DataFrame(
        [(name, count if minor else nan, nan if minor else count) for name, count, minor in days],
        columns=["security", "minor_turnover_days", "major_turnover_days"],
    )
    return [
        placed(finding, f"{one.security} is quoted in {one.currency}", UNIVERSE, one.delivery, one.row)
        for one, finding in zip(quoted, judge("quotations", frame)["hold"], strict=True)
        if finding
    ]
