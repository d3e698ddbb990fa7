import json
from datetime import UTC, datetime

import pytest

from indexdesk.core.errors import PassingFault, UsageError
from indexdesk.orchestration.notifiers import FailureNotifier, Notice, send
from indexdesk.orchestration.watch import watch_dag
from tests.support.listeners import mail_server, webhook
from tests.support.quarters import flat_quarter

NOTICE = Notice("failure", "kwk", "kwk failed\nBcc: other@example.org", "<b>{{ 6 * 7 }}</b>", "/dags/kwk")


@pytest.fixture
def hook(bench):
    with webhook() as listening:
        bench.configure(notify={"webhook": listening.url})
        yield listening


@pytest.fixture
def mail(monkeypatch):
    with mail_server() as listening:
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", listening.connection)
        yield listening


def test_a_notice_goes_by_email_and_webhook_and_its_text_stays_text(bench, hook, mail):
    bench.configure(notify={"email": ["ops@example.org"], "webhook": hook.url})
    send(NOTICE)
    [message], [post] = mail.messages, hook.posts
    assert (message["To"], message["From"], message["Bcc"]) == ("ops@example.org", "desk@example.org", None)
    assert "&lt;b&gt;{{ 6 * 7 }}&lt;/b&gt;" in message.get_body().get_content()
    assert (post["event"], post["dag"], post["detail"]) == ("failure", "kwk", NOTICE.detail)
    assert "<" not in post["text"]


def test_a_broken_channel_stops_no_other_and_keeps_its_address_secret(bench, hook, mail):
    bench.configure(notify={"email": ["ops@example.org"], "smtp_connection": "absent", "webhook": hook.url})
    hook.status = 503
    with pytest.raises(PassingFault, match=r"email was not sent.*webhook was not sent: status 503") as fault:
        send(NOTICE)
    assert len(hook.posts) == 1
    assert "secret-path" not in str(fault.value)


def test_the_webhook_can_be_an_airflow_connection(bench, hook, monkeypatch):
    bench.configure(notify={"webhook": True})
    connection = {"conn_type": "http", "host": hook.url, "password": "a-token"}
    monkeypatch.setenv("AIRFLOW_CONN_INDEXDESK_WEBHOOK", json.dumps(connection))
    send(NOTICE)
    assert hook.headers[0]["Authorization"] == "Bearer a-token"


@pytest.mark.parametrize("setting", [{"muted": ["kwk"]}, {"events": ["approval"]}])
def test_what_is_not_wanted_is_not_sent(bench, hook, setting):
    bench.configure(notify={"webhook": hook.url, **setting})
    send(NOTICE)
    assert hook.posts == []


def test_a_misspelt_setting_is_named(bench):
    bench.configure(notify={"emails": ["ops@example.org"]})
    with pytest.raises(UsageError, match=r"\[notify\]: emails: no such setting"):
        send(NOTICE)


def test_a_failure_says_why_and_links_to_the_task(tasks, hook):
    FailureNotifier()({**tasks.context(), "exception": ValueError("the cause")})
    [post] = hook.posts
    assert (post["detail"], post["link"]) == ("the cause", "/dags/dag/runs/run/tasks/task")


def test_a_refused_file_is_reported_once(tasks, hook):
    (tasks.bench.desk.home / "inbox" / "power_day_ahead" / "broken.csv").write_text("start,price\nsoon,1\n")
    for _ in range(2):
        tasks.dag("kwk").get_task("ingest").poke(tasks.context())
    assert [post["subject"] for post in hook.posts] == ["A delivery of power_day_ahead was refused"]


def test_a_missed_deadline_is_reported_once_even_across_an_outage(tasks, hook):
    def watch(previous, now):
        tasks.bench.now = datetime(2025, *now, tzinfo=UTC)
        context = {**tasks.context(), "prev_data_interval_end_success": datetime(2025, *previous, tzinfo=UTC)}
        hook.posts.clear()
        watch_dag().get_task("deadlines").execute(context)
        return [post["detail"] for post in hook.posts]

    tasks.bench.now = datetime(2025, 1, 2, 8, tzinfo=UTC)
    tasks.bench.load("power_day_ahead", flat_quarter("2024-10-01", 60))
    tasks.bench.run("kwk", "2024-10-01", trigger="scheduled")
    missed = ["2025-01-01, deadline 2025-04-01 11:00 Berlin time: no run has finished."]
    assert watch((1, 1), (4, 1, 9, 0)) == []
    assert watch((4, 1, 9, 0), (4, 1, 9, 15)) == missed
    assert watch((4, 1, 9, 15), (4, 1, 9, 30)) == []
    assert watch((3, 1), (5, 1)) == missed
