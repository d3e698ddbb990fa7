"""What indexdesk adds to Airflow."""

from airflow.plugins_manager import AirflowPlugin

from indexdesk.orchestration.timetable import BusinessDates


class IndexDeskPlugin(AirflowPlugin):
    name = "indexdesk"
    timetables = [BusinessDates]  # noqa: RUF012
