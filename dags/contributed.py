"""An Airflow DAG for each contributed-price index."""

from indexdesk.orchestration.factory import family_dags

globals().update(family_dags("contributed"))
