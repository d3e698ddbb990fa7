"""An Airflow DAG for each power index."""

from indexdesk.orchestration.factory import family_dags

globals().update(family_dags("power"))
