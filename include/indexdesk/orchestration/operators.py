"""The four tasks of an index. Each imports the pipeline when it runs, to keep parsing light."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any

from airflow.sdk import BaseOperator, BaseSensorOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException, TaskAwaitingInput

from indexdesk.core.index import AnyIndex
from indexdesk.indices import index_named
from indexdesk.orchestration.lineage import lineage
from indexdesk.orchestration.links import IndexLink, RunLink, address
from indexdesk.orchestration.notifiers import report_receipts
from indexdesk.orchestration.task_desk import task_desk

if TYPE_CHECKING:
    from indexdesk.desk.home import Desk
    from indexdesk.runs.outcome import Outcome

_LINES_LOGGED = 200
_EARLIER_WINDOWS = "earlier_windows"
_LOOK_AGAIN = timedelta(minutes=15)
"""Should `waking` fail."""
_LONGEST_HOLD = timedelta(days=7)
"""Then the run gives its place up, so that a DAG never has all its active runs waiting."""


class Ingest(BaseSensorOperator):
    """Takes deliveries in. On schedule it then waits, without a worker, for what the calculation still lacks."""

    operator_extra_links = (RunLink(), IndexLink())
    desk_run = None

    def __init__(self, *, index: str, **options: Any) -> None:
        super().__init__(**options)
        self.index = index

    def get_openlineage_facets_on_start(self) -> Any:
        return lineage(self.index)

    def poke(self, context: Context) -> bool:
        from indexdesk.calculation.planning import SCHEDULED
        from indexdesk.demo.supply import top_up
        from indexdesk.ingestion.inbox import take_inbox
        from indexdesk.ingestion.ingest import ingest
        from indexdesk.ingestion.waiting import deadline, feeds_behind, internal_feeds
        from indexdesk.orchestration.dates import request_of
        from indexdesk.runs.steps import wait_for_data

        with task_desk() as desk:
            index, request = index_named(self.index), request_of(desk, self.index, context)
            if request.days and request.trigger == SCHEDULED:
                self._skip_unless_set_up(desk, index)
            if request.days:
                self.log.info("Business dates %s to %s", request.days[0], request.days[-1])
                report_receipts((*top_up(desk, feeds_behind(index)), *ingest(desk, request)), self.dag_id)
                if behind := internal_feeds(desk, index):
                    report_receipts(take_inbox(desk, behind), self.dag_id)
                awaited = wait_for_data(desk, request) if request.trigger == SCHEDULED else []
                for need in awaited[:_LINES_LOGGED]:
                    until = deadline(desk, index, request.days[-1])
                    self.log.info("Waiting for %s, until %s UTC", need, f"{until:%Y-%m-%d %H:%M}")
                return not awaited
        raise AirflowSkipException("This date is before the index's first, after its last, or closed in the calendar.")

    def _skip_unless_set_up(self, desk: Desk, index: AnyIndex) -> None:
        from indexdesk.ingestion.inbox import take_inbox
        from indexdesk.monitoring.setup import why_not_set_up

        if why_not_set_up(desk, index):
            report_receipts(take_inbox(desk, index.feeds), self.dag_id)
            if why := why_not_set_up(desk, index):
                raise AirflowSkipException(f"{index.name} is not set up: {why}.")


class _Step(BaseOperator):
    operator_extra_links: Any = (RunLink(), IndexLink())
    desk_run: int | None = None
    """The run in the store that the task links to."""

    def __init__(self, *, index: str, **options: Any) -> None:
        super().__init__(**options)
        self.index = index

    def validated_run(self, context: Context) -> int:
        run_id = context["ti"].xcom_pull(task_ids="validate")
        if run_id is None:
            raise AirflowFailException("`validate` has not run. Clear it, with the tasks after it.")
        self.desk_run = int(run_id)
        return self.desk_run


class Validate(_Step):
    """Runs the methodology's rules through Great Expectations. Returns the id of the run in the store."""

    def execute(self, context: Context) -> int:
        from indexdesk.audit.rule_results import rule_lines
        from indexdesk.orchestration.dates import request_of
        from indexdesk.runs.steps import validate_range

        with task_desk() as desk:
            *earlier, self.desk_run = validate_range(desk, request_of(desk, self.index, context))
            if earlier:
                context["ti"].xcom_push(_EARLIER_WINDOWS, earlier)
            with desk.store.read() as connection:
                for line in rule_lines(connection, self.desk_run):
                    self.log.info("%s", line)
        self.log.info("This run's results: %s", address("indexdesk", "runs", self.desk_run))
        return self.desk_run


