"""What indexdesk adds to Airflow."""

from airflow.plugins_manager import AirflowPlugin

from indexdesk.orchestration.mount import APP, NAVIGATION
from indexdesk.orchestration.review_timetable import PendingProposals
from indexdesk.orchestration.timetable import BusinessDates
from indexdesk.orchestration.waking import WAKING


class IndexDeskPlugin(AirflowPlugin):
    name = "indexdesk"
    timetables = [BusinessDates, PendingProposals]  # noqa: RUF012
    fastapi_apps = [APP]  # noqa: RUF012
    fastapi_root_middlewares = [WAKING]  # noqa: RUF012
    external_views = [NAVIGATION]  # noqa: RUF012
