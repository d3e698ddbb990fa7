"""How a value came about. All fields are plain: `dataclasses.asdict` gives JSON."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from indexdesk.audit.lineage import ExcludedKey, InputRows, cited_rows, exclusions_applied
from indexdesk.calculation.reach import PROPOSAL
from indexdesk.core.errors import DeskError
from indexdesk.core.exact import written
from indexdesk.core.values import JUDGEMENT, WITHDRAWN, Json
from indexdesk.corrections.proposal_view import Summary, reads_confidential, summary
from indexdesk.desk.home import Desk
from indexdesk.desk.published import check_series, public_note
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices import index_of
from indexdesk.runs.outcome import describe, ways_out
from indexdesk.store import journal
from indexdesk.store.holds import with_holds
from indexdesk.store.proposals import proposals_in
from indexdesk.store.results import Result, Status, last_attempt, result_in, run_of
from indexdesk.store.revisions import Revision, revisions_of
from indexdesk.store.runs import read_run, read_verdicts

PUBLISHED = "published"
ROWS_SHOWN = 100


@dataclass(frozen=True)
class RuleResult:
    """Over the whole run, which may have covered other dates and series too."""

    rule: str
    section: str
    effect: str
    reason: str
    expectation: str
    arguments: Json
    judged: int
    failed: int


@dataclass(frozen=True)
class RunRecord:
    id: int
    trigger: str
    actor: str
    recorded_at: str
    snapshot: int
    """The last entry of the record that it saw."""
    code_version: str
    parameters: Json
    """Those of the value's business date."""
    rules: list[RuleResult]
    parameter_version: int | None = None
    """None if the index was not live, so that indexdesk.toml applied to all dates."""
    parameters_from: str = ""
    """The version in words."""


@dataclass(frozen=True)
class RevisionRecord:
    revision: int
    value: str | None
    basis: str
    published_at: str
    proposal: int | None
    proposer: str | None
    approver: str | None


@dataclass(frozen=True)
class Explanation:
    series: str
    date: str
    index: str
    business_date: str
    status: str
    """`published`, `superseded`, `withdrawn`, `held`, `rejected`, `not_determined`, or `calculated` but not yet out."""
    value: str | None
    unit: str
    basis: str
    revision: int | None
    synthetic: bool
    methodology: str
    section: str
    note: str
    cause: str
    alerts: list[str]
    warnings: list[str]
    awaited: list[str]
    withheld: bool
    """Steps and workings are left out, because they may hold contributors' names or prices."""
    steps: list[str]
    """Each fallback tried, then the arithmetic."""
    workings: Json
    state: Json
    inputs: list[InputRows]
    input_rows: int
    """How many rows `inputs` cites. `limit` and `offset` choose those whose cells are given."""
    exclusions: list[ExcludedKey]
    based_on: list[dict[str, Any]]
    """`series`, `date`, `revision` and `value` of each published value that it used."""
    run: RunRecord
    revisions: list[RevisionRecord]
    proposals: list[Summary]
    """All that concerned this value, whatever became of them."""
    remedy: str = ""
    """For a held value: how to correct, exclude or release it."""
    held_by: int | None = None
    """For a value that builds on a held one: that one's proposal."""

    def _repr_html_(self) -> str:
        from indexdesk.audit.pages import for_notebook

        return for_notebook(self)


