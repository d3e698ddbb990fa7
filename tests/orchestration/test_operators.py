from datetime import UTC, date, datetime
from unittest import mock

import pytest
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from indexdesk.core.errors import PassingFault, UsageError
from indexdesk.orchestration.dates import request_of
from indexdesk.orchestration.task_desk import task_desk
from tests.support.quarters import flat_quarter
from tests.web.scene import SECRETS, WEDNESDAY, contributions

Q1_DUE = datetime(2025, 4, 1, 7, tzinfo=UTC)


def days(tasks, *arguments, **form):
    return [str(day) for day in request_of(tasks.bench.desk, "kwk", tasks.context(*arguments, **form)).days]


def test_which_dates_a_run_is_for(tasks):
    tasks.bench.now = datetime(2025, 8, 15, 12, tzinfo=UTC)
    assert days(tasks) == ["2025-04-01"]
    assert days(tasks, on=tasks.bench.now) == ["2025-04-01"]  # The trigger dialog's own logical date.
    assert days(tasks, on="2024-07-01") == ["2024-07-01"]
    assert days(tasks, on=datetime(2024, 6, 30, 22, tzinfo=UTC)) == ["2024-07-01"]  # Midnight in Berlin.
    assert days(tasks, on="2020-01-01", from_="2024-01-01", to="2024-04-01") == ["2024-01-01", "2024-04-01"]
    assert days(tasks, from_="2024-12-01") == days(tasks, from_="2025-01-01", to="2030-01-01")
    assert days(tasks, from_="2024-12-01") == ["2025-01-01", "2025-04-01"]
    assert days(tasks, "backfill", "2024-07-01", from_="2020-01-01", to="2021-01-01") == ["2024-07-01"]


def test_a_manual_run_keeps_its_date_when_the_next_falls_due(tasks):
    tasks.bench.now = datetime(2025, 4, 1, 6, 59, tzinfo=UTC)
    context = tasks.context()
    tasks.bench.now = Q1_DUE
    assert request_of(tasks.bench.desk, "kwk", context).days == [date(2024, 10, 1)]


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"to": "2025-01-01"}, "no `from`"),
        ({"from_": "2025-04-01", "to": "2025-01-01"}, "ends"),
        ({"from_": "2025-01-02", "to": "2025-03-31"}, "no business date"),
        ({"from_": "2030-01-01"}, "no business date"),
        ({"from_": "yesterday"}, "not a date"),
    ],
)
def test_a_wrong_form_is_explained(tasks, form, message):
    with pytest.raises(UsageError, match=message):
        days(tasks, **form)


def test_a_range_run_publishes_passes_only_its_id_and_links_to_the_run(tasks):
    tasks.bench.load("power_day_ahead", flat_quarter("2025-01-01", "80.10"))
    tasks.bench.load("power_day_ahead", flat_quarter("2025-04-01", "70.20"))
    context = tasks.context(from_="2025-01-01", to="2025-04-01")
    publish = tasks.run("kwk", context)
    assert tasks.bench.values("kwk") == {("kwk", "2025-01-01"): "80.10", ("kwk", "2025-04-01"): "70.20"}
    [run] = {passed for passed in context["xcom"].values() if passed}
    assert [link.get_link(publish, ti_key=None) for link in publish.operator_extra_links] == [
        f"/indexdesk/runs/{run}",
        "/indexdesk/indices/kwk",
    ]
    ingest = publish.dag.get_task("ingest")
    assert ingest.operator_extra_links[0].get_link(ingest, ti_key=mock.Mock(run_id="manual__+00")) == (
        "/indexdesk/indices/kwk/run?dag_run=manual__%2B00"
    )


def test_validate_logs_one_line_for_each_rule(tasks, monkeypatch):
    tasks.bench.load("hydrogen_contributions", contributions())
    validate = tasks.dag("hydrix").get_task("validate")
    monkeypatch.setattr(type(validate), "log", log := mock.Mock())
    run = validate.execute(tasks.context(from_=WEDNESDAY, to=WEDNESDAY))
    *rules, link = [message % tuple(details) for (message, *details), _ in log.info.call_args_list]
    assert "in_window (2.9.5): 1 of 11 excluded: submitted outside the reporting window" in rules
    assert len(set(rules)) == len(rules) > 3
    assert link.endswith(f"/indexdesk/runs/{run}")
    assert not [secret for secret in SECRETS if secret in str(rules)]


