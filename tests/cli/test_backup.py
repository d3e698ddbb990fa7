from datetime import date

import sqlalchemy as sa

from indexdesk.store.tables import metadata
from tests.support.bench import Bench
from tests.support.command import indexdesk
from tests.support.quarters import settle

Q1 = date(2025, 1, 1)


def everything(bench):
    with bench.desk.store.read() as connection:
        return {table.name: sorted(map(repr, connection.execute(sa.select(table)))) for table in metadata.sorted_tables}


def publish(bench):
    settle(bench, Q1, "70.1")
    bench.offer("fx_rates", "not a file of rates")
    bench.run("kwk", Q1)


def test_a_backup_of_either_database_restores_the_whole_record_and_outbox(either_bench, tmp_path, monkeypatch):
    publish(either_bench)
    assert indexdesk("backup", tmp_path / "desk.backup").status == 0
    monkeypatch.setenv("INDEXDESK_HOME", str(tmp_path / "new"))
    monkeypatch.delenv("INDEXDESK_DB_URL", raising=False)
    assert indexdesk("restore", tmp_path / "desk.backup").status == 0
    assert everything(Bench(tmp_path / "new")) == everything(either_bench)
    assert indexdesk("outbox").status == 0
    assert (tmp_path / "new/outbox/kwk/2025-01-01.csv").read_text() == (
        either_bench.desk.home / "outbox/kwk/2025-01-01.csv"
    ).read_text()


def test_a_desk_moves_from_sqlite_to_postgresql_and_goes_on(bench, postgres_url, tmp_path, monkeypatch):
    publish(bench)
    indexdesk("backup", tmp_path / "desk.backup")
    monkeypatch.setenv("INDEXDESK_DB_URL", postgres_url)
    assert indexdesk("restore", tmp_path / "desk.backup").status == 0
    moved = Bench(bench.desk.home, postgres_url)
    assert everything(moved) == everything(bench)
    settle(moved, date(2025, 4, 1), 80)
    moved.run("kwk", "2025-04-01")
    assert list(moved.values("kwk").values()) == ["70.10", "80.00"]


def test_nothing_is_overwritten_and_a_cut_off_backup_is_refused(bench, tmp_path):
    publish(bench)
    file = tmp_path / "desk.backup"
    indexdesk("backup", file)
    assert "exists already" in indexdesk("backup", file).err
    assert "not empty" in indexdesk("restore", file).err
    file.write_bytes(file.read_bytes()[:-9000])
    done = indexdesk("restore", file)
    assert (done.status, "not a whole indexdesk backup" in done.err) == (1, True)
