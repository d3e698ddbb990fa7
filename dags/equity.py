"""An Airflow DAG for each equity index."""

from indexdesk.orchestration.factory import family_dags

globals().update(family_dags("equity"))
