"""The `restate` DAG: a form that proposes a restatement."""

from airflow.sdk import DAG, BaseOperator, Context, Param
from airflow.sdk.exceptions import AirflowFailException

from indexdesk.core.errors import UsageError
from indexdesk.indices import catalogue
from indexdesk.orchestration.factory import task_defaults
from indexdesk.orchestration.links import address
from indexdesk.orchestration.question import page_of
from indexdesk.orchestration.reasons import TO_RESTATE, fixed_reason, own_words
from indexdesk.orchestration.task_desk import task_desk

_DOCS = """\
Recalculates an index, and those that build on it, from a business date to the present with today's inputs, after
taking in what is in the inbox. The differences become a proposal in your name. Nothing is published until a second
person approves it under **Required Actions**.

**Every viewer of Airflow can read this form, and a run's note.** To give a reason that names a contributor or their
price, propose on [the desk's page]({page}) instead.
"""


class Propose(BaseOperator):
    def execute(self, context: Context) -> int | None:
        from indexdesk.calculation.ranges import ALL
        from indexdesk.corrections.kinds.restatement import restate
        from indexdesk.indices import index_named
        from indexdesk.ingestion.inbox import take_inbox
        from indexdesk.ingestion.waiting import feeds_behind
        from indexdesk.orchestration.dates import form_date
        from indexdesk.store.proposals import PENDING

        form, proposer = context["params"], context["dag_run"].triggering_user_name
        with task_desk() as desk:
            if not proposer or not (first := form_date(context, "from")):
                raise UsageError("A restatement needs a logged-in proposer and `from`. Trigger it from the form.")
            if not (reason := ": ".join(filter(None, (form.get("cause"), form.get("reason"))))):
                raise UsageError("Choose a cause, and trigger the DAG again.")
            indices = catalogue().values() if form["index"] == ALL else [index_named(form["index"])]
            for receipt in take_inbox(desk, [feed for index in indices for feed in feeds_behind(index)]):
                if receipt.refused:
                    raise UsageError(f"{receipt.public}. Nothing is proposed: deliver a good file and clear this task.")
                self.log.info("%s", receipt.public)
            made = restate(desk, form["index"], first, reason, proposer)
        if made is None:
            self.log.info("Every value comes out as published, so there is nothing to propose.")
            return None
        if made.status != PENDING:
            raise AirflowFailException(f"Proposal {made.id} is {made.status}: {made.decision_reason}")
        self.log.info("Proposal %s waits for a second person under Required Actions: %s", made.id, page_of(made))
        return made.id


def restate_dag() -> DAG:
    page = address("indexdesk", "review", "new", "restatement")
    with DAG(
        "restate",
        description="Proposes a restatement of published values.",
        doc_md=_DOCS.format(page=page),
        schedule=None,
        tags={"indexdesk", "desk"},
        default_args=task_defaults(),
        params={
            "index": Param(type="string", enum=[*sorted(catalogue()), "all"], title="Index"),
            "from": Param(type="string", format="date", title="From", description="The first business date."),
            "cause": fixed_reason(
                TO_RESTATE,
                "Cause",
                description_md=f"It stays on the record. For your own words, use [the desk's page]({page}).",
            ),
            # Scripts of the first release give this alone.
            "reason": own_words("Public remark", "Optional.", section="Only for an index without contributors"),
        },
    ) as dag:
        Propose(task_id="propose")
    return dag
