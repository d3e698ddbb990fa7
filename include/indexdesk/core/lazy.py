"""pandas and NumPy, imported on first use: Airflow parses every index declaration twice a minute."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

__all__ = ["deferring", "np", "pd"]


class _Deferred:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Introspection must not cause the import.
            raise AttributeError(name)
        _make_way_for(self._module)
        found = getattr(importlib.import_module(self._module), name)
        setattr(self, name, found)
        return found


def _make_way_for(module: str) -> None:
    if isinstance(sys.modules.get(module), _Deferred):
        sys.modules.pop(module, None)


@contextmanager
def deferring(*modules: str) -> Iterator[None]:
    """What imports one of these meanwhile gets a stand-in, which loads the real module if it is ever used."""
    for module in modules:
        sys.modules.setdefault(module, _Deferred(module))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for module in modules:
            _make_way_for(module)


if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
else:
    np = _Deferred("numpy")
    pd = _Deferred("pandas")
