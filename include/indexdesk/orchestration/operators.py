"""The four tasks of an index. Each imports the pipeline when it runs, to keep parsing light."""

from datetime import date
from typing import Any

from airflow.sdk import BaseOperator, BaseSensorOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from indexdesk.indices import index_named
from indexdesk.orchestration.links import IndexLink, ValueLink
from indexdesk.orchestration.notifiers import report_receipts
from indexdesk.orchestration.task_desk import task_desk

_LINES_LOGGED = 200


class Ingest(BaseSensorOperator):
    """Takes deliveries in. On schedule it then waits, without a worker, for what the calculation still lacks."""

    operator_extra_links = (IndexLink(),)

    def __init__(self, *, index: str, **options: Any) -> None:
        super().__init__(**options)
        self.index = index

    def poke(self, context: Context) -> bool:
        from indexdesk.calculation.planning import SCHEDULED
        from indexdesk.demo.supply import top_up
        from indexdesk.ingestion.ingest import ingest
        from indexdesk.ingestion.waiting import deadline, feeds_behind, still_awaited
        from indexdesk.orchestration.dates import request_of

        with task_desk() as desk:
            index, request = index_named(self.index), request_of(desk, self.index, context)
            if request.days:
                self.log.info("Business dates %s to %s", request.days[0], request.days[-1])
                report_receipts((*top_up(desk, feeds_behind(index)), *ingest(desk, request)), self.dag_id)
                awaited = still_awaited(desk, request) if request.trigger == SCHEDULED else []
                for need in awaited[:_LINES_LOGGED]:
                    until = deadline(desk, index, request.days[-1])
                    self.log.info("Waiting for %s, until %s UTC", need, f"{until:%Y-%m-%d %H:%M}")
                return not awaited
        raise AirflowSkipException("This date lies before the base date, or the calendar has closed it.")


class _Step(BaseOperator):
    operator_extra_links: Any = (IndexLink(),)

    def __init__(self, *, index: str, **options: Any) -> None:
        super().__init__(**options)
        self.index = index

    def validated_run(self, context: Context) -> int:
        run_id = context["ti"].xcom_pull(task_ids="validate")
        if run_id is None:
            raise AirflowFailException("`validate` has not run. Clear it, with the tasks after it.")
        return int(run_id)


class Validate(_Step):
    """Runs the methodology's rules through Great Expectations. Returns the id of the run in the store."""

    def execute(self, context: Context) -> int:
        from indexdesk.orchestration.dates import request_of
        from indexdesk.runs.steps import validate

        with task_desk() as desk:
            return validate(desk, request_of(desk, self.index, context))


class Calculate(_Step):
    """Records each value with its workings."""

    def execute(self, context: Context) -> None:
        from indexdesk.runs.steps import calculate

        run_id = self.validated_run(context)
        with task_desk() as desk:
            calculate(desk, run_id)


class Publish(_Step):
    """Commits the values and writes the outbox. Fails if any is not determined, held or different."""

    operator_extra_links = (IndexLink(), ValueLink())
    shown: tuple[str, date] | None = None
    """The value that the task links to: its first problem, or else its last."""

    def execute(self, context: Context) -> None:
        from indexdesk.runs.outcome import describe
        from indexdesk.runs.steps import publish

        run_id = self.validated_run(context)
        with task_desk() as desk:
            outcome = publish(desk, run_id)
        problems = outcome.problems
        for result in problems[:1] or outcome.results[-1:]:
            self.shown = result.series, result.date
        self.log.info("%s", outcome)
        for result in outcome.published[-_LINES_LOGGED:]:
            self.log.info("Published %s %s: %s", result.series, result.date, result.value or result.basis)
        for notice in outcome.notices[:_LINES_LOGGED]:
            self.log.warning("%s", notice)
        for problem in problems[:_LINES_LOGGED]:
            self.log.error("%s", describe(problem))
        for proposal in outcome.proposals:
            self.log.warning("Proposal %s waits for a decision under Required Actions.", proposal)
        if problems:
            raise AirflowFailException(f"{outcome}. {describe(problems[0])}")
