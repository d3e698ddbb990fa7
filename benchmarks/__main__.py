"""`python -m benchmarks [NAME[=SIZE]...]` runs each module's `measure`, which also checks that both sides agree."""

import importlib
import os
import platform
import sys
from pathlib import Path

if __name__ == "__main__":
    names = sys.argv[1:] or sorted(
        path.stem for path in Path(__file__).parent.glob("[a-z]*.py") if "def measure(" in path.read_text()
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names:
        print(f"\n{name}", flush=True)
        module, *size = name.split("=")
        given = (int(word) if word.isdigit() else word for word in size)
        for figure, found in importlib.import_module(f"benchmarks.{module}").measure(*given).items():
            print(f"  {figure}: {f'{found:.4g}' if isinstance(found, float) else found}", flush=True)
