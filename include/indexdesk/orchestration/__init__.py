"""Everything that knows Airflow."""

from indexdesk.desk.dags import OTHER_DAGS
from indexdesk.desk.dags import dags_of as dag_ids

__all__ = ["OTHER_DAGS", "dag_ids"]
