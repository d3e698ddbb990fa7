"""Times whole processes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

# A child's peak starts from its parent's size, so a small go-between starts it.
_GO_BETWEEN = (
    "import resource, subprocess, sys; status = subprocess.run(sys.argv[1:]).returncode; "
    "print(status, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def python(*arguments: object, home: Path | None = None, db_url: str = "", allowed: tuple[int, ...] = (0,)) -> Cost:
    environment = {name: cell for name, cell in os.environ.items() if name != "INDEXDESK_DB_URL"}
    environment |= {"INDEXDESK_HOME": str(home or tempfile.gettempdir()), "INDEXDESK_OFFLINE": "1"}
    environment |= {"INDEXDESK_DB_URL": db_url} if db_url else {}
    command = [sys.executable, "-S", "-c", _GO_BETWEEN, sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    seconds, (status, peak) = time.perf_counter() - start, map(int, done.stdout.split()[-2:])
    if status not in allowed or "Traceback" in done.stderr:
        raise AssertionError(done.stderr[-2000:])
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)


def indexdesk(home: Path, *arguments: object, db_url: str = "", allowed: tuple[int, ...] = (0,)) -> Cost:
    return python("-m", "indexdesk.cli", *arguments, home=home, db_url=db_url, allowed=allowed)
