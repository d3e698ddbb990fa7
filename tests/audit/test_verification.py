import shutil
from datetime import date
from unittest import mock

import pytest
import sqlalchemy as sa

from indexdesk.audit import verification
from indexdesk.audit.verification import verify
from indexdesk.corrections.kinds.restatement import restate
from tests.support.bench import Bench
from tests.support.command import indexdesk
from tests.support.corrections import approved, carbon_desk
from tests.support.quarters import settle

Q1 = date(2025, 1, 1)


def edit(bench, table, *statements):
    """As someone with the database's own tools would, past the triggers that keep it append-only."""
    with bench.desk.store.engine.begin() as connection:
        if bench.db_url:
            connection.exec_driver_sql(f"ALTER TABLE {table} DISABLE TRIGGER USER")
        else:
            triggers = sa.text("SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = :table")
            for name in connection.scalars(triggers, {"table": table}).all():
                connection.exec_driver_sql(f"DROP TRIGGER {name}")
        for statement in statements:
            connection.exec_driver_sql(statement.format(table))


def restated(bench):
    settle(bench, Q1, 70)
    bench.run("kwk", Q1)
    settle(bench, Q1, 71)
    approved(bench, restate(bench.desk, "kwk", Q1, "correction", "alice"))


def findings(bench, **options):
    return "\n".join(map(str, verify(bench.desk, **options).findings))


SETTLEMENTS = "feed_power_day_settlements"
FIRST_FILE = "delivery 1 (power_day_settlements.csv)"
EDITS = [
    ("revisions", "UPDATE {} SET value = '70.01' WHERE revision = 1", "kwk 2025-01-01 revision 1: its value is 70.01"),
    (
        SETTLEMENTS,
        'UPDATE {} SET price = 70.001 WHERE delivery = 1 AND "row" = 5',
        f"{FIRST_FILE}, row 5: price is 70.0 in the file and 70.001 in the store",
    ),
    ("contents", "UPDATE {} SET content = 'x'", f"{FIRST_FILE}: its bytes were altered"),
    ("decisions", "UPDATE {} SET decider = 'carol'", "decisions, entry"),
]
MORE_EDITS = [
    ("revisions", "DELETE FROM {} WHERE revision = 2", "(approval): rows of it were added, removed or replaced"),
    ("results", "UPDATE {} SET detail = 'not json'", "kwk 2025-01-01 (results, entry 3): it was altered"),
    ("runs", "UPDATE {} SET parameters = '[]'", "runs, entry 2: it was altered"),
    ("deliveries", "UPDATE {} SET covers_to = 0 WHERE entry = 1", f"{FIRST_FILE}: it was altered"),
    (
        "journal",
        "UPDATE {} SET recorded_at = 0 WHERE entry = 4",
        "journal entry 4 (publication): the hash chain breaks",
    ),
    ("journal", "DELETE FROM {} WHERE entry = 2", "missing, from entry 2 on"),
    (
        "journal",
        "DELETE FROM {} WHERE entry >= (SELECT entry FROM journal WHERE kind = 'approval')",
        "the journal has no such entry",
    ),
    ("contents", "DELETE FROM {}", f"{FIRST_FILE}: its bytes are missing"),
    (SETTLEMENTS, 'DELETE FROM {} WHERE delivery = 1 AND "row" = 5', f"{FIRST_FILE}, row 5: it is missing"),
    (SETTLEMENTS, "UPDATE {} SET day = '2020-01-01' WHERE \"row\" = 5", "row 5: day is 2025-01-04 in the file"),
    (SETTLEMENTS, "UPDATE {} SET price = 'high' WHERE \"row\" = 5", f"{FIRST_FILE}: it cannot be checked"),
    (SETTLEMENTS, "INSERT INTO {} VALUES (99, 2, '2025-01-01', '2025-01-01', 1)", "delivery 99: 1 stored rows"),
]


def test_each_further_edit_is_named_on_either_database(either_bench):
    restated(either_bench)
    found = findings(either_bench)
    assert found == ""
    for table, statement, named in EDITS:
        assert named not in found
        edit(either_bench, table, statement)
        assert named in (found := findings(either_bench))


@pytest.fixture(scope="module")
def restated_home(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("restated"))
    restated(bench)
    bench.desk.store.close()
    return bench.desk.home


@pytest.mark.parametrize(("table", "statement", "named"), MORE_EDITS)
def test_an_edit_is_named(restated_home, tmp_path, table, statement, named):
    bench = Bench(shutil.copytree(restated_home, tmp_path / "edited"))
    edit(bench, table, statement)
    assert named in findings(bench)


def test_a_record_that_was_cut_short_shows_only_against_a_head_noted_earlier(bench):
    restated(bench)
    before = verify(bench.desk)
    assert (before.revisions, before.replays, findings(bench, head=before.head)) == (2, 2, "")
    for table in ("journal", "revisions", "decisions", "outbox_owed", "outbox_written"):
        edit(bench, table, f"DELETE FROM {{}} WHERE entry >= {before.entries - 1}")  # The approval, and its files.
    assert findings(bench) == ""
    assert "cut short" in findings(bench, head=before.head)


def test_todays_parameters_and_calendar_do_not_break_a_replay(bench):
    carbon_desk(bench)
    bench.configure(carbcner={"base_date": date(2025, 3, 4), "base_value": 100})
    bench.load("calendar_overrides", "calendar,date,open,reason\nTARGET,2025-03-05,false,outage")
    before = bench.desk.snapshot()
    done = verify(bench.desk, "carbcner")
    assert (done.findings, done.revisions, done.replays, bench.desk.snapshot()) == ([], 5, 1, before)


def day_by_day(bench):
    carbon_desk(bench, "2025-03-03")
    for day in range(4, 8):
        bench.run("carbcner", date(2025, 3, day))


def test_daily_runs_are_replayed_as_one_and_an_edit_among_them_is_still_named(bench):
    day_by_day(bench)
    with mock.patch.object(verification, "not_reproduced", side_effect=AssertionError):
        assert findings(bench) == ""
    edit(bench, "revisions", "UPDATE {} SET value = '1060.01' WHERE date = '2025-03-06'")
    assert "carbcner 2025-03-06 revision 1: its value is 1060.01, and a replay gives 1060.00" in findings(bench)


def test_a_joint_replay_does_not_clear_a_run_that_could_not_see_its_inputs(bench):
    day_by_day(bench)
    edit(bench, "runs", """UPDATE {} SET snapshot = 1 WHERE requested = '["2025-03-06"]'""")
    assert "carbcner 2025-03-06 revision 1: its value is 1060.00, and a replay gives none" in findings(bench)


def test_since_a_head_only_what_is_new_is_checked(bench):
    carbon_desk(bench, "2025-03-05")
    head = verify(bench.desk).head
    bench.run("carbcner", "2025-03-06", "2025-03-07")
    done = verify(bench.desk, since=head)
    assert (done.findings, done.deliveries, done.revisions) == ([], 0, 2)
    assert "deliveries 0, revisions 2, all after entry" in indexdesk("verify", "--since", head).err
    assert "cut short" in findings(bench, since="0" * 64)
    edit(bench, "revisions", "UPDATE {} SET unit = 'x' WHERE date IN ('2025-03-04', '2025-03-07')")
    found = findings(bench, since=head)
    assert ("2025-03-04" in found, "2025-03-07" in found, "2025-03-04" in findings(bench)) == (False, True, True)
