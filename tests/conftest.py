import itertools
import logging
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.bench import Bench
from tests.support.drop_folders import s3_server
from tests.support.postgres import new_database

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
NO_REFERENCE_DATA = "INDEXDESK_REFERENCE_DATA is not set"

# Importing Airflow reads and writes its home, which must not be the developer's.
_airflow_home = tempfile.TemporaryDirectory(prefix="indexdesk-airflow-")
os.environ |= {
    "AIRFLOW_HOME": _airflow_home.name,
    "AIRFLOW__CORE__PLUGINS_FOLDER": str(Path(__file__).parents[1] / "plugins"),
    "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
}


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Importing Airflow also takes over the root logger. Other tests must not depend on whether it was collected."""
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    try:
        return (yield)
    finally:
        root.handlers[:] = [handler for handler in root.handlers if handler in handlers]
        root.setLevel(level)


def pytest_terminal_summary(terminalreporter):
    """A green run must not pass for agreement with figures that it never saw."""
    skipped = terminalreporter.stats.get("skipped", ())
    unchecked = sorted({each.nodeid.partition("[")[0] for each in skipped if NO_REFERENCE_DATA in str(each.longrepr)})
    if unchecked:
        terminalreporter.section("NOT CHECKED against official figures and publishers' files", yellow=True)
        terminalreporter.line("\n".join([*unchecked, f"These were skipped, as {NO_REFERENCE_DATA}."]))


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test touches the developer's desk or a real service."""
    monkeypatch.setenv("INDEXDESK_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("INDEXDESK_OFFLINE", "1")
    monkeypatch.delenv("INDEXDESK_DB_URL", raising=False)


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    home = tmp_path_factory.mktemp("empty")
    Bench(home).desk.store.close()
    return home / "store.sqlite"


@pytest.fixture
def new_bench(tmp_path, empty_store):
    """Makes desks on SQLite. The first one is at $INDEXDESK_HOME."""
    made, numbers = [], itertools.count()

    def make():
        home = tmp_path / f"home{next(numbers) or ''}"
        home.mkdir(exist_ok=True)
        shutil.copy(empty_store, home)  # Quicker than migrating.
        made.append(Bench(home))
        return made[-1]

    yield make
    for bench in made:
        bench.desk.store.close()


@pytest.fixture
def bench(new_bench):
    return new_bench()


@pytest.fixture
def postgres_url():
    """A new database on the server that $INDEXDESK_TEST_POSTGRES names."""
    with new_database() as url:
        if not url:
            pytest.skip("INDEXDESK_TEST_POSTGRES is not set")
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def either_bench(request, tmp_path, monkeypatch):
    """Runs the test on each database."""
    if request.param == "sqlite":
        yield request.getfixturevalue("bench")
        return
    made = Bench(tmp_path / "home", request.getfixturevalue("postgres_url"))
    monkeypatch.setenv("INDEXDESK_DB_URL", made.db_url)
    yield made
    made.desk.store.close()


@pytest.fixture(scope="session")
def reference_data():
    if not (folder := os.environ.get("INDEXDESK_REFERENCE_DATA")):
        pytest.skip(NO_REFERENCE_DATA)
    return Path(folder)


@pytest.fixture(scope="module")
def s3_endpoint():
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"):
            patch.setenv(name, os.devnull)
        for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
            patch.setenv(name, "dummy")
        with s3_server() as endpoint:
            yield endpoint
