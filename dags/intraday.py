"""An Airflow DAG for each index that has figures before its close."""

from indexdesk.orchestration.intraday import intraday_dags
from indexdesk.orchestration.live import live_dags

globals().update(intraday_dags() | live_dags())
