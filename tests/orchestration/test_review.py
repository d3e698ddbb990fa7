from datetime import UTC, date, datetime

import pendulum
import pytest
from airflow.sdk.exceptions import AirflowFailException, TaskAwaitingInput
from airflow.timetables.base import DagRunInfo

from indexdesk.corrections.kinds.override import propose_override
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.orchestration import review as review_module
from indexdesk.orchestration.restate import restate_dag
from indexdesk.orchestration.review import review_dag
from indexdesk.runs import approval
from tests.support.listeners import webhook
from tests.support.quarters import settle
from tests.support.tasks import stored
from tests.web.scene import WEDNESDAY, contributions

Q1 = date(2025, 1, 1)
TIME_OUT = {"error": "no response", "error_type": "timeout"}


def answer(user, option, reason=None):
    return {"chosen_options": [option], "params_input": {"reason": reason}, "responded_by_user": {"name": user}}


class Review:
    """A run of `review`, as the scheduler would start and resume it."""

    def __init__(self, tasks, number):
        made = datetime.fromisoformat(approval.proposal(tasks.bench.desk, number).proposed_at)
        self.context, self.waiting = tasks.context("scheduled", made), None

    def start(self):
        return self._call("execute")

    def resume(self, event):
        return self._call(self.waiting.method_name, event=event, **self.waiting.kwargs)

    def _call(self, method, **arguments):
        try:
            getattr(review_dag().get_task("decide"), method)(self.context, **arguments)
        except TaskAwaitingInput as waiting:
            self.waiting = waiting
            return "waits"
        return "done"


@pytest.fixture
def asked(monkeypatch):
    questions = []
    monkeypatch.setattr(review_module, "upsert_hitl_detail", lambda **question: questions.append(question))
    return questions


@pytest.fixture
def corrected(bench):
    """50.00 is published, and the inputs now give 52.50."""
    settle(bench, Q1, "50.00")
    bench.run("kwk", Q1)
    settle(bench, Q1, "52.50")


@pytest.fixture
def number(bench, corrected):
    return restate(bench.desk, "kwk", Q1, "see ![this](http://x.example) `|", "operator").id


@pytest.fixture
def run(tasks, asked, number):
    started = Review(tasks, number)
    assert started.start() == "waits"
    return started


def test_the_question_shows_old_new_and_difference_and_keeps_text_as_text(run, asked):
    assert "| `kwk` | `2025-01-01` | `50.00` | `52.50` | `+2.50` |" in asked[0]["body"]
    assert "`see ![this](http://x.example) '/`" in asked[0]["body"]
    assert "defaults" not in asked[0]  # Airflow would answer with them on a time-out.


def test_the_proposer_is_asked_again_and_a_second_person_publishes(bench, run, asked, number):
    assert run.resume(answer("Operator", "Approve")) == "waits"
    assert (len(asked), bench.value("kwk", Q1)) == (2, "50.00")
    assert run.resume(answer("supervisor", "Approve")) == "done"
    assert (bench.value("kwk", Q1), approval.proposal(bench.desk, number).decider) == ("52.50", "supervisor")
    before = bench.desk.snapshot()
    assert (run.start(), len(asked), bench.desk.snapshot()) == ("done", 2, before)  # Cleared afterwards.


def test_a_time_out_an_anonymous_answer_or_a_clear_approves_nothing(bench, run, number):
    assert run.resume(TIME_OUT) == "waits"
    assert run.resume(answer("supervisor", "Approve") | {"responded_by_user": None}) == "waits"
    assert run.start() == "waits"
    assert (approval.proposal(bench.desk, number).status, bench.value("kwk", Q1)) == ("pending", "50.00")


def test_an_approval_is_bound_to_what_was_shown(bench, run):
    digest, run.waiting.kwargs["digest"] = run.waiting.kwargs["digest"], "another"
    assert run.resume(answer("supervisor", "Approve")) == "waits"
    run.waiting.kwargs["digest"] = digest
    settle(bench, Q1, "53.00")
    with pytest.raises(AirflowFailException, match="is void"):
        run.resume(answer("supervisor", "Approve"))
    assert bench.value("kwk", Q1) == "50.00"


def test_a_rejection_needs_a_reason(bench, run, number):
    assert run.resume(answer("supervisor", "Reject")) == "waits"
    assert run.resume(answer("supervisor", "Reject", "the vendor is wrong")) == "done"
    decided = approval.proposal(bench.desk, number)
    assert (decided.status, decided.decision_reason) == ("rejected", "the vendor is wrong")


def test_a_question_goes_away_when_it_is_decided_elsewhere(bench, run, number):
    approval.approve(bench.desk, number, "supervisor")
    assert run.resume(TIME_OUT) == "done"


