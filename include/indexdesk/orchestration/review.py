"""The `review` DAG: each pending proposal as a Required Action.

Only an answer from a logged-in user decides, and the decision lives in the store. There is no task after the question,
so clearing it or marking it as a success has nothing to set off.
"""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING, Any

from airflow.providers.standard.operators.hitl import HITLOperator
from airflow.sdk import DAG, Context, Param
from airflow.sdk.exceptions import AirflowFailException, TaskAwaitingInput
from airflow.sdk.execution_time.hitl import upsert_hitl_detail

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.orchestration.factory import NO_BACKFILLS, task_defaults
from indexdesk.orchestration.links import address
from indexdesk.orchestration.notifiers import Notice, send_or_log
from indexdesk.orchestration.question import is_confidential, question
from indexdesk.orchestration.reasons import TO_REJECT, fixed_reason, own_words
from indexdesk.orchestration.review_timetable import PendingProposals
from indexdesk.orchestration.task_desk import task_desk

if TYPE_CHECKING:
    from indexdesk.desk.home import Desk
    from indexdesk.runs.approval import Decision, Proposal

APPROVE, REJECT = "Approve", "Reject"
_LOOK_AGAIN = timedelta(minutes=15)
"""How long a question can linger after the proposal was decided elsewhere, should `waking` fail."""
_DOCS = """\
Each pending proposal gets a run within about a minute. Answer it under **Required Actions**, logged in as someone
other than the proposer. Approval recalculates first: if the result has changed, the proposal is void.

A waiting question uses no worker and holds up no index. If a run was ended without an answer, its proposal is still
pending: clear the run, or trigger this DAG with the proposal's number.
"""


def _number_of(desk: Desk, context: Context) -> int:
    from indexdesk.store.journal import snapshot

    run = context["dag_run"]
    if run.run_type == "scheduled":
        with desk.store.read() as connection:
            return snapshot(connection, run.logical_date)
    if number := (run.conf or {}).get("proposal"):
        return int(number)
    raise UsageError("Trigger `review` with the number of a proposal. `indexdesk pending` lists them.")


class Decide(HITLOperator):
    def __init__(self, **options: Any) -> None:
        super().__init__(subject="A proposal", options=[APPROVE, REJECT], **options)

    def execute(self, context: Context) -> None:
        from indexdesk.runs import approval
        from indexdesk.store.proposals import APPROVED, PENDING

        with task_desk() as desk:
            # Everyone who can see a DAG can read its questions.
            shown = approval.proposal(desk, _number_of(desk, context), confidential=False)
            if shown.status == APPROVED and shown.decider:
                approval.approve(desk, shown.id, shown.decider)  # Decides nothing now, but repairs the outbox.
        if shown.status != PENDING:
            self.log.info("Proposal %s is %s.", shown.id, shown.status)
            return
        self._ask(context, shown)
        task = context["ti"]
        send_or_log(
            Notice(
                "approval",
                shown.index,
                f"Proposal {shown.id} waits for a second person",
                f"{shown.proposer} proposes to {shown.subject}. Values affected: {shown.values:,}.",
                address("dags", task.dag_id, "runs", task.run_id, "tasks", task.task_id, "required_actions"),
            )
        )
        raise self._waiting(shown.id, shown.digest)

    def answered(self, context: Context, event: dict[str, Any], number: int, digest: str) -> None:
        from indexdesk.runs import approval
        from indexdesk.store.proposals import APPROVED, PENDING

        decision, refusal = None, ""
        with task_desk() as desk:
            try:
                decision = self._decide(desk, event, number, digest)
            except PassingFault:
                raise
            except DeskError as error:
                refusal = str(error)
                self.log.error("The answer is refused: %s", refusal)
            shown = approval.proposal(desk, number, confidential=False)
        if shown.status == PENDING:
            if event.get("chosen_options"):
                self._ask(context, shown, refusal)  # Wipes the answer that was refused.
            raise self._waiting(number, digest)
        self.log.info("Proposal %s is %s, by %s.", number, shown.status, shown.decider)
        for successor in decision.proposals if decision else ():
            self.log.warning("Proposal %s follows from it, and gets a question of its own.", successor)
        if decision and event["chosen_options"] == [APPROVE] and shown.status != APPROVED:
            raise AirflowFailException(f"Nothing was published: proposal {number} is {shown.status}.")
        if event.get("chosen_options") == [REJECT] and shown.status == APPROVED:
            raise AirflowFailException(
                f"The rejection came too late: {shown.decider} had approved proposal {number}, and its values are "
                "published. To change them, propose a restatement or an override."
            )

    def _decide(self, desk: Desk, event: dict[str, Any], number: int, digest: str) -> Decision | None:
        from indexdesk.runs import approval

        user = (event.get("responded_by_user") or {}).get("name")
        if not user or event.get("timedout"):
            return None
        if event["chosen_options"] == [APPROVE]:
            return approval.approve(desk, number, user, digest)
        if event["chosen_options"] == [REJECT]:
            return approval.reject(desk, number, user, str((event.get("params_input") or {}).get("reason") or ""))
        return None

    def _ask(self, context: Context, shown: Proposal, refusal: str = "") -> None:
        if is_confidential(shown):
            reason = fixed_reason(TO_REJECT, "Reason", description="Needed to reject.")
        else:
            reason = own_words("Public reason", "Needed to reject.")
        upsert_hitl_detail(
            ti_id=context["ti"].id,
            options=self.options,
            subject=f"{'Answer refused. ' if refusal else ''}Proposal {shown.id}: {shown.kind} {shown.index}",
            body=question(shown, refusal),
            params={"reason": reason.serialize()},
        )

    def _waiting(self, number: int, digest: str) -> TaskAwaitingInput:
        return TaskAwaitingInput(
            method_name="answered", kwargs={"number": number, "digest": digest}, timeout=_LOOK_AGAIN
        )


def review_dag() -> DAG:
    with DAG(
        "review",
        description="Asks a second person to approve or reject each proposal.",
        doc_md=_DOCS,
        schedule=PendingProposals(),
        max_active_runs=500,
        allowed_run_types=NO_BACKFILLS,
        tags={"indexdesk", "desk"},
        default_args=task_defaults(),
        params={"proposal": Param(None, type=["null", "integer"], title="Proposal", description="Its number.")},
    ) as dag:
        Decide(task_id="decide", priority_weight=100)
    return dag