def explain(
    desk: Desk,
    series: str,
    date: date,
    revision: int | None = None,
    confidential: bool = True,
    *,
    limit: int | None = ROWS_SHOWN,
    offset: int = 0,
) -> Explanation:
    """The latest revision unless one is named; without any, the latest attempt. Raises `DeskError` if there is none.

    With `confidential` false, nothing appears that could hold a contributor's name or price.
    """
    index, synthetic = index_of(series), desk.synthetic
    with desk.store.read() as connection:
        history = revisions_of(connection, series, date)
        chosen = _chosen(history, revision, f"{series} {date}")
        if not (entry := chosen.result if chosen else last_attempt(connection, series, date, other_than=PROPOSAL)):
            check_series(desk, index.name, series)
            raise DeskError(f"No run has given {series} for {date}. Values go by their date, not their business date.")
        run_id, result = run_of(connection, entry), result_in(connection, entry, series, date)
        [result] = with_holds(connection, [result])
        run = read_run(connection, run_id)
        concerning = proposals_in(connection, changing={"series": series, "date": date})
        proposed = [summary(connection, stored, confidential) for stored in concerning]
        citations = result.detail["inputs"]
        withheld = not confidential and _may_name_contributors(result)
        record = RunRecord(
            run_id,
            run.trigger,
            run.actor,
            journal.recorded_at(connection, run_id).isoformat(),
            run.snapshot,
            run.code_version,
            run.parameters_on(result.business_date),
            [rule_result(verdict) for verdict in read_verdicts(connection, run_id)],
            *_version(run.versions_by(result.business_date)),
        )
        return Explanation(
            series,
            str(date),
            index.name,
            str(result.business_date),
            _status(result, chosen, history, proposed),
            result.value,
            result.unit,
            result.basis,
            chosen.revision if chosen else None,
            synthetic,
            index.methodology,
            result.detail["section"],
            public_note(chosen) if chosen else "",
            result.cause,
            result.flags.get("alerts", []),
            result.flags.get("warnings", []),
            result.flags.get("awaited", []),
            withheld,
            [] if withheld else result.detail["steps"],
            {} if withheld else result.workings,
            result.state,
            cited_rows(connection, citations, confidential, limit, offset),
            sum(len(citation["rows"]) for citation in citations),
            exclusions_applied(connection, run, result, chosen.proposal if chosen else None, confidential),
            result.detail["based_on"],
            record,
            [_revision_record(each, proposed) for each in history],
            proposed,
            _remedy(result) if _status(result, chosen, history, proposed) == Status.HELD else "",
            result.held_by,
        )


def _remedy(held: Result) -> str:
    return describe(held) if held.held_by else ways_out(held)


def _version(versions: list[Json]) -> tuple[int | None, str]:
    if not versions:
        return None, "from indexdesk.toml, before the index was live"
    number, effective, proposal = (versions[-1][name] for name in ("number", "effective", "proposal"))
    since = "the start" if effective == str(date.min) else effective
    origin = f"in force from {since} by proposal {proposal}" if proposal else "as first recorded"
    return number, f"version {number}, {origin}"


def _chosen(history: list[Revision], number: int | None, place: str) -> Revision | None:
    if number is None:
        return history[-1] if history else None
    if found := [each for each in history if each.revision == number]:
        return found[0]
    raise DeskError(f"{place} has no revision {number}. It has {len(history)}.")


def _may_name_contributors(result: Result) -> bool:
    cited = [FEEDS[citation["feed"]].confidential for citation in result.detail["inputs"]]
    unsure = not cited or result.value is None or result.basis == JUDGEMENT
    return any(cited) or (unsure and reads_confidential(result.index_name))


def _status(result: Result, chosen: Revision | None, history: list[Revision], proposed: list[Summary]) -> str:
    if chosen:
        return "superseded" if chosen is not history[-1] else WITHDRAWN if chosen.basis == WITHDRAWN else PUBLISHED
    if result.held_by:
        return Status.HELD.value
    holds = [each.status for each in proposed if each.kind == Status.HELD]
    if result.status is Status.HELD and holds and holds[-1] == Status.REJECTED:
        return holds[-1]
    return "calculated" if result.status is Status.NEW else result.status.value


def rule_result(verdict: dict[str, Any]) -> RuleResult:
    names = ("rule", "section", "effect", "reason", "expectation", "arguments", "judged")
    return RuleResult(**{name: verdict[name] for name in names}, failed=len(verdict["failed"]))


def _revision_record(revision: Revision, proposed: list[Summary]) -> RevisionRecord:
    approval = next((each for each in proposed if each.id == revision.proposal), None)
    return RevisionRecord(
        revision.revision,
        written(revision.value),
        revision.basis,
        revision.published_at.isoformat(),
        revision.proposal,
        approval.proposer if approval else None,
        approval.decider if approval else None,
    )
