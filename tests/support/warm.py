"""Importing this does a day's work once, so that forked processes need not import what it uses."""

import tempfile
from pathlib import Path

import psycopg  # noqa: F401

from tests.support import faults
from tests.support.bench import Bench

with tempfile.TemporaryDirectory() as folder:
    bench = faults.prepared(Bench(Path(folder)))
    faults.load(bench)
    faults.publish(bench)
    bench.desk.store.close()
