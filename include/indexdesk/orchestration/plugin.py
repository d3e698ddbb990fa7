"""What indexdesk adds to Airflow."""

from airflow.plugins_manager import AirflowPlugin

from indexdesk.orchestration.review_timetable import PendingProposals
from indexdesk.orchestration.timetable import BusinessDates


class IndexDeskPlugin(AirflowPlugin):
    name = "indexdesk"
    timetables = [BusinessDates, PendingProposals]  # noqa: RUF012
