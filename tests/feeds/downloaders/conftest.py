from contextlib import closing

import pytest

from indexdesk.core.windows import each_day
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.feeds.downloaders.catalogue import SERVICES
from indexdesk.ingestion.downloads import download, sources_in_use
from indexdesk.store.deliveries import coverage
from indexdesk.store.rows import current_rows
from tests.support.bench import day
from tests.support.services import Services


@pytest.fixture
def services(bench, monkeypatch):
    """The bench and the command line both download from it, and from nowhere else."""
    with closing(Services()) as made:
        made.serve(bench.desk)
        for name in SERVICES:
            monkeypatch.setenv(f"INDEXDESK_{name.upper()}_URL", made.connection(name).address)
            monkeypatch.delenv(f"INDEXDESK_{name.upper()}_TOKEN", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield made


@pytest.fixture
def fetch(bench, services):
    def fetch(feed, first, last=None, source=None):
        days = each_day(day(first), day(last or first))
        sources = [its for its in sources_in_use(bench.desk, feed) if source in (None, its.name)]
        return download(bench.desk, [(its, days) for its in sources])

    return fetch


@pytest.fixture
def stored(bench):
    def stored(feed, *columns):
        with bench.desk.store.read() as connection:
            rows = current_rows(connection, FEEDS[feed], bench.desk.snapshot())
        return [tuple(map(str, row)) for row in rows[list(columns)].itertuples(index=False)]

    return stored


@pytest.fixture
def covered(bench):
    def covered(feed, part="*"):
        with bench.desk.store.read() as connection:
            return [
                str(window).removesuffix(" Berlin time").replace(" 00:00", "")
                for window in coverage(connection, feed, part=part)
            ]

    return covered
