"""The `ngp_ttf_intraday` DAG."""

from airflow.sdk import DAG, Asset, BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from indexdesk.core.windows import each_day, gas_day
from indexdesk.indices import index_named
from indexdesk.orchestration.factory import quarter_hourly_dag
from indexdesk.orchestration.links import IndexLink
from indexdesk.orchestration.notifiers import report_receipts
from indexdesk.orchestration.task_desk import started_by, task_desk


class Refresh(BaseOperator):
    operator_extra_links = (IndexLink(),)
    index = "ngp_ttf"

    def execute(self, context: Context) -> None:
        from indexdesk.demo.supply import top_up
        from indexdesk.ingestion.downloads import download
        from indexdesk.ingestion.inbox import take_inbox
        from indexdesk.ingestion.sources import sources_of
        from indexdesk.live.provisional import refresh_ngp
        from indexdesk.store.deliveries import coverage

        index = index_named(self.index)
        feeds = index.feeds
        with task_desk() as desk:
            report_receipts((*top_up(desk, feeds), *take_inbox(desk, feeds)), self.dag_id)
            sources, days = (
                sources_of(desk, index),
                each_day(*index.span(gas_day(desk.now()), desk.calendars())),
            )
            downloads = download(desk, [(source, days) for source in sources], actor=started_by(context))
            for news in (*downloads.receipts, *(short for short in downloads.shortfalls if short.fault)):
                self.log.info("%s", news)
            with desk.store.read() as connection:
                fed = bool(sources) or any(coverage(connection, feed) for feed in feeds)
            prices = refresh_ngp(desk) if fed else []
        if not fed:  # A desk without gas data should not fail 96 times a day.
            raise AirflowSkipException(f"There has been no delivery of {' or '.join(feeds)} yet.")
        for price in prices:
            self.log.info("%s", price)
        if problems := dict.fromkeys(price.problem for price in prices if price.problem):
            raise AirflowFailException(
                f"{'; '.join(problems)}. Deliver or correct the trades: the next run takes them."
            )


def intraday_dag() -> DAG:
    with quarter_hourly_dag(
        "ngp_ttf_intraday",
        'Refreshes "NGP current prices" for the current gas day and the next two.',
        "These prices are provisional: `ngp_ttf` publishes the final one. "
        "A run fails if trades are overdue or a price is withheld.",
        "gas",
    ) as dag:
        Refresh(
            task_id="refresh",
            priority_weight=50,
            outlets=[Asset(name="ngp_ttf_intraday", uri="indexdesk://provisional/ngp_ttf", group="index")],
        )
    return dag
