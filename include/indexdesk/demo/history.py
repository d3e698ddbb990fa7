"""Sets up the demo desk, and calculates its history."""

from collections.abc import Callable, Collection
from pathlib import Path

from indexdesk.calculation.planning import Request
from indexdesk.calculation.ranges import ALL, requests_for_range
from indexdesk.core.windows import berlin_day
from indexdesk.demo.market import HISTORY_START
from indexdesk.demo.supply import as_toml, demo_settings, top_up
from indexdesk.desk.home import Desk
from indexdesk.desk.settings import FILE_NAME
from indexdesk.indices import catalogue, index_named
from indexdesk.ingestion.waiting import feeds_behind
from indexdesk.runs.outcome import Outcome
from indexdesk.runs.steps import run_steps
from indexdesk.store.revisions import last_published_day

TRIGGER = "demo"


def demo_home(home: Path) -> Path:
    return home / "demo"


def prepare(desk: Desk) -> None:
    """Mark the store, and add the demo's settings to those that the user has tried, short of real folders."""
    desk.mark_synthetic()
    present = desk.settings.tables
    tables = demo_settings() | {name: table for name, table in present.items() if name not in ("folders", "sources")}
    if tables != present:
        (desk.home / FILE_NAME).write_text(as_toml(tables), encoding="utf-8")
    for subscriber in demo_settings()["subscribers"].values():
        (desk.home / subscriber["url"]).mkdir(parents=True, exist_ok=True)


def _outstanding(desk: Desk, request: Request) -> Request:
    """Without the dates that an earlier start has published."""
    with desk.store.read() as connection:
        latest = last_published_day(connection, request.index)
    return Request(request.index, [day for day in request.days if not latest or day > latest], TRIGGER, TRIGGER)


def calculate_history(
    desk: Desk, only: Collection[str] = (), on_step: Callable[[str, int, int], None] = lambda *_: None
) -> list[Outcome]:
    """From HISTORY_START to now. `on_step` hears what is next, how many steps are done and how many there are."""
    names = [name for name in catalogue() if name in only or f"{name}_live" in only] if only else [ALL]
    today = berlin_day(desk.now())
    requests = [request for name in names for request, _ in requests_for_range(desk, name, HISTORY_START, today)]
    feeds = list(dict.fromkeys(feed for request in requests for feed in feeds_behind(index_named(request.index))))
    steps, outcomes = len(feeds) + len(requests), []
    for done, feed in enumerate(feeds):
        on_step(f"Delivering synthetic {feed}", done, steps)
        top_up(desk, [feed])
    for done, request in enumerate(requests, len(feeds)):
        on_step(f"Calculating {request.index}", done, steps)
        if (outstanding := _outstanding(desk, request)).days:
            outcomes.append(run_steps(desk, outstanding))
    return outcomes
