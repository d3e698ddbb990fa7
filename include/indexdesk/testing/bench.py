"""A desk in a temporary folder, with a clock that the test sets."""

import textwrap
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from indexdesk.calculation.ranges import requests_for_range
from indexdesk.core.windows import Window
from indexdesk.demo.supply import as_toml
from indexdesk.desk.home import Desk
from indexdesk.desk.published import published_values
from indexdesk.ingestion.deliveries import Receipt, take_delivery
from indexdesk.runs.outcome import Outcome
from indexdesk.runs.steps import run_steps
from indexdesk.store.deliveries import Delivery
from indexdesk.store.results import Result

NOW = datetime(2026, 12, 1, 12, tzinfo=UTC)


def day(text: date | str) -> date:
    return text if isinstance(text, date) else date.fromisoformat(text)


class Bench:
    def __init__(self, home: Path, db_url: str | None = None, now: datetime | None = NOW) -> None:
        """With `now` None, the clock is the real one."""
        self.now, self.db_url = now, db_url
        self.desk = Desk(home, db_url, clock=lambda: self.now or datetime.now(UTC), offline=True)

    def configure(self, **tables: Any) -> None:
        (self.desk.home / "indexdesk.toml").write_text(as_toml(tables))

    def offer(
        self, feed: str, content: bytes | str, covers: str | None = None, name: str | None = None, **terms: Any
    ) -> Receipt:
        """Deliver bytes or indented CSV text, covering "FIRST..LAST". Returns the receipt."""
        content = content if isinstance(content, bytes) else f"{textwrap.dedent(content).strip()}\n".encode()
        window = Window.of_days(*map(day, covers.split(".."))) if covers else None
        return take_delivery(self.desk, feed, name or f"{feed}.csv", content, covers=window, **terms)

    def load(
        self, feed: str, content: bytes | str, covers: str | None = None, name: str | None = None, **terms: Any
    ) -> Delivery:
        receipt = self.offer(feed, content, covers, name, **terms)
        assert not receipt.refused, receipt
        return receipt.delivery

    def run(self, index: str, first: date | str, last: date | str | None = None, trigger: str = "cli") -> Outcome:
        """As `indexdesk run` does. Returns the outcome of `index`."""
        self.desk.follow_declarations()
        requests = requests_for_range(self.desk, index, day(first), day(last or first), trigger)
        return {request.index: run_steps(self.desk, request) for request, _ in requests}.get(index)  # type: ignore[return-value]

    def values(self, index: str, **selection: Any) -> dict[tuple[str, str], str]:
        """{(series, "YYYY-MM-DD"): "value"}"""
        return {
            (found.series, str(found.date)): f"{found.value:f}"
            for found in published_values(self.desk, index, **selection)
        }

    def value(self, series: str, on: date | str) -> str | None:
        return self.values(series.partition(".")[0]).get((series, str(on)))


def result(outcome: Outcome, series: str, on: date | str) -> Result:
    return next(found for found in outcome.results if (found.series, str(found.date)) == (series, str(on)))
