"""A broken declaration has no DAG, so Airflow shows it as an import error. Apart from `own.py`, it stops no other."""

from indexdesk.orchestration.factory import report_broken_declarations

report_broken_declarations()
