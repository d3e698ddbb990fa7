"""An Airflow DAG for each freight index."""

from indexdesk.orchestration.factory import family_dags

globals().update(family_dags("freight"))
