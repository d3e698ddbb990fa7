"""What a waiting run has found out, so that it calculates again only when there is news."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import sqlalchemy as sa

from indexdesk.core.index import AnyIndex
from indexdesk.core.values import Awaited, AwaitedDelivery, AwaitedRun, Json
from indexdesk.core.windows import Window
from indexdesk.store.conflicts import has_news, run_is_overtaken
from indexdesk.store.journal import Entry, digest_of, from_micros, to_micros
from indexdesk.store.runs import Run, is_finished
from indexdesk.store.tables import trials


@dataclass(frozen=True)
class Trial:
    awaited: Sequence[Awaited]
    run: int | None
    """The run that holds its results, if it lacked nothing."""


def plan_of(run: Run) -> str:
    """The same for two runs that must come to the same from the same record."""
    return digest_of({name: cell for name, cell in vars(run).items() if name not in ("snapshot", "closed_days")})


def add_trial(entry: Entry, run: Run, trial: Trial) -> None:
    cells = {"index_name": run.index_name, "plan": plan_of(run), "snapshot": run.snapshot, "run": trial.run}
    entry.add(trials, [cells | {"awaited": list(map(_stored, trial.awaited))}])


def standing_trial(connection: sa.Connection, index: AnyIndex, run: Run) -> Trial | None:
    """The last of this plan, unless anything has happened since that could give another result."""
    query = sa.select(trials).where(trials.c.plan == plan_of(run)).order_by(trials.c.entry.desc()).limit(1)
    if not (row := connection.execute(query).first()) or (row.run and is_finished(connection, row.run)):
        return None
    if has_news(connection, index, row.snapshot) or run_is_overtaken(connection, index, row.snapshot):
        return None
    return Trial(list(map(_awaited, row.awaited)), row.run)


def _stored(need: Awaited) -> Json:
    if isinstance(need, AwaitedRun):
        return {"index": need.index, "business_date": str(need.business_date)}
    window = [to_micros(need.window.start), to_micros(need.window.end)]
    return {"feed": need.feed, "window": window, "figure": need.figure, "part": need.part}


def _awaited(stored: Json) -> Awaited:
    if "index" in stored:
        return AwaitedRun(stored["index"], date.fromisoformat(stored["business_date"]))
    return AwaitedDelivery(
        stored["feed"], Window(*map(from_micros, stored["window"])), stored["figure"], stored["part"]
    )
