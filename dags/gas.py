"""An Airflow DAG for each gas index, and one for provisional prices."""

from indexdesk.orchestration.factory import family_dags, wanted
from indexdesk.orchestration.intraday import intraday_dag

globals().update(family_dags("gas"))
if wanted("ngp_ttf_intraday"):
    ngp_ttf_intraday = intraday_dag()
