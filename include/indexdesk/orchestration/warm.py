"""Airflow's command line, with the calculation's libraries already imported.

The launcher starts the scheduler this way. Its tasks are forks of it, so each is spared several seconds of imports.
"""

import importlib

from airflow.__main__ import main

if __name__ == "__main__":
    for module in ("pandas", "great_expectations", "indexdesk.runs.steps"):
        importlib.import_module(module)
    main()  # type: ignore[no-untyped-call]
