"""How the launcher's Airflow connects to SQLite.

Airflow creates a backfill's runs inside savepoints. Outside a transaction a savepoint starts as a reader, and SQLite
refuses at once, without waiting, to turn a reader into a writer if another process has written meanwhile.
"""

import sqlite3
from typing import Any, Self


class _Cursor(sqlite3.Cursor):
    def execute(self, sql: str, parameters: Any = (), /) -> Self:
        if sql.startswith("SAVEPOINT") and not self.connection.in_transaction:
            super().execute("BEGIN IMMEDIATE")
        return super().execute(sql, parameters)


class _Connection(sqlite3.Connection):
    def cursor(self, factory: Any = _Cursor) -> Any:
        return super().cursor(factory)


CONNECT_ARGS = {"factory": _Connection, "timeout": 60}
