import random
import signal

import pytest
import sqlalchemy as sa

from indexdesk.core.errors import PassingFault
from tests.support import faults
from tests.support.bench import Bench
from tests.support.faults import STAGES


def seeds(quick, all_of_them):
    return [pytest.param(seed, marks=() if seed < quick else pytest.mark.slow) for seed in range(all_of_them)]


@pytest.fixture(scope="module")
def points(tmp_path_factory):
    """How many each stage has on SQLite. PostgreSQL has fewer: it starts transactions unasked."""
    bench, counts = faults.prepared(Bench(tmp_path_factory.mktemp("whole"))), []
    for stage in STAGES:
        process, counted = faults.start(bench, stage)
        process.join()
        assert process.exitcode == 0
        counts.append(counted.value)
    faults.assert_all_done_once(bench)
    return counts


@pytest.mark.parametrize("seed", seeds(4, 200))
def test_a_process_killed_at_any_point_loses_and_doubles_nothing(either_bench, points, seed):
    bench, broken = faults.prepared(either_bench), seed % len(STAGES)
    for stage in STAGES[:broken]:
        stage(bench)
    reachable = points[broken] if bench.desk.store.is_sqlite else points[broken] * 2 // 3
    process, _ = faults.start(bench, STAGES[broken], random.Random(seed).randint(1, reachable))
    process.join()
    assert process.exitcode == -signal.SIGKILL
    faults.assert_nothing_half_done(bench)
    for stage in STAGES[broken:]:
        stage(bench)
    faults.assert_all_done_once(bench)


def test_the_same_index_eight_times_at_once_publishes_once(either_bench):
    bench = faults.prepared(either_bench)
    for stage in STAGES:
        for process in [faults.start(bench, stage)[0] for _ in range(8)]:
            process.join()
            assert process.exitcode == 0
    faults.assert_all_done_once(bench)


def test_an_approval_outlives_an_unwritable_outbox(either_bench):
    bench = faults.prepared(either_bench)
    for stage in STAGES[:-1]:
        stage(bench)
    folder = bench.desk.home / "outbox/egsi"
    aside = folder.rename(bench.desk.home / "aside")
    folder.touch()
    with pytest.raises(PassingFault, match="outbox"):
        faults.approve(bench)
    folder.unlink()
    aside.rename(folder)
    faults.approve(bench)
    faults.assert_all_done_once(bench)


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_a_dropped_connection_is_a_passing_fault(tmp_path, postgres_url, seed):
    bench, broken = faults.prepared(Bench(tmp_path / "home", postgres_url)), seed % len(STAGES)
    for stage in STAGES[:broken]:
        stage(bench)
    writes = iter(range(100))
    at = random.Random(seed).randrange((2, 8, 6, 3)[broken])

    @sa.event.listens_for(bench.desk.store.engine, "before_cursor_execute")
    def drop(connection, cursor, statement, *_):
        if statement.startswith("INSERT") and next(writes) == at:
            backend = connection.connection.driver_connection.info.backend_pid
            with sa.create_engine(postgres_url, poolclass=sa.NullPool).connect() as other:
                assert other.scalar(sa.select(sa.func.pg_terminate_backend(backend, 60_000)))

    with pytest.raises(PassingFault, match="The store cannot be used"):
        STAGES[broken](bench)
    faults.assert_nothing_half_done(bench)
    for stage in STAGES[broken:]:
        stage(bench)
    faults.assert_all_done_once(bench)
    bench.desk.store.close()
