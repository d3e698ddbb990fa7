"""An Airflow DAG for each index that has figures before its close."""

from indexdesk.orchestration.intraday import intraday_dags

globals().update(intraday_dags())
