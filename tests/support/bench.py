"""A desk in a temporary folder, with a clock that the test sets."""

import textwrap
from datetime import UTC, date, datetime

from indexdesk.calculation.ranges import requests_for_range
from indexdesk.core.windows import Window
from indexdesk.demo.supply import as_toml
from indexdesk.desk.home import Desk
from indexdesk.desk.published import published_values
from indexdesk.ingestion.deliveries import take_delivery
from indexdesk.runs.steps import run_steps

NOW = datetime(2026, 12, 1, 12, tzinfo=UTC)


def day(text):
    return text if isinstance(text, date) else date.fromisoformat(text)


class Bench:
    def __init__(self, home, db_url=None, now=NOW):
        """With `now` None, the clock is the real one."""
        self.now, self.db_url = now, db_url
        self.desk = Desk(home, db_url, clock=lambda: self.now or datetime.now(UTC), offline=True)

    def configure(self, **tables):
        (self.desk.home / "indexdesk.toml").write_text(as_toml(tables))

    def offer(self, feed, content, covers=None, name=None, **terms):
        """Deliver bytes or indented CSV text, covering "FIRST..LAST". Returns the receipt."""
        content = content if isinstance(content, bytes) else f"{textwrap.dedent(content).strip()}\n".encode()
        window = Window.of_days(*map(day, covers.split(".."))) if covers else None
        return take_delivery(self.desk, feed, name or f"{feed}.csv", content, covers=window, **terms)

    def load(self, feed, content, covers=None, name=None, **terms):
        receipt = self.offer(feed, content, covers, name, **terms)
        assert not receipt.refused, receipt
        return receipt.delivery

    def run(self, index, first, last=None, trigger="cli"):
        """As `indexdesk run` does. Returns the outcome of `index`."""
        requests = requests_for_range(self.desk, index, day(first), day(last or first), trigger)
        return {request.index: run_steps(self.desk, request) for request, _ in requests}.get(index)

    def values(self, index, **selection):
        """{(series, "YYYY-MM-DD"): "value"}"""
        return {
            (found.series, str(found.date)): f"{found.value:f}"
            for found in published_values(self.desk, index, **selection)
        }

    def value(self, series, on):
        return self.values(series.partition(".")[0]).get((series, str(on)))


def result(outcome, series, on):
    return next(found for found in outcome.results if (found.series, str(found.date)) == (series, str(on)))
