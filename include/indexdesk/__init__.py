"""The open calculation desk for energy, carbon and climate indices."""

from indexdesk.api import list_indices, values
from indexdesk.core.errors import DeskError, UsageError

__all__ = ["DeskError", "UsageError", "__version__", "list_indices", "values"]
__version__ = "0.1.0"
