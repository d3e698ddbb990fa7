import socket
import sqlite3
import stat
import tomllib
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from indexdesk.core.errors import DeskError
from indexdesk.demo.history import calculate_history, prepare
from indexdesk.orchestration.launcher import claimed, free_port
from indexdesk.orchestration.local import LocalAirflow
from indexdesk.orchestration.sqlite import CONNECT_ARGS
from tests.support.quarters import flat_quarter

REAL = {
    "INDEXDESK_DB_URL": "postgresql://real.example/desk",
    "INDEXDESK_AIRFLOW_DB_URL": "postgresql://real.example/airflow",
    "INDEXDESK_OUTBOX_URL": "sftp://real.example/out",
    "AIRFLOW_CONN_INDEXDESK_INBOX": "sftp://real.example/in",
    "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN_ASYNC": "postgresql://real.example/other",
}


def test_a_taken_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(DeskError, match="Choose another with --port"):
        free_port(taken.getsockname()[1])


def test_one_home_runs_one_airflow(tmp_path):
    airflow = LocalAirflow(tmp_path, port=0)
    with claimed(airflow), pytest.raises(DeskError, match="already running"), claimed(airflow):
        pass


def test_secrets_are_generated_kept_and_private(tmp_path):
    first, again, other = (LocalAirflow(tmp_path / name) for name in ("one", "one", "two"))
    assert list(first.passwords) == ["operator", "supervisor", "viewer"]
    assert first.passwords == again.passwords
    assert len({*first.passwords.values(), *other.passwords.values()}) == 6
    keys = [airflow.environment(1)["AIRFLOW__API_AUTH__JWT_SECRET"] for airflow in (first, again, other)]
    assert keys[0] == keys[1] != keys[2]
    assert {stat.S_IMODE(path.stat().st_mode) for path in first.folder.iterdir()} == {0o600}


def test_the_demo_inherits_nothing_that_points_at_real_data(tmp_path):
    environment = LocalAirflow(tmp_path, demo=True, inherited=REAL).environment(1)
    assert not [name for name, text in environment.items() if "real.example" in text]
    assert environment["INDEXDESK_OFFLINE"] == "1"


def test_a_user_can_tune_airflow_but_not_open_it(tmp_path):
    asked = {"AIRFLOW__CORE__PARALLELISM": "9", "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS": "True"}
    environment = LocalAirflow(tmp_path, inherited=REAL | asked).environment(1)
    assert [environment[name] for name in asked] == ["9", "False"]
    assert environment["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"] == "postgresql+psycopg://real.example/airflow"


def test_a_savepoint_holds_the_write_lock_from_its_start(tmp_path):
    engine = sa.create_engine(f"sqlite:///{tmp_path}/db", connect_args=CONNECT_ARGS, poolclass=sa.NullPool)
    other = sqlite3.connect(tmp_path / "db", timeout=0)
    other.execute("PRAGMA journal_mode=WAL")
    with engine.begin() as connection, connection.begin_nested(), pytest.raises(sqlite3.OperationalError):
        other.execute("CREATE TABLE overtaking (x)")
    other.execute("CREATE TABLE afterwards (x)")
    other.close()


def test_the_demo_calculates_its_history_once_and_continues_it(bench):
    def dates(now):
        bench.now = now
        prepare(bench.desk)
        return [str(result.date) for outcome in calculate_history(bench.desk, ["kwk"]) for result in outcome.published]

    bench.configure(kwk={"wait_minutes": 5}, folders={"outbox": "/real"})
    assert dates(datetime(2026, 1, 5, tzinfo=UTC)) == ["2025-10-01"]
    assert dates(datetime(2026, 1, 6, tzinfo=UTC)) == []
    assert dates(datetime(2026, 4, 2, tzinfo=UTC)) == ["2026-01-01"]
    settings = tomllib.loads((bench.desk.home / "indexdesk.toml").read_text())
    assert (settings["kwk"], "folders" in settings) == ({"wait_minutes": 5}, False)


def test_a_real_store_never_becomes_a_demo(bench):
    bench.load("power_day_ahead", flat_quarter("2025-01-01", 60))
    with pytest.raises(DeskError, match="holds real data"):
        prepare(bench.desk)