class Calculate(_Step):
    """Makes sure that each value is recorded with its workings. `validate` has normally done so."""

    def execute(self, context: Context) -> None:
        from indexdesk.runs.steps import calculate

        run_id = self.validated_run(context)
        with task_desk() as desk:
            calculate(desk, run_id)


class Publish(_Step):
    """Commits the values and writes the outbox. Waits while one needs a second person, and fails if one is lacking."""

    def execute(self, context: Context) -> int:
        from indexdesk.orchestration.dates import BACKFILL
        from indexdesk.runs.steps import publish_range

        run_id = self.validated_run(context)
        earlier = context["ti"].xcom_pull(task_ids="validate", key=_EARLIER_WINDOWS) or []
        with task_desk() as desk:
            outcome, now = publish_range(desk, [*earlier, run_id]), desk.now()
        # A backfill has few places, which waiting runs would keep from its other dates.
        return self._conclude(outcome, now, now if outcome.run.trigger == BACKFILL else now + _LONGEST_HOLD)

    def resumed(
        self, context: Context, event: Any, run_id: int, proposals: list[int], until: str, days: Sequence[str] = ()
    ) -> int:
        """Only the store says what was decided. `days` are those of all the range's windows."""
        from indexdesk.calculation.planning import APPROVAL, Request
        from indexdesk.runs.steps import run_steps
        from indexdesk.store.proposals import is_decided
        from indexdesk.store.runs import read_run

        self.desk_run, end = run_id, datetime.fromisoformat(until)
        with task_desk() as desk:
            with desk.store.read() as connection:
                run, decided = read_run(connection, run_id), any(is_decided(connection, each) for each in proposals)
            now, requested = desk.now(), list(map(date.fromisoformat, days)) or run.requested
            if not decided and now < end:
                raise self._waiting(run_id, proposals, end, requested)
            outcome = run_steps(desk, Request(self.index, requested, APPROVAL, run.actor))
        return self._conclude(outcome, now, end)

    def get_openlineage_facets_on_complete(self, task_instance: Any) -> Any:
        return lineage(self.index, self.desk_run)

    def _conclude(self, outcome: Outcome, now: datetime, until: datetime) -> int:
        from indexdesk.runs.outcome import describe

        self.desk_run, problems, waits_for = outcome.run_id, outcome.problems, outcome.waits_for
        self.log.info("%s", outcome)
        for result in outcome.published[-_LINES_LOGGED:]:
            self.log.info("Published %s %s: %s", result.series, result.date, result.value or result.basis)
        for notice in outcome.notices[:_LINES_LOGGED]:
            self.log.warning("%s", notice)
        for problem in problems[:_LINES_LOGGED]:
            (self.log.warning if waits_for else self.log.error)("%s", describe(problem))
        for proposal in waits_for or outcome.proposals:
            page = address("indexdesk", "review", proposal)
            self.log.warning("Proposal %s waits for a decision under Required Actions, or at %s", proposal, page)
        if waits_for and now < until:
            raise self._waiting(outcome.run_id, waits_for, until, outcome.run.requested)
        if problems:
            raise AirflowFailException(f"{outcome}. {describe(problems[0])}")
        return outcome.run_id

    def _waiting(self, run_id: int, proposals: list[int], until: datetime, days: Sequence[date]) -> TaskAwaitingInput:
        arguments = {"run_id": run_id, "proposals": proposals, "until": until.isoformat(), "days": list(map(str, days))}
        return TaskAwaitingInput(method_name="resumed", kwargs=arguments, timeout=_LOOK_AGAIN)