def test_publish_reports_feeds_and_upstream_series_in_and_its_series_out(tasks):
    tasks.bench.configure(**{name: {"hubs": ["PEG"]} for name in ("ndi", "egsi", "eod_gas")})
    trades = """
        trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume
        1,2025-03-24T10:00+01:00,PEG,day,2025-03-25,2025-03-25,40,1000
    """
    tasks.bench.load("gas_spot_trades", trades, "2025-03-24..2025-03-24")
    publish = tasks.run("ndi", tasks.context(from_="2025-03-24", to="2025-03-24"))
    found = publish.get_openlineage_facets_on_complete(None)
    assert {each.name for each in found.inputs} >= {"feeds/gas_spot_trades", "series/egsi.day.PEG"}
    assert [(each.namespace, each.name) for each in found.outputs] == [("indexdesk", "series/ndi.PEG")]


def test_a_value_that_is_not_determined_fails_the_run_and_the_rest_is_published(tasks):
    tasks.bench.load("power_day_ahead", flat_quarter("2025-04-01", "70.20"))
    with pytest.raises(AirflowFailException, match=r"kwk 2025-01-01 is not determined.*needs a delivery of power_day"):
        tasks.run("kwk", tasks.context(from_="2025-01-01", to="2025-04-01"))
    assert tasks.bench.values("kwk") == {("kwk", "2025-04-01"): "70.20"}


def test_only_a_scheduled_run_waits_and_only_until_its_deadline(tasks, monkeypatch):
    ingest = tasks.dag("kwk").get_task("ingest")
    monkeypatch.setattr(type(ingest), "log", log := mock.Mock())
    tasks.bench.now = datetime(2025, 4, 1, 8, 59, tzinfo=UTC)
    with pytest.raises(AirflowSkipException, match="kwk is not set up: no delivery of power_day_ahead"):
        ingest.poke(tasks.context("scheduled", "2025-01-01"))
    assert tasks.bench.desk.is_empty
    tasks.bench.configure(kwk={"live_from": "2025-01-01"})
    assert not ingest.poke(tasks.context("scheduled", "2025-01-01"))
    message, *details = log.info.call_args.args
    assert "Waiting for a delivery of power_day_ahead for 2025-01-01 00:00 to 2025-04-01" in message % tuple(details)
    assert ingest.poke(tasks.context("backfill", "2025-01-01"))
    tasks.bench.now = datetime(2025, 4, 1, 9, tzinfo=UTC)
    assert ingest.poke(tasks.context("scheduled", "2025-01-01"))


def test_after_an_outage_one_run_takes_the_missed_dates(tasks):
    for first, price in {"2024-01-01": 60, "2024-04-01": 61, "2024-07-01": 62, "2024-10-01": 63}.items():
        tasks.bench.load("power_day_ahead", flat_quarter(first, price))
    tasks.bench.run("kwk", "2020-01-01")
    assert days(tasks, "scheduled", "2024-01-01") == ["2024-01-01"]  # Older history is not an outage.
    tasks.run("kwk", tasks.context("scheduled", "2024-01-01"))
    tasks.bench.run("kwk", "2024-07-01")
    assert days(tasks, "scheduled", "2024-10-01") == ["2024-04-01", "2024-10-01"]
    tasks.run("kwk", tasks.context("scheduled", "2024-10-01"))
    assert list(tasks.bench.values("kwk").values()) == ["60.00", "61.00", "62.00", "63.00"]
    assert days(tasks, "scheduled", "2024-10-01") == ["2024-04-01", "2024-10-01"]  # Clearing it repeats them all.
    assert days(tasks, "scheduled", "2025-01-01") == ["2025-01-01"]


def test_a_scheduled_run_that_never_published_is_made_up(tasks):
    tasks.bench.load("power_day_ahead", flat_quarter("2024-01-01", 60))
    tasks.run("kwk", tasks.context("scheduled", "2024-01-01"))
    tasks.dag("kwk").get_task("validate").execute(tasks.context("scheduled", "2024-04-01"))
    assert days(tasks, "scheduled", "2024-07-01") == ["2024-04-01", "2024-07-01"]


def test_a_demo_run_feeds_itself(tasks):
    tasks.bench.now = datetime(2026, 1, 2, 8, tzinfo=UTC)
    tasks.bench.desk.mark_synthetic()
    tasks.run("kwk", tasks.context("scheduled", "2025-10-01"))
    assert list(tasks.bench.values("kwk")) == [("kwk", "2025-10-01")]


def test_a_validation_that_was_marked_as_success_publishes_nothing(tasks):
    with pytest.raises(AirflowFailException, match="`validate` has not run"):
        tasks.dag("kwk").get_task("publish").execute(tasks.context())


@pytest.mark.parametrize(
    ("error", "raised"),
    [(PassingFault, PassingFault), (UsageError, AirflowFailException), (ZeroDivisionError, AirflowFailException)],
)
def test_only_a_passing_fault_is_retried(tasks, error, raised):
    with pytest.raises(raised, match="the cause"), task_desk():
        raise error("the cause")
