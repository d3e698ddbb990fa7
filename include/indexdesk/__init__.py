"""The open calculation desk for energy, carbon and climate indices."""

import sys

from indexdesk.aliases import Finder
from indexdesk.api import calculate, explain, list_indices, values, weights, whatif
from indexdesk.core.errors import DeskError, UsageError

__all__ = [
    "DeskError",
    "UsageError",
    "__version__",
    "calculate",
    "explain",
    "list_indices",
    "values",
    "weights",
    "whatif",
]
__version__ = "0.1.0"

sys.meta_path.append(Finder())
