"""Everything that knows Airflow."""

OTHER_DAGS = ("restate", "review", "watch")
"""The DAGs that are not an index's."""


def dag_ids() -> set[str]:
    from indexdesk.indices import catalogue

    provisional = (f"{name}_intraday" for name, index in catalogue().items() if index.provisional)
    live = (f"{name}_live" for name, index in catalogue().items() if index.live)
    return {*OTHER_DAGS, *catalogue(), *provisional, *live}
