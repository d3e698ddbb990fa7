"""The DAG `INDEX_intraday`, for each index that has provisional values."""

from typing import Any, cast

from airflow.sdk import DAG, Asset, BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from indexdesk.core.intraday import ProvisionalValues
from indexdesk.core.windows import each_day
from indexdesk.indices import catalogue, index_named
from indexdesk.orchestration.factory import quarter_hourly_dag, wanted
from indexdesk.orchestration.links import IndexLink
from indexdesk.orchestration.notifiers import report_receipts
from indexdesk.orchestration.task_desk import started_by, task_desk


def _hook(name: str) -> ProvisionalValues:
    return cast(ProvisionalValues, index_named(name).provisional)


class Refresh(BaseOperator):
    operator_extra_links = (IndexLink(),)

    def __init__(self, *, index: str, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.index = index

    def execute(self, context: Context) -> None:
        from indexdesk.demo.supply import top_up
        from indexdesk.ingestion.downloads import download
        from indexdesk.ingestion.inbox import take_inbox
        from indexdesk.ingestion.sources import sources_of
        from indexdesk.live.provisional import refresh
        from indexdesk.store.deliveries import coverage

        index = index_named(self.index)
        feeds = index.feeds
        with task_desk() as desk:
            if desk.timeline(index).has_ended(desk.now(), desk.calendars()):
                raise AirflowSkipException(f"{self.index} has ceased.")
            report_receipts((*top_up(desk, feeds), *take_inbox(desk, feeds)), self.dag_id)
            sources, periods = sources_of(desk, index), _hook(self.index).periods
            days = each_day(*index.span(min(periods(desk.now(), desk.parameters(index))), desk.calendars()))
            downloads = download(desk, [(source, days) for source in sources], actor=started_by(context), index=index)
            for news in (*downloads.receipts, *(short for short in downloads.shortfalls if short.fault)):
                self.log.info("%s", news)
            with desk.store.read() as connection:
                fed = bool(sources) or any(coverage(connection, feed) for feed in feeds)
            prices = refresh(desk, index) if fed else []
        if not fed:  # A desk without that data should not fail 96 times a day.
            raise AirflowSkipException(f"There has been no delivery of {' or '.join(feeds)} yet.")
        for price in prices:
            self.log.info("%s", price)
        if problems := dict.fromkeys(price.problem for price in prices if price.problem):
            raise AirflowFailException(
                f"{'; '.join(problems)}. Deliver or correct the trades: the next run takes them."
            )


def intraday_dag(name: str = "") -> DAG:
    """By default, of the first index that has one."""
    name = name or next(index.name for index in catalogue().values() if index.provisional)
    docs = f"These prices are provisional: `{name}` publishes the final one. "
    docs += "A run fails if trades are overdue or a price is withheld."
    with quarter_hourly_dag(f"{name}_intraday", _hook(name).description, docs, index_named(name).family) as dag:
        asset = Asset(name=dag.dag_id, uri=f"indexdesk://provisional/{name}", group="index")
        Refresh(task_id="refresh", index=name, priority_weight=50, outlets=[asset])
    return dag


def intraday_dags() -> dict[str, DAG]:
    names = {f"{name}_intraday": name for name, index in catalogue().items() if index.provisional}
    return {dag_id: intraday_dag(name) for dag_id, name in names.items() if wanted(dag_id)}