def test_a_rejection_after_an_approval_elsewhere_fails_and_says_so(bench, run, number):
    approval.approve(bench.desk, number, "supervisor")
    with pytest.raises(AirflowFailException, match="too late: supervisor had approved"):
        run.resume(answer("auditor", "Reject", "the vendor is wrong"))
    assert bench.value("kwk", Q1) == "52.50"


def test_a_refused_answer_comes_back_with_the_refusal_at_its_top(run, asked, number):
    run.resume(answer("operator", "Approve"))
    top = asked[1]["body"].partition("---")[0]
    assert f"operator made proposal {number}, so a second person must approve it" in top
    assert asked[1]["subject"].startswith("Answer refused.")
    assert "refused" not in asked[0]["subject"]


def test_only_a_question_without_contributors_takes_free_text_and_it_warns(tasks, run, asked):
    tasks.bench.load("hydrogen_contributions", contributions())
    tasks.bench.run("hydrix", WEDNESDAY)
    made = propose_override(tasks.bench.desk, "hydrix", date.fromisoformat(WEDNESDAY), "221", "Quillon said so", "anna")
    Review(tasks, made.id).start()
    public, secret = (question["params"]["reason"]["schema"] for question in asked)
    assert "enum" not in public
    assert "Every viewer of Airflow can read this" in asked[0]["params"]["reason"]["description"]
    assert "The input is wrong" in secret["enum"]
    assert f"(/indexdesk/review/{made.id})" in asked[1]["body"]
    assert "Quillon" not in str(asked)


def test_the_restate_form_needs_no_typed_word(tasks, corrected):
    dag, form = restate_dag(), {"index": "kwk", "from_": "2025-01-01", "user": "operator"}
    assert "Every viewer of Airflow can read this" in dag.params.get_param("reason").description
    with pytest.raises(AirflowFailException, match="Choose a cause"):
        dag.get_task("propose").execute(tasks.context(**form))
    number = dag.get_task("propose").execute(tasks.context(cause="An input was corrected", **form))
    assert approval.proposal(tasks.bench.desk, number).reason == "An input was corrected"


def test_a_pending_approval_is_notified_once(tasks, asked, number):
    with webhook() as hook:
        tasks.bench.configure(notify={"webhook": hook.url})
        run = Review(tasks, number)
        assert (run.start(), run.resume(TIME_OUT)) == ("waits", "waits")
    assert [(post["event"], post["dag"]) for post in hook.posts] == [("approval", "kwk")]


def test_each_pending_proposal_gets_one_run(bench):
    bench.configure(kwk={"sign_off": True})
    for quarter in (Q1, date(2025, 4, 1), date(2025, 7, 1)):
        settle(bench, quarter, 50)
    first, second, third = bench.run("kwk", Q1, "2025-07-01").proposals
    approval.reject(bench.desk, second, "supervisor", "no")
    dag, runs = stored(review_dag()), [None]
    while following := dag.next_dagrun_info(last_automated_run_info=runs[-1]):
        runs.append(following)
    times = [pendulum.parse(approval.proposal(bench.desk, number).proposed_at) for number in (first, third)]
    assert runs[1:] == [DagRunInfo.exact(time) for time in times]


def test_a_backfill_that_finds_differences_proposes_in_the_name_of_who_started_it(tasks, corrected):
    with pytest.raises(AirflowFailException, match=r"now comes out as 52\.50"):
        tasks.run("kwk", tasks.context("backfill", Q1, user="operator"))
    assert [(found.kind, found.proposer) for found in approval.pending(tasks.bench.desk)] == [
        ("restatement", "operator")
    ]


def test_a_held_value_holds_up_no_later_run(tasks):
    tasks.bench.configure(kwk={"live_from": date(2024, 10, 1)})
    settle(tasks.bench, date(2024, 10, 1), 50)
    settle(tasks.bench, Q1, 500)
    settle(tasks.bench, date(2025, 4, 1), 51)
    tasks.bench.now = datetime(2025, 7, 2, tzinfo=UTC)
    tasks.run("kwk", tasks.context("scheduled", "2024-10-01"))
    with pytest.raises(TaskAwaitingInput):
        tasks.run("kwk", tasks.context("scheduled", Q1))
    tasks.run("kwk", tasks.context("scheduled", "2025-04-01"))
    assert list(tasks.bench.values("kwk").values()) == ["50.00", "51.00"]


def test_the_restate_form_proposes_as_the_logged_in_user_and_never_as_nobody(tasks, corrected):
    propose, form = restate_dag().get_task("propose"), {"index": "kwk", "from_": "2025-01-01", "reason": "corrected"}
    with pytest.raises(AirflowFailException, match="logged-in"):
        propose.execute(tasks.context(**form))
    made = approval.proposal(tasks.bench.desk, propose.execute(tasks.context(user="operator", **form)))
    assert (made.proposer, made.reason, made.changes[0].new) == ("operator", "corrected", "52.50")
    assert tasks.bench.value("kwk", Q1) == "50.00"
