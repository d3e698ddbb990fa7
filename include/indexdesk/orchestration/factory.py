"""Builds an index's DAG from its declaration."""

from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, Asset, CronTriggerTimetable, Param, conf, get_parsing_context

from indexdesk.core.errors import UsageError
from indexdesk.core.index import AnyIndex
from indexdesk.desk.dags import dags_of
from indexdesk.desk.settings import Settings, default_home
from indexdesk.indices import built_in, catalogue
from indexdesk.indices.registry import follow
from indexdesk.orchestration.links import address
from indexdesk.orchestration.notifiers import FailureNotifier
from indexdesk.orchestration.operators import Calculate, Ingest, Publish, Validate
from indexdesk.orchestration.timetable import BusinessDates

NO_BACKFILLS: Any = ("scheduled", "manual")  # The SDK does not export its enumeration of run types.
QUARTER_HOUR = timedelta(minutes=15)
_DOCS = """\
### {index.title}

{index.summary}

- **Methodology:** {index.methodology}{section}
- **Schedule:** {index.schedule.description}
- **Feeds:** {feeds}
- **Builds on:** {upstream}
- **Values and workings:** [the index page]({page})

**To calculate a range**, trigger this DAG with `from` and `to`. That is one run, and far quicker than a backfill.
A logical date is 00:00 UTC on the business date. Running again never overwrites a published value.

| You see | It means | Do this |
|---|---|---|
| `ingest` is up for reschedule | Data is late. The log names the feed and the window. | Deliver it. At the \
deadline the run goes on with what there is. |
| A task is up for retry | A source, the store or the outbox is out of reach. | Nothing, unless it then fails. |
| `publish` failed: not determined | No step of the methodology gave a value. | Supply the input and clear the \
whole run, or propose an override (not for a chained level). |
| `publish` is awaiting input | A value is held, or differs from what is published. | Have a second person decide \
under Required Actions. The run then ends by itself. |

Each task links to **this run's results**, under its Details.
"""


def wanted(dag_id: str) -> bool:
    """`[desk] indices` and Airflow's `[indexdesk] dags` narrow the DAGs. A worker needs only that of its task."""
    chosen = (conf.get("indexdesk", "dags", fallback="") or "").replace(",", " ").split()
    if (chosen and dag_id not in chosen) or get_parsing_context().dag_id not in (None, dag_id):
        return False
    try:
        return dag_id in dags_of(Settings.read(default_home()).published)
    except UsageError:
        return True  # A slip in the file must not make DAGs vanish. Their tasks fail, and name it.


def task_defaults() -> dict[str, Any]:
    return {
        "owner": "indexdesk",
        "retries": 4,
        "retry_delay": timedelta(minutes=1),
        "retry_exponential_backoff": 2,
        "on_failure_callback": FailureNotifier(),
    }


def quarter_hourly_dag(dag_id: str, description: str, docs: str, tag: str) -> DAG:
    """Only the present matters: one run at a time, none made up after an outage, and the next one is the retry."""
    return DAG(
        dag_id,
        description=description,
        doc_md=f"{description} {docs}",
        schedule=CronTriggerTimetable("*/15 * * * *", timezone="UTC", run_immediately=True),
        catchup=False,
        max_active_runs=1,
        allowed_run_types=NO_BACKFILLS,
        tags={"indexdesk", tag},
        default_args=task_defaults() | {"retries": 0, "execution_timeout": QUARTER_HOUR},
    )


def asset_of(index: str) -> Asset:
    return Asset(name=index, uri=f"indexdesk://indices/{index}", group="index")


def feed_asset(feed: str) -> Asset:
    return Asset(name=feed, uri=f"indexdesk://feeds/{feed}", group="feed")


def _date_field(title: str, description: str) -> Param:
    return Param(None, type=["null", "string"], format="date", title=title, description=description)


def index_dag(index: AnyIndex) -> DAG:
    with DAG(
        index.name,
        description=f"{index.title}: {index.summary}",
        schedule=None if index.schedule.on_demand else BusinessDates(index.name, index.schedule.description),
        catchup=False,
        max_active_runs=16,  # Runs that wait for a decision count too, and must hold up no later one.
        tags={"indexdesk", index.family},
        default_args=task_defaults(),
        params={
            "from": _date_field("From", "The first business date. Leave both empty for the latest that is due."),
            "to": _date_field("To", "The last business date, included. Empty: the latest that is due."),
        },
        doc_md=_DOCS.format(
            index=index,
            section=index.section and f", section {index.section}",
            feeds=", ".join(f"`{feed}`" for feed in index.feeds),
            upstream=", ".join(f"`{name}`" for name in index.upstream) or "no other index",
            page=address("indexdesk", "indices", index.name),
        ),
    ) as dag:
        (
            Ingest(
                task_id="ingest",
                index=index.name,
                doc_md=Ingest.__doc__,
                inlets=[feed_asset(feed) for feed in index.feeds],
                mode="reschedule",
                poke_interval=conf.getint("indexdesk", "poke_seconds", fallback=180),
                timeout=timedelta(days=366),  # The index's own deadline ends the wait, also after an outage.
            )
            >> Validate(task_id="validate", index=index.name, doc_md=Validate.__doc__)
            >> Calculate(task_id="calculate", index=index.name, doc_md=Calculate.__doc__)
            >> Publish(
                task_id="publish",
                index=index.name,
                doc_md=Publish.__doc__,
                inlets=[asset_of(name) for name in index.upstream],
                outlets=[asset_of(index.name)],
            )
        )
    return dag


def family_dags(family: str) -> dict[str, DAG]:
    return {name: index_dag(index) for name, index in built_in().items() if index.family == family and wanted(name)}


def own_dags() -> dict[str, DAG]:
    follow(default_home())
    return {name: index_dag(index) for name, index in catalogue().items() if index.declaration and wanted(name)}


def report_broken_declarations() -> None:
    if faults := follow(default_home()).admitted.faults:
        raise UsageError("\n".join(map(str, faults)))
