import os
import tempfile

# Importing Airflow reads and writes its home, which must not be the developer's.
_home = tempfile.TemporaryDirectory(prefix="indexdesk-airflow-")
os.environ["AIRFLOW_HOME"] = _home.name
