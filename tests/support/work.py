"""What a SQLite store does, counted and not timed."""

from collections import Counter
from contextlib import contextmanager

import sqlalchemy as sa


@contextmanager
def work(bench):
    """Yields, by statement, the instructions of SQLite's virtual machine. Each row looked at takes a few."""
    engine, steps, running = bench.desk.store.engine, Counter(), [""]

    def count():
        steps[running[0]] += 1

    def starts(connection, _, statement, *__):
        running[0] = statement
        connection.connection.driver_connection.set_progress_handler(count, 1)

    sa.event.listen(engine, "before_cursor_execute", starts)
    yield steps
    sa.event.remove(engine, "before_cursor_execute", starts)
    engine.dispose()


def grown(long, short):
    """The statements that took more work. A few steps depend on which row comes next in an index."""
    return {statement: (short[statement], steps) for statement, steps in long.items() if steps > short[statement] + 20}
