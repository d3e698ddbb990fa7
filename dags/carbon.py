"""An Airflow DAG for each carbon index."""

from indexdesk.orchestration.factory import family_dags

globals().update(family_dags("carbon"))
