"""An Airflow DAG for each gas index."""

from indexdesk.orchestration.factory import family_dags

globals().update(family_dags("gas"))
