"""An Airflow DAG for each of the desk's own indices, whatever its family."""

from indexdesk.orchestration.factory import own_dags

globals().update(own_dags())
