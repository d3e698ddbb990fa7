"""Everything that knows Airflow."""

OTHER_DAGS = ("ngp_ttf_intraday", "restate", "review", "watch")
"""The DAGs that are not an index's."""
