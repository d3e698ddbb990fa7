"""The `send` DAG: one task looks after the subscribers for a quarter of an hour, and then the next takes over."""

import threading
from datetime import timedelta

from airflow.sdk import DAG, BaseOperator, Context
from airflow.sdk.exceptions import AirflowSkipException

from indexdesk.feeds.downloaders.connection import Connection
from indexdesk.orchestration.factory import QUARTER_HOUR, quarter_hourly_dag
from indexdesk.orchestration.links import address
from indexdesk.orchestration.notifiers import Notice, send_or_log
from indexdesk.orchestration.task_desk import task_desk
from indexdesk.orchestration.timetable import plain_time

_LOOK_SECONDS = 10
_RETRY_SECONDS = 30


class SendToSubscribers(BaseOperator):
    """A run each minute would take most of that minute to start, and fill Airflow's database."""

    def execute(self, context: Context) -> None:
        from indexdesk.distribution.sending import for_each_subscriber, send_to
        from indexdesk.monitoring.owed import delays

        start, one_at_a_time = context["dag_run"].run_after, threading.Lock()
        self._stop = stop = threading.Event()
        # A run started by hand makes one round.
        until = plain_time(start) + (QUARTER_HOUR if context["dag_run"].run_type == "scheduled" else timedelta(0))
        with task_desk() as desk:
            from_airflow = desk.connections

            def connection(name: str) -> Connection:
                with one_at_a_time:  # The threads share the task's one line to Airflow.
                    return from_airflow(name)

            def serve(name: str) -> None:
                while True:
                    done = send_to(desk, name, delays)
                    if done.sent:  # Viewers can read this log, and who subscribes is not their business.
                        self.log.info("Files sent to a subscriber: %s", len(done.sent))
                    if done.fault_is_new:
                        subject, page = f"{name} cannot be reached", address("indexdesk", "subscribers")
                        self.log.warning("A subscriber cannot be reached: see %s", page)
                        with one_at_a_time:
                            send_or_log(Notice("failure", self.dag_id, subject, done.fault, page))
                    left = (until - desk.now()).total_seconds()
                    if left <= 0 or stop.wait(min(left, _RETRY_SECONDS if done.fault else _LOOK_SECONDS)):
                        return

            desk.connections = connection
            served = for_each_subscriber(desk, serve)
        if not served:
            raise AirflowSkipException("indexdesk.toml names no subscriber.")

    def on_kill(self) -> None:
        self._stop.set()


def send_dag() -> DAG:
    with quarter_hourly_dag(
        "send",
        "Sends subscribers their values and notices.",
        "While there are subscribers, one run is always in progress, and looks every few seconds for what is due. "
        f"[The Subscribers page]({address('indexdesk', 'subscribers')}) shows what is owed and what was sent.",
        "desk",
    ) as dag:
        SendToSubscribers(task_id="send", priority_weight=50, execution_timeout=2 * QUARTER_HOUR)
    return dag
