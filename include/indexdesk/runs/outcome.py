"""What a run came to, in words for an operator."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date

from indexdesk.indices import index_of
from indexdesk.store.results import Result, Status
from indexdesk.store.runs import Run


@dataclass(frozen=True)
class Outcome:
    run_id: int
    run: Run
    results: Sequence[Result]
    proposals: Sequence[int] = ()
    """Those that wait for a decision because of this run."""
    settled: Collection[tuple[str, date]] = ()
    """Values that differ, and stay as published because their restatement was rejected or refused earlier."""
    remarks: Sequence[str] = ()
    """A correction policy's refusal, and values of other dates that new deliveries have flagged."""

    def brief(self) -> "Outcome":
        """Without what only an explanation needs."""
        return replace(self, results=[replace(each, state={}, detail={}, report=None) for each in self.results])

    @property
    def published(self) -> list[Result]:
        return [result for result in self.results if result.status is Status.NEW]

    @property
    def problems(self) -> list[Result]:
        """A gap on an earlier date, tried only for the sake of a requested one, shows in the requested one."""
        requested = set(self.run.requested)
        return [
            result
            for result in self.results
            if result.status not in (Status.NEW, Status.UNCHANGED)
            and (result.series, result.date) not in self.settled
            and (result.status is not Status.NOT_DETERMINED or result.business_date in requested)
        ]

    @property
    def waits_for(self) -> list[int]:
        """The proposals whose approval would end all its problems. Empty if one of those needs something else."""
        problems = self.problems
        if not all(each.held_by or each.status in (Status.HELD, Status.DIFFERS) for each in problems):
            return []
        return sorted({*self.proposals, *(each.held_by for each in problems if each.held_by)}) if problems else []

    @property
    def notices(self) -> list[str]:
        """Large moves, stale prices and warnings on what was published, and differences that stay."""
        left = [
            f"{series} {day} would come out differently, and stays: its restatement was rejected or refused."
            for series, day in sorted(self.settled)
        ]
        flagged = [
            f"{result.series} {result.date}: {text}"
            for result in self.published
            for text in (*result.flags.get("alerts", ()), *result.flags.get("warnings", ()))
        ]
        return [*self.remarks, *flagged, *left]

    def __str__(self) -> str:
        if not self.run.requested:
            return f"{self.run.index_name}: no business date in this range is due"
        counts = Counter(Status.HELD if result.held_by else result.status for result in self.problems)
        counts.update(result.status for result in self.results if result.status in (Status.NEW, Status.UNCHANGED))
        words = {
            Status.NEW: "published",
            Status.DIFFERS: "different from what is published",
            Status.NOT_DETERMINED: "not determined",
        }
        summary = ", ".join(
            [f"{counts[status]:,} {words.get(status, status.value)}" for status in Status if counts[status]]
            + ([f"{len(self.settled):,} left as published"] if self.settled else [])
        )
        return (
            f"{self.run.index_name} {self.run.requested[0]} to {self.run.requested[-1]}: {summary or 'no value is due'}"
        )


def joined(outcomes: Sequence[Outcome]) -> Outcome:
    """Those of a range's windows as one, under the id of the last run."""
    results: dict[tuple[str, date], Result] = {}
    for result in (result for outcome in outcomes for result in outcome.results):
        earlier = results.get(key := (result.series, result.date))
        if not (earlier and result.status is Status.UNCHANGED and earlier.status is Status.NEW):
            results[key] = result

    def days(name: str) -> list[date]:
        return sorted({day for outcome in outcomes for day in getattr(outcome.run, name)})

    return Outcome(
        outcomes[-1].run_id,
        replace(outcomes[-1].run, days=days("days"), requested=days("requested"), on_schedule=days("on_schedule")),
        list(results.values()),
        sorted({number for outcome in outcomes for number in outcome.proposals}),
        {key for outcome in outcomes for key in outcome.settled},
        list(dict.fromkeys(remark for outcome in outcomes for remark in outcome.remarks)),
    )


def describe(problem: Result) -> str:
    """What is wrong, and what to do next."""
    place = f"{problem.series} {problem.date}"
    shown = problem.value or problem.basis.replace("_", " ")
    or_override = ", or propose an override" if index_of(problem.series).takes_overrides else ""
    if problem.held_by:
        return (
            f"{place} is held: it builds on a value that waits as proposal {problem.held_by}, and follows its approval."
        )
    if problem.status is Status.NOT_DETERMINED:
        awaited = " and ".join(problem.flags.get("awaited", ()))
        remedy = (
            f"It needs {awaited}; then run it again."
            if awaited
            else f"Supply or correct the input and run it again{or_override}."
        )
        return f"{place} is not determined: {problem.cause.rstrip('.')}. {remedy}"
    if problem.status is Status.HELD:
        why = "; ".join(problem.flags.get("alerts", ())) or "it needs sign-off"
        return f"{place} ({shown}) is held: {why}. {ways_out(problem)}"
    if problem.status is Status.REJECTED:
        otherwise = or_override or ", or restate to propose it again"
        return f"{place} ({shown}) was held and rejected. Correct the input and run it again{otherwise}."
    return f"{place} now comes out as {shown}. What is published stands until a restatement is approved."


def ways_out(held: Result) -> str:
    facts = [each for each in held.facts if each["role"] == "alert" and "row" in each]
    if not (rows := {f"{each['feed']} delivery={each['delivery']},row={each['row']}" for each in facts}):
        return "Have a second person approve or reject it."
    # Of several rows, the desk cannot tell which is wrong.
    row = rows.pop() if len(rows) == 1 else "FEED delivery=N,row=N"
    return (
        "To correct the row, deliver it again, run this date again and have the new value approved. "
        f"To leave it out: indexdesk exclude {row} --reason TEXT. "
        "To release the value as it is, have a second person approve it."
    )
