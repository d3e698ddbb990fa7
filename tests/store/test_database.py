from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from indexdesk.core.errors import DeskError
from indexdesk.store.database import VERSION_TABLE
from indexdesk.store.tables import journal, marks, metadata
from tests.support.bench import Bench


def test_the_migrations_give_the_declared_tables(either_bench):
    with either_bench.desk.store.read() as connection:
        assert (
            compare_metadata(MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE}), metadata)
            == []
        )


@pytest.mark.parametrize(
    "change", ["UPDATE feed_power_day_settlements SET price = 2", "DELETE FROM deliveries", "DELETE FROM journal"]
)
def test_the_database_refuses_to_change_a_row(either_bench, change):
    either_bench.load("power_day_settlements", "delivery_day,price\n2025-01-01,1")
    with pytest.raises(sa.exc.DBAPIError, match="append-only"), either_bench.desk.store.read() as connection:
        connection.exec_driver_sql(change)


def test_a_failed_write_leaves_nothing(either_bench):
    with pytest.raises(ZeroDivisionError), either_bench.desk.store.write("test") as entry:
        entry.add(marks, [{"mark": "synthetic"}])
        raise ZeroDivisionError
    assert (either_bench.desk.snapshot(), either_bench.desk.synthetic) == (0, False)


def test_writers_take_turns(either_bench):
    def write(number):
        with either_bench.desk.store.write("test") as entry:
            entry.add(marks, [{"mark": str(number)}])

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(24)))
    with either_bench.desk.store.read() as connection:
        assert connection.scalars(sa.select(journal.c.entry).order_by(journal.c.recorded_at)).all() == list(
            range(1, 25)
        )


def test_a_store_from_a_later_release_is_refused(bench):
    with bench.desk.store.read() as connection:
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    with pytest.raises(DeskError, match="later release"):
        Bench(bench.desk.home)
