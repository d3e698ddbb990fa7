"""pandas and NumPy, imported on first use: Airflow parses every index declaration twice a minute."""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["np", "pd"]


class _Deferred:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Introspection must not cause the import.
            raise AttributeError(name)
        found = getattr(importlib.import_module(self._module), name)
        setattr(self, name, found)
        return found


if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
else:
    np = _Deferred("numpy")
    pd = _Deferred("pandas")
